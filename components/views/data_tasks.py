"""What the data view has done off the event loop."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from gradl1.charts import Chart
from gradl1.support import MB, Array, InputError, csv_file, whole_number
from gradl1.surrogate import (
    FEW_OUTPUTS,
    Description,
    Guess,
    Options,
    Paragraph,
    Prepared,
    Surrogate,
    Surrogates,
    Table,
    appended,
    charts_along,
    charts_of,
    curve_for,
    describe,
    example_table,
    fit_table,
    guess_roles,
    headline,
    index_tables,
    missing_values,
    next_table,
    parse_models,
    parse_table,
    predict_table,
    prepare_table,
    quantile_table,
    sample_table,
)

from ..settings import LIMITS
from ..specs import check_densities
from .data_method import method_of

#: Room for 1,000 outputs with their derivatives by 10 inputs.
_MOST_COLUMNS = 12_000
Answers = dict[str, str]


@dataclass(frozen=True, eq=False)
class Upload:
    source: str
    table: Table
    guesses: tuple[Guess, ...]


@dataclass(frozen=True, eq=False)
class Detail:
    """What is shown of one output."""

    model: Surrogate
    headline: list[Paragraph]
    tables: list[Paragraph]
    charts: dict[str, Chart]


@dataclass(frozen=True, eq=False)
class FitOutcome:
    source: str
    models: Surrogates
    detail: Detail
    #: Along many outputs.
    charts: dict[str, Chart]
    #: The learning curve, unless the models are from a file or by the paper's method.
    curve: tuple[Array, Array] | None = None
    notice: str = ""


def detail(model: Surrogate) -> Detail:
    return Detail(model, headline(model), [*index_tables(model), quantile_table(model)], charts_of(model))


def _outcome(
    source: str, models: Surrogates, curve: tuple[Array, Array] | None = None, notice: str = ""
) -> FitOutcome:
    return FitOutcome(
        source,
        models,
        detail(models[0]),
        charts_along(models) if len(models) > FEW_OUTPUTS else {},
        curve,
        notice,
    )


def _description(answers: Answers) -> Description:
    check_densities(answers["inputs"])
    description = describe(answers["inputs"].split("\n"))
    whole_number("The number of inputs d", len(description.inputs), 0, LIMITS.d)
    return description


def _described(table: Table, answers: Answers) -> tuple[Description, list[str]]:
    """What is described of the table's columns, and the names of the inputs that belong to some other table."""
    (inputs, groups), unused = _description(answers), []
    for each in inputs:
        try:
            table.find(each.name)
        except InputError:
            unused.append(each.name)
    present = {group: [name for name in names if name not in unused] for group, names in groups.items()}
    return Description(
        [each for each in inputs if each.name not in unused],
        {group: names for group, names in present.items() if names},
    ), unused


def _table(content: bytes) -> Table:
    return parse_table(content, LIMITS, _MOST_COLUMNS)


def _with_missing(table: Table, answers: Answers) -> Table:
    return replace(table, missing=missing_values(re.findall(r"[^\s;]*[^\s;,]", answers["missing"])))


def read(content: bytes, source: str, answers: Answers) -> Upload:
    table, names = _table(content), []
    with suppress(InputError):  # the fit reports that, and the table is kept meanwhile
        table = table.headed([each.name for each in _description(answers).inputs])
        names = [each.name for each in _described(table, answers)[0].inputs]
        table = _with_missing(table, answers)
    return Upload(source, table, tuple(guess_roles(table, names)))


def example(answers: Answers) -> Upload:
    return read(csv_file(example_table()), "the example", answers)


def append(upload: Upload, content: bytes, source: str) -> Upload:
    return Upload(
        f"{upload.source[:80]} and {source}", appended(upload.table, _table(content)), upload.guesses
    )


def _count(text: str, name: str) -> int:
    return whole_number(name, int(text) if text.isdecimal() else text, 1, LIMITS.points)  # type: ignore[arg-type]


def points(answers: Answers) -> bytes:
    outputs = [name.strip() for name in answers["outputs"].split(",")]
    whole_number("The number of outputs", len(outputs), 1, 20)
    return csv_file(
        sample_table(_description(answers).inputs, _count(answers["count"], "N"), outputs, answers["density"])
    )


def fit_bytes(table: Table) -> int:
    """About the most that a fit takes: its projection, and four matrices with a row for every other cell."""
    return 200 * MB + 4 * min(4000 * table.cells.size, LIMITS.matrix_mb * MB)


def _options(answers: Answers) -> Options:
    return Options(
        answers["density"], answers["derivatives"], answers["keep"] == "on", LIMITS, method_of(answers)
    )


def _prepared(upload: Upload, answers: Answers) -> dict[str, Prepared]:
    table, (inputs, groups) = _with_missing(upload.table, answers), _described(upload.table, answers)[0]
    return prepare_table(table, upload.guesses, inputs, _options(answers), groups)


def fit(upload: Upload, answers: Answers, progress: Callable[[float], None]) -> FitOutcome:
    prepared, unused = _prepared(upload, answers), _described(upload.table, answers)[1]
    models = fit_table(prepared, _options(answers), 1, lambda share: progress(0.9 * share))
    curve = curve_for(list(prepared.values()), _options(answers))
    notice = f"These inputs are described, but the table has no such columns: {', '.join(unused)}."
    return _outcome(upload.source, models, curve, notice * bool(unused))


def next_runs(upload: Upload, answers: Answers) -> bytes:
    count = _count(answers["batch"], "The number of further runs")
    return csv_file(next_table(upload.table, upload.guesses, _prepared(upload, answers), count))


def open_models(content: bytes, source: str) -> FitOutcome:
    return _outcome(
        source, Surrogates(parse_models(content, LIMITS, lambda kind: check_densities(f"scipy.{kind}")))
    )


def predictions(models: Surrogates, content: bytes) -> tuple[bytes, Sequence[str]]:
    given = _table(content)
    table, warnings = predict_table(models, given, 0.9 if models[0].uncertainty else None, LIMITS)
    return csv_file(table), [*warnings, *given.notes]
