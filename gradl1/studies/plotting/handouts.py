"""Handouts of studies: the curves at each position of up to two sliders, computed ahead."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from ...charts import Chart
from ...support import InputError, quoted
from .curves import Entry, Plot, Viewing
from .notes import caption
from .rows import chart_of, plots_of

MOST_FRAMES = 64


class Slider(NamedTuple):
    values: Sequence[str]
    #: Which of them it opens on.
    start: int = 0


Sliders = Mapping[str, Slider]


class HandoutFrame(NamedTuple):
    """What one position of the sliders shows: charts by title, and their settings."""

    charts: dict[str, Chart]
    caption: str


def parse_sliders(texts: Sequence[str], own: Mapping[str, str]) -> Sliders:
    """From texts such as ``s=4,8``. Each opens on its setting's ``own`` value, which is added if there is room."""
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
    starts = {}
    for key, values in sliders.items():
        room = prod(len(other) + (other is values) for other in sliders.values()) <= MOST_FRAMES
        starts[key] = _place_of(own[key], values, room) if key in own else 0
    return {key: Slider(values, starts[key]) for key, values in sliders.items()}


def _place_of(own: str, values: list[str], may_add: bool) -> int:
    """Among the values, to which it may be added. Failing that, the nearest."""
    place = nearest = 0
    with suppress(ValueError):
        gaps = [float(value.removesuffix("%")) - float(own) for value in values]
        nearest = gaps.index(min(gaps, key=abs))
        if not gaps[nearest]:
            return nearest
        place = sum(gap * (gaps[-1] - gaps[0]) < 0 for gap in gaps)
    if own.lower() in (words := [value.lower() for value in values]):
        return words.index(own.lower())
    if may_add:
        values.insert(place, own)
    return place if may_add else nearest


def positions(sliders: Sliders) -> Iterator[dict[str, str]]:
    """The settings of each frame, as text."""
    return (
        dict(zip(sliders, values, strict=True))
        for values in product(*(slider.values for slider in sliders.values()))
    )


def handout_frames(
    sliders: Sliders,
    frames: Sequence[Sequence[tuple[Sequence[Entry], Viewing]]],
    complete: Callable[[Entry], Entry],
    progress: Callable[[float], None],
) -> list[HandoutFrame]:
    """``frames`` has the plots of each of the :func:`positions`, whose entries ``complete`` computes."""
    drawn, done, total = [], 0, sum(map(len, frames))
    for frame in frames:
        plots: dict[str, Plot] = {}
        for entries, viewing in frame:
            # All frames share their axes and their legends.
            viewing = replace(viewing, may_magnify=not sliders, names_percentage="gradients" not in sliders)
            plots |= plots_of(list(map(complete, entries)), viewing)
            progress(0.95 * (done := done + 1) / total)
        words = "\n".join(f"{name}: {caption(plot)}" for name, plot in plots.items())
        drawn.append(HandoutFrame({name: chart_of(plot) for name, plot in plots.items()}, words))
    for names in zip(*(frame.charts for frame in drawn), strict=True):
        places = [(frame.charts, name) for frame, name in zip(drawn, names, strict=True)]
        ranges = _shared_ranges([charts[name] for charts, name in places])
        for charts, name in places:
            charts[name] = replace(charts[name], **ranges)
    return drawn


def _shared_ranges(charts: Sequence[Chart]) -> dict[str, Any]:
    if charts[0].image:  # it fills its own
        return {}
    x, y = (np.array(ends) for ends in zip(*((c.x_limits(), c.y_limits()) for c in charts), strict=True))
    return {
        "x_range": (x.min(), x.max()),
        "y_range": (y.min(), y.max()) if y[0, 0] < y[0, 1] else (y.max(), y.min()),
    }
