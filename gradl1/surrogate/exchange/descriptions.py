"""Inputs from text: our own lines, or SALib's parameter files."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...functions.inputs import Input
from ...support import InputError, one_of, quoted
from ..tables.numbers import is_missing

_NAME_AND_DISTRIBUTION = re.compile(r"(.*\S)\s*[=~:]\s*([\w.]+\s*\(.*\)|[^=~:()]+|[^=~:]+$)")
_NUMBER = r"[-+]?[\d.]+(?:e[-+]?\d+)?"
#: A name, two numbers, and perhaps a group and a distribution.
_SALIB = re.compile(
    rf'("[^"]*"|[^,]+?)[\s,]+"?({_NUMBER})"?[\s,]+"?({_NUMBER})"?((?:[\s,].*)?)', re.IGNORECASE
)
_SALIB_KINDS = ("unif", "logunif", "norm", "lognorm", "triang")


class Description(NamedTuple):
    inputs: list[Input]
    #: The names of the inputs in each group that shares a Sobol' index.
    groups: dict[str, list[str]]


def describe(lines: Sequence[str]) -> Description:
    """From lines such as ``mach = uniform(0.3, 0.8)`` or ``mach 0.3 0.8``. Semicolons part them, and # is a comment."""
    inputs: dict[str, Input] = {}
    groups: dict[str, list[str]] = {}
    for entry in (part.strip() for line in lines for part in _entries(line.split("#")[0])):
        if not entry.strip(","):
            continue
        name, distribution, group = _parts(entry)
        if name in inputs:
            raise InputError(f"The input {quoted(name)} is described twice.")
        try:
            inputs[name] = Input.of(name, distribution)
        except InputError as error:
            raise InputError(f"Input {quoted(name)}: {error}") from None
        if not is_missing(group):
            groups.setdefault(unicodedata.normalize("NFKC", group), []).append(name)
    return Description(list(inputs.values()), groups)


def described_inputs(lines: Sequence[str]) -> list[Input]:
    return describe(lines).inputs


def _entries(line: str) -> list[str]:
    """A spreadsheet may also have put semicolons between the columns of SALib's file, and then decimal commas."""
    columns = line.replace(",", ".").replace(";", ",")
    return (
        [columns] if re.match(rf'[^,]*(,\s*"?{_NUMBER}"?\s*){{2}}(,|$)', columns, re.I) else line.split(";")
    )


def _parts(entry: str) -> tuple[str, str, str]:
    """The name, the distribution and the group."""
    match = re.fullmatch(r"(.*?\S)\s*[=~:]\s*(lognorm\w*\s*\(.*\))", entry)
    if match := match or _NAME_AND_DISTRIBUTION.fullmatch(entry):
        return match[1], match[2], ""
    if not (match := _SALIB.fullmatch(entry)):
        raise InputError(
            f"Cannot read {quoted(entry)}. Write a name and a distribution: mach = uniform(0.3, 0.8)"
        )
    name, first, second, rest = match[1].strip('"'), match[2], match[3], match[4].strip()
    cells = rest.rstrip(", ").split(",")[1:] if rest[:1] == "," else re.findall(r'"[^"]*"|\S+', rest)
    group, kind, *surplus = [cell.strip(' "') for cell in cells] + [""] * (2 - len(cells))
    if surplus or (not kind and (group in _SALIB_KINDS or re.fullmatch(r"[-+]?\d*\.\d+", group))):
        raise InputError(
            f"Cannot read {quoted(entry)}. A line of SALib's has a name, two numbers, a group or NA, and a "
            "distribution, in that order: k 0.5 0.2 NA norm"
        )
    kind = one_of("distribution of SALib's", kind or "unif", _SALIB_KINDS)
    if kind == "triang":  # its numbers are the upper end, and the peak's place as a share of that
        return name, f"scipy.triang({second}, 0, {first})", group
    return name, f"{kind}({first}, {second})", group
