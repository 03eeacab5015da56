"""The look and the name of each curve, where several studies share a plot."""

from collections.abc import Sequence
from typing import NamedTuple

from ...charts.looks import DASHED, GREY, PAPERS_DASH, Style, further_looks, style, styles
from ..base import Series
from ..comparison import CURRENT
from ..kinds.solving import ENHANCED

PAPERS = Style(
    "the paper's method", GREY, "", PAPERS_DASH, "Faint curves with this dash, in each method's colour."
)
_GUARANTEE = (
    "What μ guarantees if all columns have length 1. The methods' columns differ, so they can fall short."
)


class Naming(NamedTuple):
    label: str
    series: Series
    percent: float = 100


def looks_of(curves: Sequence[Naming]) -> list[Style]:
    """A method has its own look, the same everywhere. A study that repeats one gets a colour and a dash instead."""
    by_method = styles([curve.series.name for curve in curves])
    owners = {curve.series: curve.label for curve in reversed(curves)}
    repeating = dict.fromkeys(curve.label for curve in curves if owners[curve.series] != curve.label)
    taken = {by_method[curve.series.name].colour for curve in curves if curve.label not in repeating}
    spare = dict(zip((k for k in repeating if k != PAPERS.label), further_looks(taken), strict=False))
    named = [curve for curve in curves if curve.label != curve.series.name]
    is_one_method, looks = len(named) > 1 == len({curve.series for curve in named}), []
    for curve in curves:
        label, look = curve.label, _of_the_method(curve, by_method[curve.series.name])
        own = spare.get(label, look)
        if label == PAPERS.label and label in repeating:
            look = Style("", look.colour, dash=PAPERS_DASH)
        elif label not in (CURRENT, curve.series.name) and is_one_method:
            look = own.called(label)._replace(definition=look.definition)
        elif label not in (CURRENT, curve.series.name):
            look = look.called(f"{label}: {look.label}")._replace(colour=own.colour, dash=own.dash)
        looks.append(look)
    return looks


def _of_the_method(curve: Naming, look: Style) -> Style:
    if curve.series.quantity == "guaranteed":
        return Style(f"{look.label}, μ's bound for unit columns", look.colour, "", DASHED, _GUARANTEE)
    if curve.series.name == ENHANCED and curve.percent != 100:
        named = style(f"{ENHANCED} {curve.percent:g}%")
        return look.called(named.label, named.words)
    return look
