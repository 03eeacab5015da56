"""One table of several files: further runs below it, or a design's results beside it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...support import Array, InputError, check_stop, quoted
from .sheet import listed_rows
from .table import Table


def from_file(table: Table, name: str) -> Table:
    """With the file's name in all that is said of its rows."""
    return replace(
        table,
        rows=np.array([f"{row} of {name}" for row in table.rows]),
        faults={
            k: re.sub(r"^Row \d+", lambda row: f"{row[0]} of {name}", v) for k, v in table.faults.items()
        },
        notes=tuple(f"{name}: {note}" for note in table.notes),
    )


def places_in(table: Table, other: Table) -> list[int]:
    """For each of the other's columns, the table's column of that name. One that it lacks gets a further number."""
    if not other.has_header and len(other.names) == len(table.names):
        return list(range(len(other.names)))
    places: dict[int, None] = {}
    further = iter(range(len(table.names), len(table.names) + len(other.names)))
    for name in other.names:
        place = None
        with suppress(InputError):
            place = table.find(name)
        places[next(further) if place is None or place in places else place] = None
    return list(places)


def beside(design: Table, results: Table) -> Table:
    """Row by row. A column that both have must agree, as the runs' numbers should."""
    if len(design.rows) != len(results.rows):
        raise InputError(
            f"The design has {len(design.rows):,} rows, but there are {len(results.rows):,} rows of results. "
            "Give a row for each run, in the same order, with NaN for a failed one."
        )
    width = len(design.names)
    places = (
        places_in(design, results) if results.has_header else [width + k for k in range(len(results.names))]
    )
    if not results.has_header:
        results = replace(results, names=tuple(f"column {place + 1}" for place in places))
    for k, place in enumerate(places):
        if place < width and (unlike := _unlike(design, place, results, k)).any():
            raise InputError(
                f"Row {results.rows[unlike.argmax()]}, column {quoted(results.names[k])}: the design has another "
                "entry there. Put the runs in the same order, or rename the column."
            )
    joined = _overlaid(design, results, places, np.arange(len(design.rows)))
    rows = [f"{first} ({second})" for first, second in zip(design.rows, results.rows, strict=True)]
    return replace(joined, rows=np.array(rows), design_width=design.design_width or width)


def _unlike(table: Table, index: int, other: Table, other_index: int) -> Array:
    if index in table.text_columns or other_index in other.text_columns:
        pairs = zip(table.labels(index), other.labels(other_index), strict=True)
        return np.array([bool(first and second) and first != second for first, second in pairs])
    counts_the_runs = (np.diff(np.sort(table.cells[:, index])) == 1).all()
    return _differ(table.cells[:, index], other.cells[:, other_index], 0 if counts_the_runs else 5e-4)


def _differ(first: Array, second: Array, rounding: float) -> Array:
    """A gap differs from nothing."""
    return np.asarray(np.abs(first - second) > rounding * np.abs(first))


def appended(table: Table, more: Table, inputs: Sequence[str], results: Sequence[str]) -> Table:
    """With further runs, whose columns are matched by name. What they lack was not observed.

    A run that is there already, with these ``inputs`` and with no other ``results``, is filled in and not repeated.
    """
    places, width = places_in(table, more), len(table.names)
    strangers = [
        k for k, place in enumerate(places) if place >= width and np.isfinite(more.cells[:, k]).any()
    ]
    if strangers and not set(range(width)) <= set(places):
        table.find(more.names[strangers[0]])
    keys, values = (
        [k for k in range(width) if table.names[k] in each] for each in (set(inputs), set(results))
    )
    keys *= len(keys) == len(inputs)
    new = np.full((len(more.rows), width + len(places)), np.nan)
    new[:, places] = more.cells
    old = table.cells.copy()
    for cells in (old, new):
        cells[:, values] = np.where(table.is_missing(cells[:, values]), np.nan, cells[:, values])
    targets = _same_runs(old, new, keys, values)
    is_known = targets >= 0
    fills = (np.isnan(old[targets][:, values]) & ~np.isnan(new[:, values])).any(axis=1)
    targets[~is_known] = len(old) + np.arange(np.sum(~is_known))
    rows = [*table.rows, *more.rows[~is_known]]
    for run in np.flatnonzero(is_known & fills):
        rows[targets[run]] = more.rows[run]
    said = {
        "Filled in runs that were there": is_known & fills,
        "There already, and counted once": is_known & ~fills,
    }
    notes = [f"{text}: {listed_rows(more.rows[runs].tolist())}." for text, runs in said.items() if runs.any()]
    joined = _overlaid(table, more, places, targets)
    return replace(joined, rows=np.array(rows), notes=(*joined.notes, *notes))


def _same_runs(old: Array, new: Array, keys: list[int], values: list[int]) -> Array:
    """For each new run, an old one that agrees with it as far as both were written, or −1."""
    rounding = max(_rounding(cells[:, keys + values]) for cells in (old, new))
    targets, free = np.full(len(new), -1), np.array(np.isfinite(old[:, keys]).all(axis=1) & bool(keys))
    for run in np.flatnonzero(np.isfinite(new[:, keys]).all(axis=1)):
        check_stop()
        near = np.flatnonzero(free & ~_differ(old[:, keys], new[run, keys], rounding).any(axis=1))
        near = near[~_differ(old[near][:, values], new[run, values], rounding).any(axis=1)]
        if len(near):
            # Of several, the one that shares most results is the same run.
            targets[run] = near[np.isfinite(old[near][:, values] + new[run, values]).sum(axis=1).argmax()]
            free[targets[run]] = False
    return targets


def _rounding(cells: Array) -> float:
    """As a share of a number. Fewer than six digits are taken for exact, and the last of 17 for noise."""
    some = cells[np.isfinite(cells)]
    some = some[:: len(some) // 500 + 1].tolist()
    digits = next((k for k in range(6, 14) if all(float(f"{x:.{k}g}") == x for x in some)), 14)
    return 5.1 * 10.0**-digits


def _overlaid(table: Table, other: Table, places: Sequence[int], targets: Array) -> Table:
    """The table, grown to take the other's rows and columns at these places. They fill its gaps alone."""
    further = (name for name, place in zip(other.names, places, strict=True) if place >= len(table.names))
    names, count = (*table.names, *further), max(len(table.rows), targets.max() + 1)
    cells = np.full((count, len(names)), np.nan)
    cells[: len(table.rows), : len(table.names)] = table.cells
    present = cells[where := np.ix_(targets, np.array(places))]
    is_gap = np.isnan(present) | (table.is_missing(present) & ~np.isnan(other.cells))
    cells[where] = np.where(is_gap, other.cells, present)
    written, theirs = {}, {place: k for k, place in enumerate(places)}
    for place in {*table.written, *(places[k] for k in other.written)}:
        entries = table.labels(place) if place < len(table.names) else []
        written[place] = entries + [""] * (count - len(entries))
        for run, entry in enumerate(other.labels(theirs[place]) if place in theirs else ()):
            if entry and (is_gap[run, theirs[place]] or not written[place][targets[run]]):
                written[place][targets[run]] = entry
    texts = [*table.text_columns, *(places[k] for k in other.text_columns)]
    return replace(
        table,
        names=names,
        cells=cells,
        faults={places[k]: fault for k, fault in other.faults.items()} | table.faults,
        text_columns={place: len(set(filter(None, written[place]))) for place in texts},
        notes=(*table.notes, *other.notes),
        written=written,
    )
