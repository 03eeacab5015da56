"""Calls a user's function for values and for derivatives, in physical units, and checks what it returns."""

import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..support import Array, InputError, Stopped, Watched, check_stop, is_library, quoted
from .inputs import Input

#: Each scheme's step, as a share of the input's width. Those of the differences balance truncation and rounding.
STEPS = {"2-point": 2.0**-26, "3-point": 2.0**-17, "cs": 2.0**-70}


@dataclass(eq=False)
class Caller:
    """Points x are (N, d), with N = 1 unless the function is vectorized."""

    name: str
    f: Callable[..., Any]
    jac: Callable[..., Any] | bool | str
    #: Of a scheme.
    step: float
    inputs: Sequence[Input]
    vectorized: bool
    watched: Watched

    @cached_property
    def _ends(self) -> Array:
        return np.array([each.physical(np.array(each.family.support)) for each in self.inputs]).T

    def physical(self, points: Array) -> tuple[Array, Array]:
        """For standard points: x, and dx/dz."""
        x = np.column_stack([each.physical(z) for each, z in zip(self.inputs, points.T, strict=True)])
        # Rounding must not take a point out of its range. Only the steps for higher derivatives leave it.
        low, high = np.transpose([each.family.support for each in self.inputs])
        x = np.where((low <= points) & (points <= high), np.clip(x, *self._ends), x)
        return x, np.column_stack([each.stretch(at) for each, at in zip(self.inputs, x.T, strict=True)])

    def where(self, x: Array) -> str:
        return ", ".join(f"{each.name} = {at.real:.6g}" for each, at in zip(self.inputs, x, strict=True))

    def values(self, x: Array) -> tuple[Array, Array]:
        """With the gradients if they come along, and otherwise NaN."""
        found = self._call(self.f, x)
        if self.jac is not True:
            return self._numbers(found, x, "value"), np.full(x.shape, np.nan)
        if not isinstance(found, tuple | list) or len(found) != 2:
            raise InputError(
                f"{self.name} returned {quoted(found)} at {self.where(x[0])}. With jac=True it must return the value "
                "and the gradient."
            )
        return self._numbers(found[0], x, "value"), self._numbers(found[1], x, "gradient")

    def gradients(self, x: Array, widths: Array, values: Array, wanted: Array) -> Array:
        """For a function that gives them apart from its values. A scheme finds the ``wanted`` ones alone."""
        if callable(self.jac):
            return self._numbers(self._call(self.jac, x), x, "gradient")
        found = np.full(x.shape, np.nan)
        for k in np.flatnonzero(wanted.any(axis=0)).tolist():
            rows = wanted[:, k]
            found[rows, k] = self._partial(k, x[rows], self.step * widths[rows, k], values[rows])
        return found

    def _partial(self, k: int, x: Array, step: Array, values: Array) -> Array:
        def moved(by: Array) -> tuple[Array, Array]:
            """The step as it was rounded, and what it changes."""
            there = x + by[:, None] * (np.arange(x.shape[1]) == k)
            return there[:, k] - x[:, k], self.values(there)[0] - values

        if self.jac == "cs":
            return np.asarray(moved(1j * step)[1].imag / step)
        # No step leaves the input's range.
        step = np.maximum(step, 64 * np.spacing(np.abs(x[:, k])))
        step = np.where(x[:, k] + 2 * step > self._ends[1, k], -step, step)
        a, rise = moved(step)
        if self.jac == "2-point":
            return np.asarray(rise / a)
        behind = x[:, k] - step
        b, other = moved(np.where(np.clip(behind, *self._ends[:, k]) == behind, -step, 2 * step))
        # The slope of the parabola through all three.
        return np.asarray((rise * b / a - other * a / b) / (b - a))

    def _call(self, code: Callable[..., Any], x: Array) -> Any:
        check_stop()
        try:
            return self.watched.call(code, x.copy() if self.vectorized else x[0].copy())
        except Stopped:
            raise
        except (Exception, SystemExit) as error:
            for half in np.array_split(x, 2) if len(x) > 1 else ():  # to name the very point
                self._call(code, half)
            who = self.name if code is self.f else f"The jac of {self.name}"
            form = (
                f"an array (N, {len(self.inputs)})"
                if self.vectorized
                else f"one array of {len(self.inputs)} numbers"
            )
            way_out = f"It is called with {form}. Correct it, or narrow its inputs."
            if np.iscomplexobj(x):
                way_out = 'With jac="cs" it must take complex numbers. If it cannot, use jac="3-point".'
            raise InputError(
                f"{who} raised {failure_text(error)} at {self.where(x[0])}. {way_out}"
            ) from error

    def _numbers(self, found: Any, x: Array, what: str) -> Array:
        """A gradient is checked for NaN only where it is used."""
        shape = x.shape if what == "gradient" else x.shape[:1]
        wanted = shape if self.vectorized else shape[1:]
        array = numbers_in(found, np.iscomplexobj(x))
        if array is None or array.squeeze().shape != tuple(n for n in wanted if n != 1):
            hint = " If it returns its gradient too, add jac=True." * (
                isinstance(found, tuple) and what == "value"
            )
            raise InputError(
                f"{self.name} gave {result_text(found)} as its {what} at {self.where(x[0])}. It must be "
                f"{f'real numbers of shape {wanted}' if wanted else 'one real number'}.{hint}"
            )
        array = array.reshape(shape)
        if what == "value":
            self.check_finite(array, x, what)
        return array

    def check_finite(self, found: Array, x: Array, what: str) -> None:
        if len(bad := np.argwhere(~np.isfinite(found))):
            raise InputError(
                f"The {what} of {self.name} is not finite ({found[tuple(bad[0])]}) at {self.where(x[bad[0, 0]])}. "
                "Correct it, or narrow its inputs."
            )


def numbers_in(found: Any, may_be_complex: bool = False) -> Array | None:
    """What a user's code returned, as an array of its own, or None if it is no numbers."""
    try:
        array = np.asarray(found)
    except (TypeError, ValueError):
        return None
    if array.dtype.kind not in "biuf" + "c" * may_be_complex:
        return None
    return array.astype(complex if may_be_complex else float)


def result_text(found: Any) -> str:
    """For a message that it has the wrong form."""
    if (array := numbers_in(found)) is None:
        return quoted(found)
    return f"an array of shape {array.shape}" if array.ndim else "one number"


def failure_text(error: BaseException) -> str:
    """With the last line of the user's own code that it came through."""
    frames = traceback.walk_tb(error.__traceback__)
    own = [(f.f_code, line) for f, line in frames if not is_library(f.f_globals.get("__name__", ""))]
    place = f" in line {own[-1][1]} of {Path(own[-1][0].co_filename).name}" if own else ""
    return f"{type(error).__name__} ({str(error)[:200].strip() or 'no message'}){place}"
