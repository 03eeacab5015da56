"""What the data view has done off the event loop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gradl1_core.checks import Array, InputError, whole_number
from gradl1_core.limits import MB
from gradl1_core.storage import csv_text
from gradl1_core.surrogate.exchange.example import example_table
from gradl1_core.surrogate.exchange.modelfile import parse_models
from gradl1_core.surrogate.exchange.roles import Role
from gradl1_core.surrogate.exchange.workflow import fit_table, predict_table, sample_table
from gradl1_core.surrogate.inputs import Input, described_inputs
from gradl1_core.surrogate.model import Surrogate
from gradl1_core.tables import Table, parse_table

from ..settings import LIMITS
from ..specs import check_densities

_MOST_COLUMNS = 130


@dataclass(frozen=True, eq=False)
class Fitted:
    source: str
    models: list[Surrogate]
    #: Draws of each model's output.
    samples: list[Array]


def _fitted(source: str, models: list[Surrogate]) -> Fitted:
    return Fitted(source, models, [model.output_sample() for model in models])


def _inputs(text: str) -> list[Input]:
    check_densities(text)
    inputs = described_inputs(text.split("\n"))
    whole_number("The number of inputs d", len(inputs), 0, LIMITS.d)
    return inputs


def read(content: bytes) -> Table:
    table = parse_table(content, LIMITS)
    if len(table.names) > _MOST_COLUMNS:
        raise InputError(
            f"The table has {len(table.names)} columns, over the page's limit of {_MOST_COLUMNS}. "
            "Remove some, or use the command gradl1 fit."
        )
    return table


def example() -> Table:
    return read(csv_text(example_table()).encode())


def points(answers: dict[str, str]) -> str:
    count = int(answers["count"]) if answers["count"].isdecimal() else answers["count"]
    outputs = [name.strip() for name in answers["outputs"].split(",")]
    count = whole_number("N", count, 1, LIMITS.points)
    whole_number("The number of outputs", len(outputs), 1, 20)
    return csv_text(sample_table(_inputs(answers["inputs"]), count, outputs, answers["density"]))


def fit_bytes(table: Table) -> int:
    """About the most that a fit takes: its projection, and four matrices with a row for every other cell."""
    return 200 * MB + 4 * min(4000 * table.cells.size, LIMITS.matrix_mb * MB)


def fit(
    table: Table,
    roles: Sequence[Role],
    answers: dict[str, str],
    source: str,
    progress: Callable[[float], None],
) -> tuple[Fitted, str]:
    """The models, and a notice about descriptions that belong to some other table."""
    described, unused = [], []
    for each in _inputs(answers["inputs"]):
        try:
            table.find(each.name)
            described.append(each)
        except InputError:
            unused.append(each.name)
    models = fit_table(table, roles, described, answers["density"], LIMITS, 1, progress)
    notice = f"These inputs are described, but the table has no such columns: {', '.join(unused)}." * bool(
        unused
    )
    return _fitted(source, models), notice


def open_models(content: bytes, source: str) -> tuple[Fitted, str]:
    return _fitted(
        source, parse_models(content, LIMITS, check_kind=lambda kind: check_densities(f"scipy.{kind}"))
    ), ""


def predictions(models: Sequence[Surrogate], content: bytes) -> tuple[str, list[str]]:
    table, warnings = predict_table(models, read(content))
    return csv_text(table), warnings
