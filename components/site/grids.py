"""The positions at which a site has each control, and how many of them fit."""

from collections.abc import Collection, Mapping, Sequence
from math import prod
from typing import Any

from gradl1.course import Lesson, parse_positions
from gradl1.studies.plotting import Slider, Sliders
from gradl1.support import InputError, one_of

from ..settings import DEFAULTS, SETTINGS, Setting

MOST_STATES = 2000
#: Positions that nobody has chosen are thinned out to this many for a control, and for a page.
_USUAL_POSITIONS, _USUAL_STATES = 21, 400
_OVERVIEW = {
    "family": ("legendre", "chebyshev", "hermite", "laguerre"),
    "d": (1, 2, 6, 10),
    "n": (3, 10, 20),
    "N": (10, 20, 40),
    "gradients": (0.0, 50.0, 100.0),
}
Grid = dict[str, Sequence[Any]]


def count(sliders: Sliders) -> int:
    return prod(len(slider.values) for slider in sliders.values())


def overview_sliders(vary: Sequence[str]) -> Sliders:
    """``vary`` has texts such as ``N=10,20,40``."""
    grid: Grid = dict(_OVERVIEW)
    for text in vary:
        key, _, listed = (part.strip() for part in text.partition("="))
        one_of("control of the Overview", key, _OVERVIEW)
        grid[key] = parse_positions(listed.split(","), SETTINGS[key].parse)
    starts = {key: _nearest(DEFAULTS[key], values) for key, values in grid.items()}
    if _size(grid) > MOST_STATES:
        fitting = _thinned(grid, starts, grid, MOST_STATES)
        flags = (f"--vary {key}={_listed(key, fitting, ',')}" for key in grid if fitting[key] != grid[key])
        raise InputError(f"The Overview's {_too_many(grid)} {' '.join(flags)}")
    return _sliders(grid, starts)


def lesson_sliders(lesson: Lesson) -> Sliders:
    chosen = {key: lesson.site.get(key) or positions for key, positions in lesson.controls.items()}
    starts = {key: lesson.start.get(key, DEFAULTS[key]) for key in chosen}
    grid = {key: _with(starts[key], own or usual_positions(SETTINGS[key])) for key, own in chosen.items()}
    free = [key for key, own in chosen.items() if not own and SETTINGS[key].kind == "slider"]
    for key in free:
        grid |= _thinned({key: grid[key]}, starts, [key], _USUAL_POSITIONS)
    grid = _thinned(grid, starts, free, _USUAL_STATES, least=5)
    if _size(grid) > MOST_STATES:
        fitting = _thinned(grid, starts, grid, MOST_STATES)
        entries = (f"\n  {key}: {_listed(key, fitting, ', ')}" for key in grid if len(fitting[key]) > 1)
        raise lesson.mistake(
            "site" if lesson.site else "controls", f"Its {_too_many(grid)}\nsite:{''.join(entries)}"
        )
    return _sliders(grid, starts)


def usual_positions(setting: Setting) -> Sequence[Any]:
    """All that its control offers without typing."""
    if setting.kind != "slider":
        return (False, True) if setting.kind == "switch" else tuple(setting.options)
    steps = round((min(setting.reach or setting.high, setting.high) - setting.low) / setting.step)
    return [type(setting.default)(round(setting.low + k * setting.step, 9) + 0) for k in range(steps + 1)]


def _size(grid: Grid) -> int:
    return prod(map(len, grid.values()))


def _too_many(grid: Grid) -> str:
    factors = " × ".join(str(len(values)) for values in grid.values())
    made = f"controls make {factors} = {_size(grid):,} states"
    return f"{made}, over the limit of {MOST_STATES:,}. The nearest that fits is:"


def _thinned(grid: Grid, starts: Mapping[str, Any], keys: Collection[str], most: int, least: int = 1) -> Grid:
    """The longest of these controls gives way first. Each keeps its start."""
    strides, thinned = dict.fromkeys(keys, 1), dict(grid)
    while _size(thinned) > most and (open_keys := [key for key in keys if len(thinned[key]) > least]):
        key = max(open_keys, key=lambda key: len(thinned[key]))
        strides[key] += 1
        thinned[key] = grid[key][list(grid[key]).index(starts[key]) % strides[key] :: strides[key]]
    return thinned


def _with(start: Any, values: Sequence[Any]) -> Sequence[Any]:
    if start in values:
        return values
    return [start, *values] if isinstance(start, str) else sorted([start, *values])


def _nearest(wanted: Any, values: Sequence[Any]) -> Any:
    return min(values, key=lambda value: value != wanted if isinstance(value, str) else abs(value - wanted))


def _listed(key: str, grid: Grid, comma: str) -> str:
    return comma.join(map(SETTINGS[key].text, grid[key]))


def _sliders(grid: Grid, starts: Mapping[str, Any]) -> Sliders:
    return {
        key: Slider(list(map(SETTINGS[key].text, values)), list(values).index(starts[key]))
        for key, values in grid.items()
    }
