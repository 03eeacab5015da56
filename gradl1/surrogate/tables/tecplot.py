"""Tecplot's text format, which SU2 writes too: a VARIABLES record, then zones of numbers."""

import re

import numpy as np

from ...support import InputError, check_stop
from .numbers import is_missing, is_number
from .sheet import Bounds, Row, Sheet, is_comment, listed_rows

_VARIABLES = re.compile(r"^[ \t]*variables\s*=", re.IGNORECASE | re.MULTILINE)
_ZONE = re.compile(r"\s*zone\b", re.IGNORECASE)
#: Records that carry no data: a keyword, or a continuation such as "I=5, J=1".
_RECORD = re.compile(r"\s*(\w+\s*=|(zone|text|geometry|\w*auxdata|customlabels)\b)", re.IGNORECASE)
_NAMES = re.compile(r'[^\n]*(?:\n[\s,]*"[^\n]*)*')
_NO_DATA = re.compile(r"\n[ \t]*(?![-+.\d \t\n]|nan)[^\n]*", re.IGNORECASE)
_NODES = re.compile(r"\b(?:N|NODES)\s*=\s*(\d+)", re.IGNORECASE)
#: A mesh of tetrahedra has about 25 numbers of connectivity for each node.
_MOST_LINKS = 100


def is_tecplot(text: str) -> bool:
    return bool(_VARIABLES.search(text[:20_000]))


def may_wrap(head: str) -> bool:
    """Whether a text that begins so may have more lines of numbers than rows."""
    if not (found := _VARIABLES.search(head[:20_000])):
        return False
    names, line = _names(next(_NAMES.finditer(head, found.end()))[0]), head.rsplit("\n", 2)[-2:][0]
    return "BLOCK" in head.upper() or bool(_NODES.search(head)) or len(_names(line)) < len(names)


def tecplot_sheet(text: str, bounds: Bounds) -> Sheet:
    start = next(_VARIABLES.finditer(text)).end()
    listed = next(_NAMES.finditer(text, start))[0]  # the list may go on, a name a line
    names, first, rest = _names(listed), text.count("\n", 0, start) + 1, text[start + len(listed) :]
    _check_size(rest, len(names), bounds)
    sheet, zones = Sheet(bounds, delimiter=","), [("", list[Row]())]
    sheet.add(first, names)
    for number, line in enumerate(rest.split("\n"), first + listed.count("\n")):
        if not line.strip():
            continue
        check_stop()
        if is_comment(line):
            sheet.add(number, [line], comment=True)
        elif _RECORD.match(line) or _VARIABLES.match(line):
            if _ZONE.match(line) and zones[-1][1]:
                zones.append(("", []))
            zones[-1] = f"{zones[-1][0][:10_000]} {line}", zones[-1][1]
        else:
            zones[-1][1].append((number, re.split(r"\s*,\s*|\s+", line.strip(" \t,"))))
    for settings, rows in zones:
        sheet.rows += _points(re.sub(r'"[^"]*"', "", settings.upper()), rows, len(names), sheet.notes)
    if len(zones) > 1:
        sheet.notes.append(f"The file has {len(zones)} zones. Their rows were read as one table.")
    return sheet


def _check_size(text: str, width: int, bounds: Bounds) -> None:
    """The numbers are counted, however they wrap. A mesh states its nodes, since its connectivity follows them."""
    codes = np.frombuffer(_NO_DATA.sub("", text).encode(), np.uint8)
    filled = (codes > ord(" ")) & (codes != ord(","))
    numbers, records = int(np.count_nonzero(filled[1:] > filled[:-1])), _NO_DATA.findall(text)
    nodes = sum(int(count[:18]) for count in _NODES.findall(re.sub(r'"[^"]*"', "", "".join(records))))
    bounds.check_rows(max(nodes, numbers // (max(width, 1) + _MOST_LINKS * bool(nodes))))
    bounds.check_any_lines(len(records))


def _names(text: str) -> list[str]:
    return [(quoted or bare).strip() for quoted, bare in re.findall(r'"([^"]*)"|([^\s,"]+)', text)]


def _points(settings: str, rows: list[Row], width: int, notes: list[str]) -> list[Row]:
    """One row a point, whether the zone wraps its points over lines or lists one variable after another."""
    by_variable = "BLOCK" in settings
    nodes = _NODES.search(settings)
    if not (by_variable or nodes) and sum(len(cells) == width for _, cells in rows) >= len(rows) / 2:
        return rows
    if not rows:
        return []
    entries = [(number, cell) for number, cells in rows for cell in cells]
    count = int(nodes[1]) if nodes else len(entries) // max(width, 1)
    if (
        "CELLCENTERED" in settings
        or len(entries) < count * width
        or (not nodes and len(entries) != count * width)
    ):
        raise InputError(
            f"The zone at row {rows[0][0]} has {len(entries):,} numbers, which do not fill {width} variables. "
            "Export it with one point a line."
        )
    if bad := next((entry for entry in entries if not (is_number(entry[1]) or is_missing(entry[1]))), None):
        raise InputError(
            f"Row {bad[0]}: {bad[1][:40]!r} is not a number. Export the zone with one point a line."
        )
    if connectivity := sorted({number for number, _ in entries[count * width :]}):
        notes.append(f"Taken for a mesh's connectivity, and skipped: {listed_rows(connectivity)}.")
    points = [
        entries[i : count * width : count] if by_variable else entries[i * width : (i + 1) * width]
        for i in range(count)
    ]
    return [(point[0][0], [cell for _, cell in point]) for point in points]
