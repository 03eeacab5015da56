"""Guesses each column's role from its name and its numbers, and says why and how surely.

What the user states comes first. Then, in this order:

1. Text, empty columns and counters are no quantities.
2. A derivative is named as one, or stands in a block of d columns that agree with an output's slopes.
3. An output has derivatives or a telling name. Failing both, it follows the inputs.
4. A response is a function of the columns before it, and a designed input is not.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._support.checks import Array, quoted
from ..tables import Table
from . import column_names as by_name
from . import column_numbers as by_numbers
from .roles import IGNORE, INPUT, OUTPUT, Role

#: The numbers of this many runs are enough to judge by.
_RUNS_LOOKED_AT = 150
#: Shares of a column's spread that the columns before it leave unexplained. Below the first it is surely a
#: response, and below the second probably. Inputs that correlate at 0.9 leave 0.44; above the third, nothing is said.
_SURE, _LIKELY, _POSSIBLE = 0.05, 0.25, 0.7
_STATED = "as stated"


class Guess(NamedTuple):
    role: Role
    reason: str
    #: If the role is doubtful, the one that the column may have instead.
    rival: Role | None = None


def guess_roles(
    table: Table,
    inputs: Sequence[str] = (),
    outputs: Sequence[str] = (),
    stated: Mapping[int, Role] | None = None,
) -> list[Guess]:
    """``inputs`` and ``outputs`` name those that are known, and ``stated`` gives any column's role."""
    guesser, asked = _Guesser(table), {table.find(name) for name in outputs}
    known = {table.find(name): INPUT for name in inputs} | dict.fromkeys(asked, OUTPUT) | dict(stated or {})
    for index, role in known.items():
        guesser.assign(index, role, _STATED)
    guesser.run(described=[table.find(name) for name in inputs])
    guesses = [guesser.guesses[index] for index in range(len(table.names))]
    # Naming some outputs leaves out the others, and their derivatives.
    for index, (role, *_) in enumerate(guesses):
        output = role.of if role.kind == "derivative" else index if role == OUTPUT else None
        if index not in known and output is not None:
            if asked and output not in known:
                guesses[index] = Guess(IGNORE, "another output was asked for")
            elif guesses[output].role != OUTPUT or output == by_name.UNNAMED:
                guesses[index] = Guess(IGNORE, "named as a derivative, but not of one output")
    return guesses


def doubts(table: Table, guesses: Sequence[Guess]) -> list[str]:
    """A warning for each doubtful role, with the option that would settle it."""
    found = [
        f"The column {quoted(name)} was taken for {_noun(role, table)}: {reason}. If it is {_noun(rival, table)}, add "
        f'--role "{name}={rival.text(table.names)}"; if not, --role "{name}={role.text(table.names)}" settles it.'
        for name, (role, reason, rival) in zip(table.names, guesses, strict=True)
        if rival
    ]
    found += [
        f"The column {quoted(table.names[index])} has {levels} levels of text, and was left out. If it changes the "
        "output, fit each level alone, or write it as numbers."
        for index, levels in table.text_columns.items()
        if 1 < levels <= len(table.rows) / 2 and guesses[index] == Guess(IGNORE, "text")
    ]
    return (
        found
        if len(found) <= 6
        else [*found[:5], f"{len(found) - 5} more roles are doubtful: see the roles table."]
    )


def _noun(role: Role, table: Table) -> str:
    return (
        "of no use"
        if role == IGNORE
        else f"an {role.kind}"
        if role in (INPUT, OUTPUT)
        else role.text(table.names)
    )


