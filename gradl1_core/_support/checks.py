"""The error for bad input, and the checks that raise it."""

import difflib
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class InputError(ValueError):
    """Bad input. It is a ``ValueError``.

    Parameters
    ----------
    message : names the cause and the way out.
    fix : the nearest settings that would work, where they are known. It is kept as ``.fix``.

    Examples
    --------
    >>> from gradl1 import make_study
    >>> try:
    ...     make_study("rmse", d=0)
    ... except InputError as error:
    ...     print(error.fix)
    {'d': 1}
    """

    def __init__(self, message: str, fix: Mapping[str, Any] | None = None) -> None:
        super().__init__(message)
        self.fix = dict(fix or {})


def real_array(name: str, data: Any, shape: tuple[int | None, ...], *, gaps: bool = False) -> Array:
    """``data`` as a float array. ``None`` in ``shape`` is any length; ``gaps`` allows NaN."""
    try:
        array = np.asarray(data)
        if array.dtype.kind == "c":
            raise TypeError
        array = np.asarray(array, dtype=float, order="C")
        if isinstance(data, np.ma.MaskedArray):
            array = np.where(np.ma.getmask(data), np.nan, array)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of real numbers.") from None
    if array.ndim != len(shape) or any(n not in (None, m) for n, m in zip(shape, array.shape, strict=True)):
        wanted = ", ".join("any" if n is None else str(n) for n in shape) + "," * (len(shape) == 1)
        raise InputError(f"{name} must have shape ({wanted}), but its shape is {array.shape}.")
    if not np.isfinite(array).all():
        bad = np.argwhere(np.isinf(array) if gaps else ~np.isfinite(array))
        if len(bad):
            raise InputError(
                f"{name}{bad[0].tolist()} is {array[tuple(bad[0])]}. Entries must be finite, "
                "not NaN, masked or infinite: correct or remove it."
            )
    return array


def whole_number(name: str, value: Any, low: int, high: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {quoted(value)}.")
    _check_range(name, int(value), low, high)
    return int(value)


def real_number(name: str, value: Any, low: float, high: float | None = None) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not -1e308 < value < 1e308:  # type: ignore[operator]
        raise InputError(f"{name} must be a finite number, not {quoted(value)}.")
    _check_range(name, float(value), low, high)
    return float(value)


def _check_range(name: str, value: float, low: float, high: float | None) -> None:
    shown = f"{name} = {str(value).removesuffix('.0')[:24]}"
    if value < low:
        raise InputError(f"{shown} is too small. The nearest that fits is {name} = {low:g}.", {name: low})
    if high is not None and value > high:
        raise InputError(
            f"{shown} is over the limit of {high:,}. The nearest that fits is {name} = {high}.", {name: high}
        )


def one_of(name: str, value: Any, options: Collection[str]) -> str:
    if isinstance(value, str) and value in options:
        return value
    close = difflib.get_close_matches(str(value)[:80], list(options), n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    raise InputError(f"Unknown {name} {quoted(value)}.{hint} Choose from: {', '.join(options)}.")


def quoted(value: Any) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "…"
