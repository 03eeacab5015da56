"""What a column's name says of its role."""

import re
from collections.abc import Callable, Sequence

from ..tables.table import UNIT

#: In place of an output's column, where a derivative's name does not say which output it is of.
UNNAMED = -1
_IDENTIFIER = re.compile(
    r"#|unnamed: ?\d+|row ?names?|timestamp|(.*[ _-]|run|case|sample|point|job|sim|design|eval)?"
    r"(id|no\.?|number|index|#|iter|iteration|evaluation|counter)|run|case|sample|row"
)
_OUTPUT = re.compile(r"(y|f|out|output|response|responsefn|objfn|objective|result|qoi)\d*")
_EXPLICIT = re.compile(r"d.+(/\s*d|_d).+|grad(ient)?[_ (].+", re.IGNORECASE)
_STATED = re.compile(r"[(\[](?:[^()\[\]]*[,;]\s*)?(input|output)\s*[)\]]$", re.IGNORECASE)
_SLOPE_HINT = re.compile(r"[dgj∂]|.*(grad|deriv|jac|sens|slope|wrt|partial)", re.IGNORECASE)


def key(name: str) -> str:
    """A name without its unit and punctuation."""
    return re.sub(r"[\W_]", "", UNIT.sub("", name).replace("∂", "d")) or name


def stated_role(name: str) -> str | None:
    """As in "Gap (mm, input)"."""
    return match[1].lower() if (match := _STATED.search(name)) else None


def is_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(name.casefold())) or name == "column 1"


def looks_like_derivative(name: str) -> bool:
    name = UNIT.sub("", name).replace("∂", "d")
    return bool(_EXPLICIT.fullmatch(name)) and (
        "/" in name or name.lower().startswith(("grad", "dy_", "df_"))
    )


def hints_at_slopes(names: Sequence[str]) -> bool:
    return all(_SLOPE_HINT.match(name) for name in names)


def _derivative(name: str, columns: dict[str, int], fold: Callable[[str], str]) -> tuple[int, int] | None:
    text = fold(key(name))
    splits = [(text[1:i], text[i + 1 :]) for i in range(2, len(text)) if text[0] in "dD" and text[i] in "dD"]
    for prefix in ("gradient", "grad"):
        if text.lower().startswith(prefix):
            splits += [(text[len(prefix) : i], text[i:]) for i in range(len(prefix), len(text))]
    # OpenMDAO's totals: "f wrt x", "f!x" or "('f', 'x')".
    if len(parts := re.split(r"[\s_]wrt[\s_]|!|',\s*'", name)) == 2:
        splits.append((fold(key(parts[0])), fold(key(parts[1]))))
    known = [(of, by) for of, by in splits if by in columns and of != by]
    for of, by in known:
        if of in columns:
            return columns[of], columns[by]
    # As in grad_x1, or dy/dx1 beside an output that is not called y.
    loose = [by for of, by in known if of.lower() in ("", "y", "f")]
    return (UNNAMED, columns[loose[0]]) if loose else None


def named_derivatives(names: Sequence[str]) -> dict[int, tuple[int, int]]:
    """For each column that is named as a derivative, the columns of its output and of its input."""
    found: dict[int, tuple[int, int]] = {}
    for fold in (str, str.casefold):  # T and t may be different inputs
        columns = {fold(key(name)): index for index, name in reversed(list(enumerate(names)))}
        for index, name in enumerate(names):
            if index not in found and (pair := _derivative(name, columns, fold)):
                found[index] = pair
    return found


def output_evidence(names: Sequence[str]) -> list[float]:
    """What each name says for being an output's, as a logarithm of odds. F may be a force, and y0 a height."""
    keys = [key(name).casefold() for name in names]
    named = [bool(_OUTPUT.fullmatch(text)) for text in keys]
    if "x" in keys and keys[-1] not in ("x", "y"):  # y is a coordinate
        named = [found and text != "y" for found, text in zip(named, keys, strict=True)]
    numbered = [text for text in keys if stem(text) == stem(keys[-1])] if named[-1] else []
    numbered *= len(numbered) > 1  # as in y1, y2
    if all(named):
        return [0.0] * len(names)
    return [
        (7.0 if text == "y" or text in numbered or len(stem(text)) > 1 else 1.5)
        if found
        else -2.0 * (stem(text) == "x")
        for found, text in zip(named, keys, strict=True)
    ]


def stem(name: str) -> str:
    """What numbered names have in common, such as u of u[1] and u[2]."""
    return re.sub(r"\d+", "", key(name))


def prefixed(names: Sequence[str]) -> dict[int, int]:
    """For each name such as dgap, the column of gap. That is a hint and no more: dT may be a difference."""
    columns = {key(name): index for index, name in enumerate(names)}
    return {
        index: columns[text[1:]] for text, index in columns.items() if text[0] in "dD" and text[1:] in columns
    }
