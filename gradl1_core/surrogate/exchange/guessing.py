"""Guesses each column's role from its name and its numbers, and says why and how surely.

What the user states comes first. Then, in this order:

1. Text, empty columns and counters are no quantities.
2. A derivative is named as one, or stands in a block of d columns that agree with an output's slopes.
3. The rest are inputs and outputs, which ``weighing`` tells apart.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..._support.checks import Array, quoted
from ..tables import Table
from . import column_names as by_name
from . import column_numbers as by_numbers
from .column_slopes import SlopeBlock, are_slopes, slope_blocks
from .roles import IGNORE, INPUT, OUTPUT, STATED, Guess, Role
from .weighing import weigh_roles

#: The numbers of this many runs are enough to judge by.
_RUNS_LOOKED_AT = 150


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
        guesser.assign(index, role, STATED)
    guesser.run()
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

    def run(self) -> None:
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
        self._inputs_and_outputs()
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
            spare = guess.role in (OUTPUT, IGNORE) and index > min(outputs, default=index)
            if spare and self.guesses[by].role == INPUT and guess.reason != STATED:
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
        left = len(self._open()) + len(self._having(INPUT)) + len(self._having(OUTPUT))
        for index in self._open():
            values = self.table.cells[:, index]
            if left > 2 and len(values := values[np.isfinite(values)]):
                self._counter(index, values)
                left -= index in self.guesses

    def _counter(self, index: int, values: Array) -> None:
        name = self.names[index]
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
            by_numbers.is_smooth_along_rows(self.table.cells[:, k]) for k in self._open()
        ):
            self.assign(index, INPUT, "it counts, but every other column changes smoothly with it", IGNORE)
        else:
            self.assign(index, IGNORE, "it counts the rows", None if values[0] in (0, 1) else INPUT)

    def _prefixed_derivatives(self) -> None:
        """Names such as dgap, in any order of the columns, if the numbers bear them out."""
        free, named = {*self._open(), *self._having(INPUT)}, by_name.prefixed(self.names)
        pairs = {k: by for k, by in named.items() if k not in self.guesses and by in free}
        others = {*self._open(), *self._having(OUTPUT)} - {*pairs, *pairs.values()}
        x, slopes = self._cells[:, list(pairs.values())], self._cells[:, list(pairs)]
        for output in sorted(others) if pairs else ():
            if are_slopes(x, self._cells[:, output], slopes):
                self.assign(output, OUTPUT, "it has derivatives")
                for index, by in pairs.items():
                    self.assign(index, Role("derivative", output, by), "it agrees with the output's slopes")
                    self.assign(by, INPUT, "a derivative is by it")
                return

    def _slope_blocks(self) -> None:
        inputs, outputs = self._having(INPUT), self._having(OUTPUT)
        columns = sorted([*self._open(), *inputs, *outputs])
        names = [self.names[index] for index in columns]
        blocks = slope_blocks(self._cells[:, columns]) or _hinted_block(names)
        for output, slopes, error in blocks:
            block, by = [columns[k] for k in slopes], columns[: len(slopes)]
            if any(k in self.guesses for k in block) or columns[output] in inputs or set(by) & set(outputs):
                continue
            hinted = by_name.hints_at_slopes([self.names[k] for k in block])
            reason = "it agrees with the output's slopes" if error < 1 else "its name and place suggest it"
            rival = None if error < (1 if hinted else 0.25) else OUTPUT
            self.assign(columns[output], OUTPUT, "it has derivatives")
            for index, input_ in zip(block, by, strict=True):
                self.assign(index, Role("derivative", columns[output], input_), reason, rival)
                self.assign(input_, INPUT, "a derivative is by it")

    def _inputs_and_outputs(self) -> None:
        inputs, outputs, unknown = self._having(INPUT), self._having(OUTPUT), self._open()
        slopes = [index for index, guess in self.guesses.items() if guess.role.kind == "derivative"]
        if not outputs and min(slopes, default=0) - 1 in unknown:
            self.assign(min(slopes) - 1, OUTPUT, "it stands before the derivatives")
            return self._inputs_and_outputs()
        columns = sorted([*inputs, *outputs, *unknown])
        known = {k: self.guesses[index].role for k, index in enumerate(columns) if index in self.guesses}
        for k, guess in weigh_roles(self._cells[:, columns], [self.names[k] for k in columns], known).items():
            self.assign(columns[k], *guess)


def _hinted_block(names: list[str]) -> list[SlopeBlock]:
    """Inputs, an output, then for each input a name that holds it, such as dgap. The numbers may yet contradict it."""
    d, keys = len(names) // 2, [by_name.key(name).casefold() for name in names]
    holds = all(keys[d + 1 + k].endswith(keys[k]) for k in range(d)) if len(names) % 2 and d > 1 else False
    block = SlopeBlock(d, tuple(range(d + 1, len(names))), np.inf)
    return [block] if holds and by_name.hints_at_slopes(names[d + 1 :]) else []
