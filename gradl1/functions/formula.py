"""A typed formula as a model, with exact gradients by forward differentiation."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gradl1_core.families import Family
from gradl1_core.models.base import Model, point_text

from ..support import Array
from .parser import FUNCTIONS, Step, parse, pointing_error


class _Dual(NamedTuple):
    """Values (N, 1) with their gradients (N, d). A constant has one row, and None for a gradient."""

    value: Array
    gradient: Array | None = None


class FormulaModel(Model):
    """A function such as ``exp(-x1^2) * sin(3*x2)``."""

    def __init__(self, text: str, dim: int) -> None:
        super().__init__(dim)
        self.text = text
        self._steps = parse(text, dim)
        with np.errstate(all="ignore"):
            for step, _, result in self._run(np.zeros((0, dim))):
                if not np.isfinite(result.value).all():
                    raise pointing_error(text, step.position, "this is not a finite real number.")

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        for _, _, last in self._run(x):
            value, gradient = last
        return value[:, 0] + np.zeros(len(x)), np.zeros(x.shape) + (0 if gradient is None else gradient)

    def _run(self, x: Array) -> Iterator[tuple[Step, list[_Dual], _Dual]]:
        stack: list[_Dual] = []
        for step in self._steps:
            operands = [stack.pop() for _ in range(_arity(step))][::-1]
            stack.append(_apply(step, operands, x))
            yield step, operands, stack[-1]

    def check_domain(self, families: Sequence[Family]) -> None:
        """Refuse a formula that is not finite where the inputs can fall, pointing at the operation.

        A pole is found by a change of sign in a denominator, since no probe would hit it exactly.
        """
        x = _probes(families)
        vanishes: list[bool] = []
        with np.errstate(all="ignore"):
            for step, operands, result in self._run(x):
                zeros = [vanishes.pop() for _ in operands][::-1]
                if not (finite := np.isfinite(result.value[:, 0])).all():
                    where = point_text(x[finite.argmin()])
                    raise pointing_error(self.text, step.position, f"this is not finite at x = {where}.")
                if _has_pole(step.action, operands, zeros):
                    raise pointing_error(
                        self.text, step.position, "this is not finite at a point of the domain."
                    )
                inherited = any(zeros) if step.action == "*" else step.action in _KEEP_ZEROS and zeros[0]
                vanishes.append(inherited or _changes_sign(result.value))


_KEEP_ZEROS = ("^", "/", "negate", "abs", "sqrt", "sin", "tan", "asin", "atan", "sinh", "tanh")


def _changes_sign(values: Array) -> bool:
    return bool(values.min() < 0 < values.max())


def _has_pole(action: str, operands: list[_Dual], zeros: list[bool]) -> bool:
    if action == "tan":
        return _changes_sign(np.cos(operands[0].value))
    if action == "^":
        return zeros[0] and bool((operands[1].value < 0).all())
    return action in ("/", "log") and zeros[-1]


def _probes(families: Sequence[Family]) -> Array:
    """Points inside the domain, on its faces and corners, and at its centre."""
    rng = np.random.default_rng(0)
    shape = (1000, len(families))
    u = np.vstack(
        [rng.random(shape), rng.integers(0, 3, shape) / 2, np.outer([0, 0.5, 1], np.ones(shape[1]))]
    )
    columns = []
    for family, column in zip(families, u.T, strict=True):
        low, high = np.where(
            np.isfinite(family.support), family.support, family.quantile(np.array([1e-7, 1 - 1e-7]))
        )
        columns.append(low + (high - low) * column)
    return np.column_stack(columns)


def _arity(step: Step) -> int:
    return 0 if step.action in ("number", "input") else 2 if step.action in "+-*/^" else 1


def _apply(step: Step, operands: list[_Dual], x: Array) -> _Dual:
    if step.action == "number":
        return _Dual(np.full((1, 1), step.value))
    if step.action == "input":
        return _Dual(x[:, [int(step.value)]], np.eye(1, x.shape[1], int(step.value)))
    value, slopes = _value_and_slopes(step.action, *(operand.value for operand in operands))
    terms = [s * o.gradient for s, o in zip(slopes, operands, strict=True) if o.gradient is not None]
    return _Dual(value, sum(terms[1:], terms[0]) if terms else None)


def _value_and_slopes(action: str, u: Array, v: Array = np.zeros(0)) -> tuple[Array, list[Array | float]]:  # noqa: B008
    match action:
        case "+":
            return u + v, [1, 1]
        case "-":
            return u - v, [1, -1]
        case "*":
            return u * v, [v, u]
        case "/":
            return u / v, [1 / v, -u / v**2]
        case "^":
            return u**v, [np.where(v == 0, 0, v * u ** (v - 1)), u**v * np.log(u)]
        case "negate":
            return -u, [-1]
    function, derivative = FUNCTIONS[action]
    return function(u), [derivative(u)]
