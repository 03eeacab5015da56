"""What the data view has done off the event loop."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gradl1.charts import Chart
from gradl1.support import MB, Array, InputError, Stopped, csv_file, quoted, whole_number
from gradl1.surrogate import (
    FEW_OUTPUTS,
    Paragraph,
    Surrogate,
    Surrogates,
    Table,
    as_frame,
    charts_along,
    charts_of,
    curve_for,
    exceedance_line,
    fit_table,
    headline,
    index_tables,
    next_table,
    predict_table,
    quantile_table,
    sample_table,
)

from ..failures import explained
from ..settings import LIMITS
from .data_work import Work, description, options_of, read


@dataclass(frozen=True, eq=False)
class Detail:
    """What is shown of one output."""

    model: Surrogate
    headline: list[Paragraph]
    tables: list[Paragraph]
    charts: dict[str, Chart]
    #: As it was typed, and what is said of it.
    threshold: str
    exceedance: str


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


def thresholds(text: str) -> list[float]:
    try:
        return [float(text)] if text.strip() else []
    except ValueError:
        raise InputError(f"The threshold must be a number, such as 0.02, not {quoted(text)}.") from None


def chosen(models: Surrogates, output: str) -> Surrogate:
    return models[output if output in models.outputs else 0]


def detail(model: Surrogate, threshold: str) -> Detail:
    exceedance = attempt(
        lambda: " ".join(exceedance_line(model, value)[1] for value in thresholds(threshold))
    )
    tables = [*index_tables(model), quantile_table(model)]
    return Detail(model, headline(model), tables, charts_of(model), threshold, exceedance)


def _count(text: str, name: str) -> int:
    return whole_number(name, int(text) if text.isdecimal() else text, 1, LIMITS.points)  # type: ignore[arg-type]


def points(answers: Mapping[str, str]) -> bytes:
    outputs = [name.strip() for name in answers["outputs"].split(",")]
    whole_number("The number of outputs", len(outputs), 1, 20)
    return csv_file(
        sample_table(description(answers).inputs, _count(answers["count"], "N"), outputs, answers["density"])
    )


def fit_bytes(work: Work) -> int:
    """About the most that a fit takes: its projection, and four matrices with a row for every other cell."""
    return (300 * MB + 4 * min(4000 * work.table.cells.size, LIMITS.matrix_mb * MB)) if work.table else 0


def fit(work: Work, progress: Callable[[float], None]) -> FitOutcome:
    """Of a table or of an opened model."""
    curve, notice = None, ""
    if not (models := work.models):
        prepared, options = work.prepared(), options_of(work.answers)
        models = fit_table(prepared, options, 1, lambda share: progress(0.9 * share))
        curve, notice = curve_for(list(prepared.values()), options), work.unused_inputs()
    along = charts_along(models) if len(models) > FEW_OUTPUTS else {}
    return FitOutcome(work.source, models, detail(models[0], ""), along, curve, notice)


def next_runs(work: Work, table: Table, count: str) -> bytes:
    return csv_file(
        next_table(table, work.guesses, work.prepared(), _count(count, "The number of further runs"))
    )


def whole_table(table: Table) -> bytes:
    return csv_file(as_frame(table))


def predictions(
    models: Surrogates, content: bytes, progress: Callable[[float], None]
) -> tuple[bytes, Sequence[str]]:
    given = read(content)
    table, warnings = predict_table(models, given, 0.9 if models[0].uncertainty else None, LIMITS, progress)
    return csv_file(table), [*warnings, *given.notes]


def attempt(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """The function's result, or a text that says why there is none."""
    try:
        return function(*arguments, **keywords)
    except Stopped:
        raise
    except Exception as error:
        return explained(error)
