"""Guesses each column's role from its name and its numbers, and says why and how surely.

What the user states comes first. Then, in this order:

1. Text, empty columns and counters are no quantities.
2. A derivative is named as one, or stands in a block of d columns that agree with an output's slopes, or
   that follow d inputs and a value and do not contradict those.
3. The rest are inputs and outputs, which ``weighing`` tells apart.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ...support import Array, check_stop
from ..tables.table import LARGEST, Table
from . import column_names as by_name
from . import column_numbers as by_numbers
from .column_slopes import are_slopes, beats_constant_slopes, slope_blocks, usual_block
from .roles import EMPTY, GROUP, IGNORE, INPUT, OUTPUT, STATED, TEXT, Guess, Role
from .weighing import weigh_roles

#: The numbers of this many runs are enough to judge by.
_RUNS_LOOKED_AT = 150
_LABEL, _UNASKED = "it labels the rows", "another output was asked for"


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
    for index, (role, reason, _) in enumerate(guesses):
        if index in known:
            continue
        if role.kind == "derivative" and (
            role.of == by_name.UNNAMED or guesser.guesses[role.of].role != OUTPUT
        ):
            guesses[index] = Guess(IGNORE, "named as a derivative, but not of one output")
        elif asked and role.kind == "derivative" and role.of not in known:
            guesses[index] = Guess(IGNORE, _UNASKED)
        elif asked and role in (OUTPUT, IGNORE) and reason not in (TEXT, EMPTY, _LABEL):
            # Whatever it seemed to be, an input that is left out would spoil the one fit that is wanted.
            guesses[index] = Guess(IGNORE, _UNASKED if role == OUTPUT else reason, INPUT)
    return guesses


class _Guesser:
    def __init__(self, table: Table) -> None:
        self.table, self.names, self.guesses = table, table.names, dict[int, Guess]()
        chosen = np.random.default_rng(0).permutation(len(table.rows))[:_RUNS_LOOKED_AT]
        self._cells = table.cells[np.sort(chosen)]
        self._cells[np.abs(self._cells) > LARGEST] = np.nan
        coded = table.is_missing(self._cells)
        for index in np.flatnonzero(coded.any(axis=0)):
            if not by_numbers.has_levels(self._cells[:, index]):  # −1 may also be a level of an input
                self._cells[coded[:, index], index] = np.nan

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
        self._mark_prefixed(outputs)

    def _mark_prefixed(self, outputs: list[int]) -> None:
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
                self.assign(index, IGNORE, TEXT)
        empty = [index for index in self._open() if np.isnan(self.table.cells[:, index]).all()]
        for index in empty:
            if index not in self.table.faults:
                self.assign(index, IGNORE, EMPTY)
        left = len(self._open()) + len(self._having(INPUT)) + len(self._having(OUTPUT))
        for index in self._open():
            values = self.table.cells[:, index]
            if left > 2 and len(values := values[np.abs(values) <= LARGEST]):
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
                return self.assign(index, IGNORE, _LABEL)
        if self._numbers_designs(index):
            return self.assign(
                index, GROUP, "it numbers blocks of runs in which other columns stay the same", INPUT
            )
        if not counts or len(values) < 5 or self._is_swept(index):
            return
        if not self._having(INPUT) and all(
            by_numbers.is_smooth_along_rows(self.table.cells[:, k]) for k in self._open()
        ):
            self.assign(index, INPUT, "it counts, but every other column changes smoothly with it", IGNORE)
        else:
            self.assign(index, IGNORE, "it counts the rows", None if values[0] in (0, 1) else INPUT)

    def _is_swept(self, index: int) -> bool:
        """Whether it starts again with each design: another column changes only there."""
        moves, restarts = np.diff(self.table.cells, axis=0) != 0, np.diff(self.table.cells[:, index]) < 0
        return bool(restarts.any() and (moves.any(axis=0) & ~moves[~restarts].any(axis=0)).any())

    def _numbers_designs(self, index: int) -> bool:
        steps = np.diff(values := self.table.cells[:, index])
        if (
            values[0] not in (0, 1)
            or not np.isin(steps, (0, 1)).all()
            or not 5 <= steps.sum() <= len(steps) / 2
        ):
            return False
        moves = np.diff(self.table.cells, axis=0) != 0
        return bool(np.sum(moves.any(axis=0) & ~moves[steps == 0].any(axis=0)) > 2)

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
        cells = self._cells[:, columns]
        found = slope_blocks(cells)
        blocks = [
            block
            for block in found
            if len(found) > 2
            or by_name.hints_at_slopes([names[k] for k in block.slopes])
            or beats_constant_slopes(cells[:, : len(block.slopes)], cells[:, block.output], block.error)
        ]
        for output, slopes, error in blocks or usual_block(cells, _is_hinted(names)):
            check_stop()
            block, by = [columns[k] for k in slopes], columns[: len(slopes)]
            if any(k in self.guesses for k in block) or columns[output] in inputs or set(by) & set(outputs):
                continue
            hinted = by_name.hints_at_slopes([self.names[k] for k in block])
            reason = (
                "it agrees with the output's slopes" if error < 0.5 else "it stands where a derivative would"
            )
            rival = None if error < (1 if hinted else 0.25) else OUTPUT
            self.assign(columns[output], OUTPUT, "it has derivatives")
            for index, input_ in zip(block, by, strict=True):
                self.assign(index, Role("derivative", columns[output], input_), reason, rival)
                self.assign(input_, INPUT, "a derivative is by it")

    def _inputs_and_outputs(self) -> None:
        for index in self._open() if self.table.design_width else ():
            in_design = index < self.table.design_width
            self.assign(
                index,
                *(
                    (INPUT, "it is in the design's file")
                    if in_design
                    else (OUTPUT, "it is in the results' file")
                ),
            )
        inputs, outputs, unknown = self._having(INPUT), self._having(OUTPUT), self._open()
        slopes = [index for index, guess in self.guesses.items() if guess.role.kind == "derivative"]
        if not outputs and min(slopes, default=0) - 1 in unknown:
            self.assign(min(slopes) - 1, OUTPUT, "it stands before the derivatives")
            return self._inputs_and_outputs()
        columns = sorted([*inputs, *outputs, *unknown])
        known = {k: self.guesses[index].role for k, index in enumerate(columns) if index in self.guesses}
        for k, guess in weigh_roles(self._cells[:, columns], [self.names[k] for k in columns], known).items():
            self.assign(columns[k], *guess)


def _is_hinted(names: list[str]) -> bool:
    """Inputs, an output, then for each input a name that holds it, such as dgap. The numbers may yet contradict it."""
    d, keys = len(names) // 2, [by_name.key(name).casefold() for name in names]
    return all(map(str.endswith, keys[d + 1 :], keys)) and by_name.hints_at_slopes(names[d + 1 :])
