"""Inputs from text: our own lines, or SALib's parameter files."""

import re
from collections.abc import Sequence

from ..._support.checks import InputError, one_of, quoted
from ..inputs import Input

_NAME_AND_DISTRIBUTION = re.compile(r"(.*\S)\s*[=~:]\s*([\w.]+\s*\(.*\)|[^=~:()]+|[^=~:]+$)")
_NUMBER = r"[-+]?[\d.]+(?:e[-+]?\d+)?"
#: A name, two numbers, and perhaps a group and a distribution.
_SALIB = re.compile(
    rf"(.+?)[\s,]+({_NUMBER})[\s,]+({_NUMBER})(?:[\s,]+([^\s,]+))?(?:[\s,]+([^\s,]+))?,*", re.IGNORECASE
)
_SALIB_KINDS = ("unif", "logunif", "norm", "lognorm", "triang")


def described_inputs(lines: Sequence[str]) -> list[Input]:
    """From lines such as ``mach = uniform(0.3, 0.8)`` or ``mach 0.3 0.8``. Semicolons part them, and # is a comment."""
    inputs: dict[str, Input] = {}
    for entry in filter(None, (part.strip() for line in lines for part in line.split("#")[0].split(";"))):
        name, distribution = _parts(entry)
        if name in inputs:
            raise InputError(f"The input {quoted(name)} is described twice.")
        try:
            inputs[name] = Input.of(name, distribution)
        except InputError as error:
            raise InputError(f"Input {quoted(name)}: {error}") from None
    return list(inputs.values())


def _parts(entry: str) -> tuple[str, str]:
    if match := re.fullmatch(
        r"(.*?\S)\s*[=~:]\s*(lognorm\w*\s*\(.*\))", entry
    ) or _NAME_AND_DISTRIBUTION.fullmatch(entry):
        return match[1], match[2]
    if not (match := _SALIB.fullmatch(entry)):
        raise InputError(
            f"Cannot read {quoted(entry)}. Write a name and a distribution: mach = uniform(0.3, 0.8)"
        )
    name, first, second = match[1].strip('"'), match[2], match[3]
    kind = one_of("distribution of SALib's", match[5] or "unif", _SALIB_KINDS)
    if kind == "triang":  # its numbers are the upper end, and the peak's place as a share of that
        return name, f"scipy.triang({second}, 0, {first})"
    return name, f"{kind}({first}, {second})"
