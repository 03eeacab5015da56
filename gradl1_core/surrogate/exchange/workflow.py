"""The loop around ``fit``: a table of points to run, a fit to the table that comes back, and predictions."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...basis import Basis
from ...checks import InputError, one_of, quoted, whole_number
from ...limits import Limits, core_limits
from ...sampling import named_sampling
from ...tables import Table
from ..fitting import SAMPLINGS, fit_prepared
from ..inputs import Input
from ..model import Surrogate
from ..preparation import prepare
from .roles import IGNORE, INPUT, OUTPUT, Role, check_roles, looks_like_derivative


def derivative_name(output: str, name: str) -> str:
    return f"d({output})/d({name})"


def sample_table(
    inputs: Sequence[Input],
    count: int,
    outputs: Sequence[str] = ("y",),
    sampling: str = "natural",
    seed: int = 0,
) -> pd.DataFrame:
    """A Latin hypercube in physical units, with empty columns for the results."""
    from scipy.stats import qmc

    if not inputs:
        raise InputError("Describe at least one input, such as: mach = uniform(0.3, 0.8)")
    names = [each.name for each in inputs]
    results = [
        name for output in outputs for name in (output, *(derivative_name(output, each) for each in names))
    ]
    if len({*names, *results}) < len(names) + len(results) or not all(outputs):
        raise InputError("Every input and output needs a name of its own.")
    core_limits().check_matrix(whole_number("N", count, 1), 4 * (len(names) + len(results)))
    basis = Basis([each.family for each in inputs], 0)
    uniform = qmc.LatinHypercube(len(inputs), rng=whole_number("seed", seed, 0)).random(count)
    points = named_sampling(one_of("sampling", sampling, SAMPLINGS), basis.families).draw(basis, uniform)
    columns = {each.name: each.physical(z) for each, z in zip(inputs, points.T, strict=True)}
    return pd.DataFrame(columns | dict.fromkeys(results, np.nan))


def fit_table(
    table: Table,
    roles: Sequence[Role],
    described: Sequence[Input] = (),
    sampling: str = "natural",
    limits: Limits | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> list[Surrogate]:
    """One surrogate for each output. Inputs that are not ``described`` are uniform over the data's range."""
    check_roles(table, roles)
    one_of("sampling", sampling, SAMPLINGS)
    limits = limits or core_limits()
    inputs, outputs = ([index for index, own in enumerate(roles) if own == role] for role in (INPUT, OUTPUT))
    if len(inputs) > limits.d:
        raise InputError(f"{len(inputs)} columns are inputs, over the limit of {limits.d}. Ignore some.")
    if len(table.rows) > limits.points:
        raise InputError(
            f"The table has {len(table.rows):,} runs, over the limit of {limits.points:,}. Use fewer rows."
        )
    distributions = {table.find(each.name): each for each in described}
    if stray := [table.names[index] for index in distributions if index not in inputs]:
        raise InputError(
            f"{quoted(stray[0])} has a distribution, but its role is not input. Change one of the two."
        )
    names = [table.names[index] for index in inputs]

    prepared = []
    for output in outputs:
        y = table.column(output)
        x = np.column_stack([table.complete_column(index, ~np.isnan(y)) for index in inputs])
        slopes = [Role("derivative", output, index) for index in inputs]
        gradients = np.column_stack(
            [table.column(roles.index(r)) if r in roles else np.nan * y for r in slopes]
        )
        given = [distributions.get(index) for index in inputs]
        try:
            data = prepare(np.nan_to_num(x), y, gradients, given, names, sampling, table.rows, limits)
        except InputError as error:
            raise InputError(f"Output {quoted(table.names[output])}: {error}") from None
        prepared.append(
            replace(
                data, notes=[*table.notes, *data.notes], warnings=[*_unused(table, roles), *data.warnings]
            )
        )
    models: list[Surrogate] = []
    for output, data in zip(outputs, prepared, strict=True):
        name = table.names[output]
        models.append(
            fit_prepared(data, name, lambda share: progress((len(models) + share) / len(outputs)), workers)
        )
    return models


def _unused(table: Table, roles: Sequence[Role]) -> list[str]:
    idle = [
        name
        for name, role in zip(table.names, roles, strict=True)
        if (role == IGNORE and looks_like_derivative(name))
        or (role.kind == "derivative" and roles[role.by] != INPUT)
    ]
    shown = ", ".join(idle[:8]) + ", …" * (len(idle) > 8)
    return [
        f"These look like derivatives, but are not used: {shown}. Give them roles if they should be."
    ] * bool(idle)


def predict_table(models: Sequence[Surrogate], table: Table) -> tuple[pd.DataFrame, list[str]]:
    """The points with each model's values and gradients, and any warnings."""
    names = [each.name for each in models[0].inputs]
    if not table.has_header and len(table.names) != len(names):
        raise InputError(
            f"The table has {len(table.names)} columns and no header. It needs one for each of: {', '.join(names)}."
        )
    columns = [table.find(name) for name in names] if table.has_header else range(len(names))
    x = np.column_stack([table.complete_column(index) for index in columns])
    result, alarms = dict(zip(names, x.T, strict=True)), []
    for model in models:
        alarms.append(model.out_of_range(x))
        result[model.output] = model.predict(x, warn=False)
        result |= {
            derivative_name(model.output, name): g
            for name, g in zip(names, model.gradient(x, warn=False).T, strict=True)
        }
    return pd.DataFrame(result), list(dict.fromkeys(filter(None, alarms)))
