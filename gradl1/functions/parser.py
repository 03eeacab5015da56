"""Typed formulas, parsed against a whitelist into postfix steps. Nothing is ever run as Python."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np

from ..support import Array, InputError

MAX_LENGTH = 400
MAX_NESTING = 20

#: Each function with its derivative.
FUNCTIONS: dict[str, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    "sin": (np.sin, np.cos),
    "cos": (np.cos, lambda u: -np.sin(u)),
    "tan": (np.tan, lambda u: 1 / np.cos(u) ** 2),
    "asin": (np.arcsin, lambda u: 1 / np.sqrt(1 - u**2)),
    "acos": (np.arccos, lambda u: -1 / np.sqrt(1 - u**2)),
    "atan": (np.arctan, lambda u: 1 / (1 + u**2)),
    "sinh": (np.sinh, np.cosh),
    "cosh": (np.cosh, np.sinh),
    "tanh": (np.tanh, lambda u: 1 - np.tanh(u) ** 2),
    "exp": (np.exp, np.exp),
    "log": (np.log, lambda u: 1 / u),
    "sqrt": (np.sqrt, lambda u: 0.5 / np.sqrt(u)),
    "abs": (np.abs, np.sign),
}
CONSTANTS = {"pi": math.pi, "e": math.e}

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[A-Za-z_][A-Za-z_0-9]*|\*\*|\S")
_SPELLINGS = {"**": "^", "−": "-", "×": "*", "·": "*", "π": "pi", "ln": "log"}


class Step(NamedTuple):
    #: "number", "input", "negate", one of + - * / ^, or a function's name.
    action: str
    position: int
    value: float = 0.0


def pointing_error(text: str, position: int, problem: str) -> InputError:
    """The message, then the formula with a caret under the fault."""
    start = max(position - 30, 0)
    excerpt = re.sub(r"\s", " ", text[start : position + 30])
    return InputError(f"Formula, character {position + 1}: {problem}\n{excerpt}\n{' ' * (position - start)}^")


def parse(text: str, dim: int) -> list[Step]:
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"The formula has {len(text):,} characters, over the limit of {MAX_LENGTH}. Shorten it."
        )
    return _Parser(text, dim).whole()


class _Parser:
    """Recursive descent. A power binds tighter than a sign, so -x1^2 is -(x1^2)."""

    def __init__(self, text: str, dim: int) -> None:
        self.text, self.dim = text, dim
        words = [(match[0].lower(), match.start()) for match in _TOKEN.finditer(text)]
        self.tokens = [("", len(text)), *((_SPELLINGS.get(word, word), at) for word, at in reversed(words))]
        self.steps: list[Step] = []
        self.depth = 0

    @property
    def next(self) -> str:
        return self.tokens[-1][0]

    def fail(self, problem: str) -> NoReturn:
        raise pointing_error(self.text, self.tokens[-1][1], problem)

    def whole(self) -> list[Step]:
        self.sum()
        if self.next == ")":
            self.fail("this bracket was never opened.")
        if self.next:
            self.fail(f"expected one of + - * / ^ but found '{self.next}'.")
        return self.steps

    def sum(self) -> None:
        self.chain(("+", "-"), lambda: self.chain(("*", "/"), self.signed))

    def chain(self, operators: tuple[str, ...], operand: Callable[[], None]) -> None:
        operand()
        while self.next in operators:
            step = Step(*self.tokens.pop())
            operand()
            self.steps.append(step)

    def signed(self) -> None:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"nested more than {MAX_NESTING} deep. Write it more flatly.")
        if self.next in ("+", "-"):
            sign, position = self.tokens.pop()
            self.signed()
            if sign == "-":
                self.steps.append(Step("negate", position))
        else:
            self.atom()
            if self.next == "^":
                step = Step(*self.tokens.pop())
                self.signed()
                self.steps.append(step)
        self.depth -= 1

    def atom(self) -> None:
        if self.next == "(":
            self.bracketed()
        elif self.next in FUNCTIONS:
            step = Step(*self.tokens.pop())
            if self.next != "(":
                self.fail(f"{step.action} needs brackets, as in {step.action}(x1).")
            self.bracketed()
            self.steps.append(step)
        else:
            self.steps.append(self.leaf(*self.tokens[-1]))
            self.tokens.pop()

    def leaf(self, word: str, position: int) -> Step:
        if word in CONSTANTS:
            return Step("number", position, CONSTANTS[word])
        if re.match(r"\.?[0-9]", word):
            return Step("number", position, float(word))
        if re.fullmatch(r"x[0-9]+", word):
            if not 1 <= int(word[1:]) <= self.dim:
                self.fail(f"there is no {word}: with d = {self.dim} the inputs are x1 to x{self.dim}.")
            return Step("input", position, int(word[1:]) - 1)
        if word.isidentifier():
            self.fail(f"'{word}' is unknown. Use x1 to x{self.dim}, {', '.join([*CONSTANTS, *FUNCTIONS])}.")
        self.fail(
            "expected a number, an input or a function" + (f" but found '{word}'." if word else " here.")
        )

    def bracketed(self) -> None:
        self.tokens.pop()
        self.sum()
        if self.next != ")":
            self.fail("expected an operator or a closing bracket.")
        self.tokens.pop()
