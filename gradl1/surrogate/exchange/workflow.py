"""The loop around ``fit``: a table of points to run, a fit to the table that comes back, and predictions."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gradl1_core import Basis
from gradl1_core.sampling import SEQUENCES, named_sampling

from ...functions.inputs import Input
from ...support import Array, InputError, Limits, check_stop, core_limits, one_of, quoted, whole_number
from ..arrays import LEAST_TERMS
from ..fitting import fit_outputs
from ..next_runs import best_points
from ..outputs import Surrogates
from ..preparation import SAMPLINGS, Options, Prepared, prepare
from ..tables.sheet import listed_names
from ..tables.table import Table, squeezed
from .column_names import looks_like_derivative
from .column_numbers import has_levels
from .roles import GROUP, IGNORE, INPUT, OUTPUT, Guess, Role, check_roles, derivative_name, role_warnings

#: Progress is reported after so many points.
_BATCH = 2000


def sample_table(
    inputs: Sequence[Input],
    count: int,
    outputs: Sequence[str] = ("y",),
    sampling: str = "natural",
    seed: int = 0,
) -> pd.DataFrame:
    """A Latin hypercube in physical units, with empty columns for the results."""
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
    uniform = SEQUENCES["lhs"].draw(count, len(inputs), np.random.default_rng(whole_number("seed", seed, 0)))
    points = named_sampling(one_of("sampling", sampling, SAMPLINGS), basis.families).transform(basis, uniform)
    columns = {each.name: each.physical(z) for each, z in zip(inputs, points.T, strict=True)}
    return pd.DataFrame(columns | dict.fromkeys(results, np.nan))


def as_frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame({name: table.entries(k) for k, name in enumerate(table.names)})


def limits_for_runs(limits: Limits) -> Limits:
    """With no more rows than a fit has room for, so that a longer table is refused before it is read."""
    return replace(limits, points=min(limits.points, limits.most_rows(LEAST_TERMS)))


def prepare_table(
    table: Table,
    guesses: Sequence[Guess],
    described: Sequence[Input],
    options: Options,
    input_groups: Mapping[str, Sequence[str]] | None = None,
) -> dict[str, Prepared]:
    """By output. Inputs that are not ``described`` are uniform over the data's range."""
    check_roles(table, roles := [guess.role for guess in guesses])
    limits = options.limits
    inputs, outputs = (
        [index for index, given in enumerate(roles) if given == role] for role in (INPUT, OUTPUT)
    )
    if len(inputs) > limits.d:
        raise InputError(
            f"{len(inputs)} columns are inputs, over the limit of {limits.d}. Ignore some, or make them outputs."
        )
    if len(table.rows) > limits.points:
        raise InputError(
            f"The table has {len(table.rows):,} runs, over the limit of {limits.points:,}. Use fewer rows."
        )
    distributions = {table.find(each.name): each for each in described}
    if stray := [table.names[index] for index in distributions if index not in inputs]:
        raise InputError(
            f"{quoted(stray[0])} has a distribution, but its role is not input. Change one of the two."
        )
    y = np.column_stack([table.results(index) for index in outputs])
    done = ~np.isnan(y).all(axis=1)
    x = np.column_stack([table.complete_column(index, done) for index in inputs])
    gradients = np.full((*y.shape, len(inputs)), np.nan)
    for index, role in enumerate(roles):
        if role.kind == "derivative" and (roles[role.of], roles[role.by]) == (OUTPUT, INPUT):
            gradients[:, bisect_left(outputs, role.of), inputs.index(role.by)] = table.results(index)
    if (empty := np.isnan(y).all(axis=0)).any():
        raise InputError(
            f"The output {quoted(table.names[outputs[empty.argmax()]])} has no values. Fill them in, or ignore it."
        )
    given, names = [distributions.get(index) for index in inputs], [table.names[index] for index in inputs]
    notes = [*table.notes, *_left_out(table, guesses), *_coded_results(table, roles)]
    warnings = [*role_warnings(table, guesses), *_unused(table, roles), *_coded_inputs(table, inputs, done)]
    members = {
        group: [table.names[table.find(name)] for name in listed]
        for group, listed in (input_groups or {}).items()
    }
    prepared = prepare(
        x, y, gradients, given, names, options, table.rows, _run_labels(table, roles, done), members
    )
    return {
        table.names[output]: replace(data, notes=notes + data.notes, warnings=warnings + data.warnings)
        for output, data in zip(outputs, prepared, strict=True)
    }


def _run_labels(table: Table, roles: Sequence[Role], done: Array) -> list[str] | None:
    """Runs are of one group if they agree in every column that has that role."""
    columns = {
        index: list(map(squeezed, table.labels(index))) for index, role in enumerate(roles) if role == GROUP
    }
    for index, labels in columns.items():
        if (gaps := done & [not label for label in labels]).any():
            raise InputError(
                f"Row {table.rows[gaps.argmax()]}, column {quoted(table.names[index])}: the run has no group. "
                "Write its label in every row."
            )
    return list(map("\n".join, zip(*columns.values(), strict=True))) or None