class _Guesser:
    def __init__(self, table: Table) -> None:
        self.table, self.names, self.guesses = table, table.names, dict[int, Guess]()
        chosen = np.random.default_rng(0).permutation(len(table.rows))[:_RUNS_LOOKED_AT]
        self._cells = table.cells[np.sort(chosen)]

    def assign(self, index: int, role: Role, reason: str, rival: Role | None = None) -> None:
        """The first rule to speak of a column decides."""
        self.guesses.setdefault(index, Guess(role, reason, rival))

    def _open(self) -> list[int]:
        return [index for index in range(len(self.names)) if index not in self.guesses]

    def _having(self, role: Role) -> list[int]:
        return sorted(index for index, guess in self.guesses.items() if guess.role == role)

    def _unexplained(self, index: int, columns: Sequence[int]) -> float:
        return by_numbers.unexplained(self._cells[:, index], self._cells[:, list(columns)])

    def run(self, described: list[int]) -> None:
        for index, name in enumerate(self.names):
            if kind := by_name.stated_role(name):
                self.assign(index, Role(kind), "the header says so")
        self._named_derivatives()
        self._no_quantities()
        for rule in (self._prefixed_derivatives, self._slope_blocks):
            if not any(guess.role.kind == "derivative" for guess in self.guesses.values()):
                rule()
        for index in self._open():
            if by_name.looks_like_derivative(self.names[index]):
                self.assign(index, IGNORE, "named as a derivative, but of no known columns")
        if self._open() and not self._having(OUTPUT):
            self._first_outputs(described)
        self._responses()
        outputs = self._having(OUTPUT)
        for index, guess in self.guesses.items():
            if guess.role.kind == "derivative" and guess.role.of == by_name.UNNAMED:
                self.guesses[index] = guess._replace(
                    role=guess.role._replace(of=self._output_before(index, outputs))
                )
        self._doubt_prefixed(outputs)

    def _doubt_prefixed(self, outputs: list[int]) -> None:
        """A lone dgap after the output may be a derivative that the numbers could not confirm."""
        for index, by in by_name.prefixed(self.names).items():
            guess = self.guesses[index]
            if index in outputs[1:] and self.guesses[by].role == INPUT and guess.reason != _STATED:
                self.guesses[index] = guess._replace(rival=Role("derivative", outputs[0], by))

    def _output_before(self, index: int, outputs: list[int]) -> int:
        """The only output, or the one that stands right before this block of derivatives."""
        while index > 0 and self.guesses[index].role.kind == "derivative":
            index -= 1
        alone = index in outputs and index - 1 not in outputs
        return outputs[0] if len(outputs) == 1 else index if alone else by_name.UNNAMED

    def _named_derivatives(self) -> None:
        for index, (of, by) in by_name.named_derivatives(self.names).items():
            self.assign(index, Role("derivative", of, by), "named as a derivative")
        for role in [guess.role for guess in self.guesses.values() if guess.role.kind == "derivative"]:
            self.assign(role.by, INPUT, "a derivative is by it")
            if role.of != by_name.UNNAMED:
                self.assign(role.of, OUTPUT, "it has derivatives")

    def _no_quantities(self) -> None:
        for index in self._open():
            if index in self.table.text_columns:
                self.assign(index, IGNORE, "text")
        empty = [index for index in self._open() if np.isnan(self.table.cells[:, index]).all()]
        for index in empty:
            if index not in self.table.faults:
                self.assign(index, IGNORE, "empty")
        for index in self._open():
            self._counter(index, self.table.cells[:, index])

    def _counter(self, index: int, values: Array) -> None:
        name, others = self.names[index], [other for other in self._open() if other != index]
        values = values[np.isfinite(values)]
        if len(others) + len(self._having(INPUT)) + len(self._having(OUTPUT)) < 2 or not len(values):
            return
        counts, whole = by_numbers.counts(values), by_numbers.is_whole(values)
        if by_name.is_identifier(name):
            # "Mach number" and "ID" may be measured, and "blade number" has a few levels. A label has neither trait.
            distinct = whole and len(np.unique(values)) == len(values)
            bare = self.table.has_header and len(name.replace("_", " ").split()) == 1
            label = (distinct and self.table.has_header) or (bare and (whole or np.ptp(values) == 0))
            if (counts and self.table.has_header) or label or name.casefold() == "timestamp":
                return self.assign(index, IGNORE, "it counts the rows" if counts else "it labels the rows")
        if not counts or len(values) < 5:
            return
        if not self._having(INPUT) and all(
            by_numbers.is_smooth_along_rows(self.table.cells[:, k]) for k in others
        ):
            self.assign(index, INPUT, "it counts, but every other column changes smoothly with it", IGNORE)
        else:
            self.assign(index, IGNORE, "it counts the rows", None if values[0] in (0, 1) else INPUT)

    def _prefixed_derivatives(self) -> None:
        """Names such as dgap, in any order of the columns, if the numbers bear them out."""
        free = {*self._open(), *self._having(INPUT)}
        pairs = {k: by for k, by in by_name.prefixed(self.names).items() if k in self._open() and by in free}
        others = {*self._open(), *self._having(OUTPUT)} - {*pairs, *pairs.values()}
        x, slopes = self._cells[:, list(pairs.values())], self._cells[:, list(pairs)]
        for output in sorted(others) if pairs else ():
            if by_numbers.are_slopes(x, self._cells[:, output], slopes):
                self.assign(output, OUTPUT, "it has derivatives")
                for index, by in pairs.items():
                    self.assign(index, Role("derivative", output, by), "it agrees with the output's slopes")
                    self.assign(by, INPUT, "a derivative is by it")
                return

    def _slope_blocks(self) -> None:
        inputs = self._having(INPUT)
        columns = sorted([*self._open(), *inputs, *self._having(OUTPUT)])
        names = [self.names[index] for index in columns]
        blocks = by_numbers.slope_blocks(self._cells[:, columns]) or _hinted_block(names)
        for output, slopes, error in blocks:
            block, by = [columns[k] for k in slopes], columns[: len(slopes)]
            if (
                any(k in self.guesses for k in block)
                or columns[output] in inputs
                or set(by) & set(self._having(OUTPUT))
            ):
                continue
            hinted = by_name.hints_at_slopes([self.names[k] for k in block])
            reason = "it agrees with the output's slopes" if error < 1 else "its name and place suggest it"
            rival = None if error < (1 if hinted else 0.25) else OUTPUT
            self.assign(columns[output], OUTPUT, "it has derivatives")
            for index, input_ in zip(block, by, strict=True):
                self.assign(index, Role("derivative", columns[output], input_), reason, rival)
                self.assign(input_, INPUT, "a derivative is by it")

    def _first_outputs(self, described: list[int]) -> None:
        free = self._open()
        if named := [
            k for k in sorted(by_name.named_outputs(self.names, free)) if self._may_be_output(k, free)
        ]:
            for index in named:
                self.assign(index, OUTPUT, "named like an output")
            return
        slopes = [index for index, guess in self.guesses.items() if guess.role.kind == "derivative"]
        after = [
            k for k in free if described and k > max(self._having(INPUT)) and not self._is_designed(k, free)
        ]
        if min(slopes, default=0) - 1 in free:
            self.assign(min(slopes) - 1, OUTPUT, "it stands before the derivatives")
        elif after and after[0] != free[-1]:
            doubtful = self._unexplained(after[0], self._having(INPUT)) > _POSSIBLE
            self.assign(after[0], OUTPUT, "it follows the described inputs", INPUT if doubtful else None)
        else:
            self.assign(free[-1], OUTPUT, "it is the last column")

    def _is_designed(self, index: int, free: list[int]) -> bool:
        even = index != free[-1] and by_numbers.looks_designed(self._cells[:, index])
        return even and self._unexplained(index, self._having(INPUT)) > _POSSIBLE

    def _may_be_output(self, index: int, free: list[int]) -> bool:
        """F may be a force, and y a position. The name stands unless the last column makes the better output."""
        quantities, last = sorted([*free, *self._having(INPUT)]), free[-1]
        if len(by_name.key(self.names[index])) > 1 or last in by_name.named_outputs(self.names, free):
            return True
        before, others = [k for k in quantities if k < index], [k for k in quantities if k != last]
        if before:
            unrelated = self._unexplained(index, before) > _POSSIBLE
            return not (unrelated and self._unexplained(last, others) < _POSSIBLE)
        # The inputs are what is left, and should be unrelated to each other.
        without_it, without_last = (
            by_numbers.dependence(self._cells[:, kept]) for kept in (quantities[1:], others)
        )
        return without_it <= without_last + 4

    def _responses(self) -> None:
        inputs, outputs = self._having(INPUT), self._having(OUTPUT)
        first_quantity = min([*inputs, *outputs, *self._open()], default=0)
        # In a table that lists inputs first, what follows the first output is output too.
        late = max([*inputs, outputs[0]]) if outputs and outputs[0] > first_quantity else len(self.names)
        for index in self._open():
            if index > late:
                self.assign(index, OUTPUT, "it follows an output")
        free = self._open()
        for place, index in enumerate(free):
            before = [k for k in self._having(INPUT) if k < index]
            share, later = self._unexplained(index, before), free[place + 1 : place + 4]
            # An input that is derived from others is followed by inputs that are not.
            trailing = index > max(inputs, default=-1) and outputs and index < outputs[-1]
            if share < _LIKELY and trailing and not any(self._is_free(k, [*before, index]) for k in later):
                self.assign(
                    index,
                    OUTPUT,
                    "it is a function of the columns before it",
                    None if share < _SURE else INPUT,
                )
                for following in free[place + 1 :]:
                    self.assign(following, OUTPUT, "it follows an output")
                return
            if share < _POSSIBLE:
                self.assign(
                    index, INPUT, "it comes before the output, but depends on the columns before it", OUTPUT
                )
            elif not later and len(before) > 1 and trailing and self._breaks_the_design(index, before):
                self.assign(
                    index,
                    INPUT,
                    "it comes before the output, but is not spread as evenly as the other inputs",
                    OUTPUT,
                )
            else:
                self.assign(
                    index,
                    INPUT,
                    "it is no function of the columns before it" if share >= _POSSIBLE else "it is no output",
                )

    def _is_free(self, index: int, before: list[int]) -> bool:
        return (
            by_numbers.looks_designed(self._cells[:, index]) and self._unexplained(index, before) > _POSSIBLE
        )

    def _breaks_the_design(self, index: int, before: list[int]) -> bool:
        designed = [by_numbers.looks_designed(self.table.cells[:, k]) for k in (*before, index)]
        return len(self.table.rows) >= 10 and all(designed[:-1]) and not designed[-1]


def _hinted_block(names: list[str]) -> list[by_numbers.SlopeBlock]:
    """Inputs, an output, then for each input a name that holds it, such as dgap. The numbers may yet contradict it."""
    d, keys = len(names) // 2, [by_name.key(name).casefold() for name in names]
    holds = all(keys[d + 1 + k].endswith(keys[k]) for k in range(d)) if len(names) % 2 and d > 1 else False
    block = by_numbers.SlopeBlock(d, tuple(range(d + 1, len(names))), np.inf)
    return [block] if holds and by_name.hints_at_slopes(names[d + 1 :]) else []
