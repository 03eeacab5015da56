"""Numbers as programs and locales write them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support import Array, InputError, quoted

_MISSING = {"", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "fail", "failed", "error"}
_MISSING |= {"-nan(ind)", "1.#qnan", "-1.#ind", "<na>", "<missing>"}
#: Spreadsheets' errors, in any language: #REF!, #NAME?, #N/A, #NV, Err:502, and #### for a narrow column.
_ERROR_CODE = re.compile(r"#[^\s#]{2,20}[!?]|#(n/[ad]|nv|n/b|getting_data)|err:\d{3}|#{3,}")
_INFINITE = re.compile(r"[-+]?(inf|infinity)|\*+")  # Fortran fills a field with stars when it overflows
_NUMBER = re.compile(r"([-+]?(?:\d+(?:[.,'’ ]\d+)*\.?|[.,]\d+))(?:[edq]([-+]?\d+)|([-+]\d{3}))?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}'’ ]\d{{3}})+") for mark in ".,"}
_DOTTED = re.compile(r"\d{1,9}[.,](0|[1-9]\d{0,8})", re.ASCII)
_OTHER = {".": ",", ",": "."}
_PLAIN = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " "})


def _plain(cell: str) -> str:
    return cell.translate(_PLAIN).strip().lower()


def is_missing(cell: str) -> bool:
    word = _plain(cell)
    return word in _MISSING or bool(_INFINITE.fullmatch(word)) or is_error_code(word)


def is_error_code(cell: str) -> bool:
    return bool(_ERROR_CODE.fullmatch(cell.lower()))


def vector_entries(cell: str) -> list[str]:
    """The numbers of an array in one cell, such as "[1. 2.5]" from NumPy and OpenMDAO. Empty for any other cell."""
    if not (cell.startswith("[") and cell.endswith("]")):
        return []
    entries = re.findall(r"[^\s,;\[\]]+", cell)
    return entries if all(is_number(entry) or entry.lower() == "nan" for entry in entries) else []


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def is_numeric(cell: str) -> bool:
    """Whether it holds a number or an array of them."""
    return is_number(cell) or bool(vector_entries(cell))


def are_dotted_labels(cells: Sequence[str]) -> bool:
    """Whether they count as 0.8, 0.9, 0.10, 0.11 do, which no quantity does."""
    if not all(_DOTTED.fullmatch(cell) or is_missing(cell) for cell in cells):
        return False
    if len(cells := [cell.replace(",", ".") for cell in cells if not is_missing(cell)]) < 2:
        return False
    first, second = np.diff([list(map(int, cell.split("."))) for cell in cells], axis=0).reshape(-1, 2).T
    rise = ((first > 0) | ((first == 0) & (second > 0))).all()
    return bool(rise and (np.diff(list(map(float, cells))) <= 0).any() and np.mean(second == 1) >= 0.4)


def decimal_marks(cells: Sequence[str]) -> set[str]:
    """The marks that some cell can only be using as its decimal mark: 0,5 is one, and 1,234 is not."""
    return {mark for mark in ".," if any(_can_only_be_decimal(mark, cell) for cell in cells if mark in cell)}


def _can_only_be_decimal(mark: str, cell: str) -> bool:
    if not (match := _NUMBER.fullmatch(_plain(cell))):
        return False
    digits = match[1]
    last = digits.count(mark) == 1 and digits.rfind(mark) > digits.rfind(_OTHER[mark])
    return last and bool(match[2] or not _GROUPED[mark].fullmatch(digits))


def number(cell: str, mark: str) -> float:
    """The cell's value, or NaN if it is missing. ``mark`` is the file's decimal mark, or "" if that is unclear.

    Raises ValueError with the reason.
    """
    if is_missing(cell):
        return float("nan")
    if not (match := _NUMBER.fullmatch(_plain(cell))):
        raise ValueError("is not a number. Correct it, or leave it empty")
    digits, cell_marks = match[1], decimal_marks([cell])
    mark = cell_marks.pop() if cell_marks else mark
    if not mark and ("." in digits or "," in digits):
        raise ValueError(
            "could have a decimal mark or a thousands mark. Save the file with decimal points only"
        )
    whole, _, fraction = digits.partition(mark or ".")
    plain = re.fullmatch(r"[-+]?\d*", whole) or _GROUPED[_OTHER[mark or "."]].fullmatch(whole)
    if not plain or not (fraction == "" or fraction.isdecimal()) or (match[3] and not fraction):
        raise ValueError("is not a number. Correct it, or leave it empty")
    return float(f"{re.sub(r'[^-+0-9]', '', whole)}.{fraction or 0}e{match[2] or match[3] or 0}")


def missing_values(given: Any) -> tuple[float, ...]:
    """The failure codes that a user has stated: one or more, as numbers or as text."""
    values = []
    for text in map(str, np.ravel(given)):
        try:
            values.append(number(text if is_number(text) else "a word", "."))
        except ValueError:
            raise InputError(
                f"A missing value must be a number, such as -1 or 1e30, not {quoted(text)}. An empty cell and "
                "words such as NaN or failed are missing already."
            ) from None
    return tuple(values)


def is_code(values: Array, codes: tuple[float, ...]) -> Array:
    """To six digits, since a code such as 1e30 may have been stored in single precision."""
    return np.asarray(np.isclose(values[..., None], codes, rtol=1e-6, atol=0).any(axis=-1))