def _coded_results(table: Table, roles: Sequence[Role]) -> list[str]:
    if not table.missing:
        return []
    results = table.cells[:, [role.kind in ("output", "derivative") for role in roles]]
    codes = " or ".join(f"{value:g}" for value in table.missing)
    return [
        f"{table.is_missing(results).sum():,} entries of outputs and derivatives are {codes}, and so missing."
    ]


def _coded_inputs(table: Table, inputs: Sequence[int], done: Array) -> list[str]:
    """One of an input's levels, or a value within its range, is no code."""
    suspects = []
    for index in inputs if table.missing else ():
        coded = table.is_missing(values := table.cells[done, index])
        if coded.any() and not has_levels(values) and len(others := values[~coded]):
            suspects += [table.names[index]] * bool(np.ptp(values) > 1.5 * np.ptp(others))
    return [
        f"The missing value stands in these inputs too, and was fitted there as a number: {listed_names(suspects)}. "
        "If it is none, remove those rows."
    ] * bool(suspects)


def fit_table(
    prepared: dict[str, Prepared], options: Options, workers: int | None, progress: Callable[[float], None]
) -> Surrogates:
    return Surrogates(fit_outputs(list(prepared.values()), list(prepared), options, workers, progress))


def next_table(
    table: Table, guesses: Sequence[Guess], prepared: dict[str, Prepared], count: int
) -> pd.DataFrame:
    """Further runs in the table's own columns, ready to fill and append."""
    points = best_points(list(prepared.values()), count)
    rows = pd.DataFrame(np.nan, range(count), table.names)
    rows.iloc[:, [index for index, guess in enumerate(guesses) if guess.role == INPUT]] = points
    return rows


def _left_out(table: Table, guesses: Sequence[Guess]) -> list[str]:
    reasons: dict[str, list[str]] = {}
    for name, guess in zip(table.names, guesses, strict=True):
        if guess.role == IGNORE:
            reasons.setdefault(guess.reason, []).append(name)
    parts = [f"{listed_names(names)} ({reason})" for reason, names in reasons.items()]
    count = sum(map(len, reasons.values()))
    return [f"{count} of {len(guesses)} columns are left out: {'; '.join(parts)}."] * bool(count)


def _unused(table: Table, roles: Sequence[Role]) -> list[str]:
    idle = [
        name
        for name, role in zip(table.names, roles, strict=True)
        if (role == IGNORE and looks_like_derivative(name))
        or (role.kind == "derivative" and roles[role.by] != INPUT)
    ]
    return [
        f"These look like derivatives, but are not used: {listed_names(idle)}. Give them roles if they should be."
    ] * bool(idle)


def predict_table(
    models: Surrogates,
    table: Table,
    level: float | None = None,
    limits: Limits | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[pd.DataFrame, list[str]]:
    """The points with each model's values, gradients and any interval, then their other columns. Also warnings."""
    names = [each.name for each in models[0].inputs]
    limits = limits or core_limits()
    most = min(limits.points, limits.most_rows(len(models) * (len(names) + 3)))
    if len(table.rows) > most:
        raise InputError(
            f"The table has {len(table.rows):,} points, over the limit of {most:,} for this model. Use fewer rows."
        )
    if not table.has_header and len(table.names) != len(names):
        raise InputError(
            f"The table has {len(table.names)} columns and no header. It needs one for each of: {', '.join(names)}."
        )
    columns = [table.find(name) for name in names] if table.has_header else range(len(names))
    x = np.column_stack([table.complete_column(index) for index in columns])
    result: dict[str, Array] = dict(zip(names, x.T, strict=True))
    parts = []
    for start in range(0, len(x), _BATCH):
        check_stop()
        some = x[start : start + _BATCH]
        band = models.interval(some, level, warn=False) if level is not None else ()
        parts.append((models.predict(some, warn=False), models.gradient(some, warn=False), *band))
        progress((start + len(some)) / len(x))
    values, gradients, *ends = map(np.concatenate, zip(*parts, strict=True))
    for k, output in enumerate(models.outputs):
        result[output] = values[:, k]
        result |= {
            derivative_name(output, name): slope for name, slope in zip(names, gradients[:, k].T, strict=True)
        }
        result |= {f"{output} {side}": end[:, k] for side, end in zip(("low", "high"), ends, strict=False)}
    result |= {
        name: table.entries(k)
        for k, name in enumerate(table.names)
        if k not in columns and name not in result
    }
    return pd.DataFrame(result), list(
        dict.fromkeys(filter(None, (model.out_of_range(x) for model in models)))
    )
