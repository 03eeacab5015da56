"""Conditions on a lesson's numbers, such as ``recovery >= 90% and N <= 18``. They are parsed, and never run."""

import ast
import operator
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ..support import InputError, one_of, quoted

Known = Mapping[str, Any]
_Term = Callable[[Known], Any]
_LONGEST = 300
_ARITHMETIC = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_EQUALITIES = {ast.Eq: operator.eq, ast.NotEq: operator.ne}
_COMPARISONS = _EQUALITIES | {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "×": "*", "−": "-", "\n": " "})
_FORM = "A condition compares numbers with < <= = != >= or >, and joins those with and, or and not"


class Condition:
    def __init__(
        self, text: str, line: int, numbers: Collection[str], choices: Mapping[str, Callable[[str], Any]]
    ) -> None:
        """``choices`` are the settings whose values are words, each with what checks such a word."""
        self.text, self.line = text.strip(), line
        self._numbers, self._choices = numbers, choices
        self.needs: set[str] = set()
        if len(text) > _LONGEST:
            raise InputError(f"The condition is longer than {_LONGEST} characters. Shorten it.")
        source = re.sub(r"(?<![<>=!])=(?!=)", "==", self.text.translate(_SIGNS))
        try:
            tree = ast.parse(re.sub(r"([\d.]+) ?%", r"\1e-2", source), mode="eval")
        except (SyntaxError, ValueError, MemoryError):
            raise InputError(f"{quoted(self.text)} cannot be read. {_FORM}.") from None
        self._test = self._truth(tree.body)

    def holds(self, known: Known) -> bool | None:
        """None while one of its numbers is missing."""
        if not self.needs <= known.keys():
            return None
        try:
            return bool(self._test(known))
        except ZeroDivisionError:
            return False

    def _truth(self, node: ast.expr) -> _Term:
        match node:
            case ast.BoolOp(word, values):
                joined, parts = all if isinstance(word, ast.And) else any, list(map(self._truth, values))
                return lambda known: joined(part(known) for part in parts)
            case ast.UnaryOp(ast.Not(), operand):
                denied = self._truth(operand)
                return lambda known: not denied(known)
            case ast.Compare(ast.Name(key), [sign], [word]) if (
                key in self._choices and type(sign) in _EQUALITIES
            ):
                self.needs.add(key)
                value = self._choices[key](ast.unparse(word).replace(" - ", "-").strip("'"))
                return lambda known: _EQUALITIES[type(sign)](known[key], value)
            case ast.Compare(first, signs, others) if all(type(sign) in _COMPARISONS for sign in signs):
                sides = list(map(self._number, [first, *others]))
                links = list(zip((_COMPARISONS[type(s)] for s in signs), sides, sides[1:], strict=False))
                return lambda known: all(compare(a(known), b(known)) for compare, a, b in links)
        raise InputError(f"{quoted(ast.unparse(node))} is no comparison. {_FORM}.")

    def _number(self, node: ast.expr) -> _Term:
        match node:
            case ast.Constant(int() | float() as number):
                return lambda known: number
            case ast.Name(key) if key in self._choices:
                raise InputError(f"{key} is no number. Compare it with one of its values, as in {key} = ….")
            case ast.Name(name):
                self.needs.add(one_of("number", name, self._numbers))
                return lambda known: float(known[name])
            case ast.UnaryOp(ast.USub(), operand):
                negated = self._number(operand)
                return lambda known: -negated(known)
            case ast.Call(ast.Name("abs"), [operand], []):
                inner = self._number(operand)
                return lambda known: abs(inner(known))
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                a, b = self._number(left), self._number(right)
                return lambda known: _ARITHMETIC[type(sign)](a(known), b(known))
        raise InputError(
            f"{quoted(ast.unparse(node))} is no number. Use numbers, their names, abs() and + - * /."
        )
