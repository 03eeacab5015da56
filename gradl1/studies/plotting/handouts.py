"""Handouts of studies: the curves at each position of up to two sliders, computed ahead."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod

from ...charts.chart import Chart
from ...charts.handout import Frame, handout_html
from ...support import InputError, quoted
from ..base import Study
from .placing import Summary, Viewing
from .rows import charts_of

MOST_FRAMES = 64
Sliders = Mapping[str, Sequence[str]]


def parse_sliders(texts: Sequence[str]) -> Sliders:
    """From texts such as ``s=4,8``."""
    sliders: dict[str, list[str]] = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        values = list(dict.fromkeys(filter(None, (value.strip() for value in listed.split(",")))))
        if not key or len(values) < 2:
            raise InputError(
                f"A slider is a setting with two values or more, such as s=4,8, not {quoted(text)}."
            )
        if key in sliders:
            raise InputError(f"{quoted(key)} has two sliders. Put all its values into one.")
        sliders[key] = values
    if len(sliders) > 2:
        raise InputError(f"A handout has at most two sliders, not {len(sliders)}. Leave out {quoted(key)}.")
    if (count := prod(map(len, sliders.values()))) > MOST_FRAMES:
        raise InputError(
            f"These sliders make {count:,} frames, over the limit of {MOST_FRAMES}. Use fewer values, such as 8 × 8."
        )
    return sliders


def positions(sliders: Sliders) -> Iterator[dict[str, str]]:
    """The settings of each frame, as text."""
    return (dict(zip(sliders, values, strict=True)) for values in product(*sliders.values()))


def handout(
    sliders: Sliders,
    frames: Sequence[Sequence[tuple[Study, Viewing]]],
    compute: Callable[[Study], Summary],
    progress: Callable[[float], None] = lambda share: None,
) -> str:
    """The HTML. ``frames`` has the studies of each of the :func:`positions`."""
    drawn, total = [], sum(map(len, frames))
    done = 0
    for studies in frames:
        charts: dict[str, Chart] = {}
        for study, viewing in studies:
            # All frames share their axes.
            charts |= charts_of(study, compute(study), replace(viewing, may_magnify=not sliders))
            progress(0.95 * (done := done + 1) / total)
        drawn.append(Frame(charts, " ".join(f"{study.kind}: {study.description}" for study, _ in studies)))
    return handout_html(sliders, drawn)
