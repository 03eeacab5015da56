"""Tells inputs from outputs by adding up evidence, in natural logarithms of the odds for being an input.

It starts from the usual layout, inputs and then outputs, at the likeliest place to part them. A column leaves that
only on evidence. Inputs look chosen, and chosen alike, and outputs depend on them. That a column is explained by the
inputs speaks against it, but that it is not says nothing: so it is with rough outputs too.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from ...support import Array
from . import column_names as by_name
from .column_numbers import Relation, chosen_alike, has_levels, is_linear_in_one, looks, relation
from .roles import IGNORE, INPUT, OUTPUT, Guess, Role

Columns = frozenset[int]
#: From here on, the inputs count as explaining a column. For one without which an output cannot be explained.
_EXPLAINED, _NEEDED = 3.0, 8.0
#: This much dependence comes by chance. Inputs that correlate loosely count for no more than the second in all.
_CHANCE, _LOOSE = 1.3, 10.0
#: For a reading under which the outputs are explained e times better.
_BETTER = 4.5
#: Against any order but inputs and then outputs, against each column that breaks it, and against parting u1, u2, ….
_UNUSUAL, _MISPLACED, _PARTED = 1.0, 2.5, 6.0
#: For the inputs being just those that are known from descriptions or derivatives.
_COMPLETE = 1.0
#: Evidence below this makes a role doubtful.
_INCONCLUSIVE = 1.0
#: Of a wider table, the first and last columns are weighed, and those with levels. The rest follow their neighbours.
_FIRST, _LAST = 210, 20


def weigh_roles(cells: Array, names: Sequence[str], known: Mapping[int, Role]) -> dict[int, Guess]:
    """A guess for each column that is not ``known`` to be an input or an output."""
    unknown = [k for k in range(len(names)) if k not in known]
    # A constant gives no evidence, so it goes with its neighbour. The last column may be the only output, though.
    varying = [k for k in unknown if k == len(names) - 1 or len(set(cells[np.isfinite(cells[:, k]), k])) > 1]
    originals: dict[bytes, int] = {}
    copied = {k: originals.setdefault(cells[:, k].tobytes(), k) for k in (*known, *varying)}
    distinct = [k for k in varying if copied[k] == k or len(originals) < 2]
    levelled = [k for k in distinct[_FIRST:] if has_levels(cells[:, k])]
    weighed = sorted({*distinct[:_FIRST], *distinct[-_LAST:], *levelled[:_LAST]})
    guesses = _Evidence(cells, names, known, weighed).guesses() if weighed else {}
    roles, role = {k: guess.role for k, guess in guesses.items()} | dict(known), INPUT
    for k in range(len(names)):
        if k in roles:
            role = OUTPUT if roles[k] == OUTPUT else INPUT
        elif roles.get(original := copied.get(k, k)) == INPUT:
            guesses[k] = Guess(IGNORE, f"a copy of {names[original]}")
        else:
            like = roles.get(original, role)
            guesses[k] = Guess(like, f"it goes with the {like.kind}s")
    return guesses


class _Evidence:
    def __init__(
        self, cells: Array, names: Sequence[str], known: Mapping[int, Role], unknown: list[int]
    ) -> None:
        self._cells, self._names, self._unknown = cells, names, unknown
        self._given = frozenset(k for k, role in known.items() if role == INPUT)
        self._columns = sorted([*unknown, *self._given, *[k for k in known if known[k] == OUTPUT][:_FIRST]])
        self._varying = {k for k in self._columns if len(set(cells[np.isfinite(cells[:, k]), k])) > 1}
        self._looks = {k: looks(cells[:, k]) for k in self._columns}
        self._named = dict(
            zip(self._columns, by_name.output_evidence([names[k] for k in self._columns]), strict=True)
        )
        stems = {k: by_name.stem(names[k]) for k in self._columns}
        self._families = [
            frozenset(k for k in stems if stems[k] == stem)
            for stem, size in Counter(stems.values()).items()
            if 3 <= size < len(stems)
        ]
        self._relations: dict[tuple[int, Columns], Relation] = {}

    def guesses(self) -> dict[int, Guess]:
        """Any input is also a function of an output and the other inputs, so the table is read from both ends."""
        orders = [self._unknown, self._unknown[::-1]] if len(self._unknown) <= 40 else [self._unknown]
        starts = [
            start(order) for order in orders for start in (self._usual, self._independent)[: len(orders)]
        ]
        readings = dict.fromkeys(map(self._revised, dict.fromkeys(starts)))
        if most := self._given.union(k for k in self._unknown if k < self._columns[-1]):
            readings.setdefault(most)  # the commonest layout of all is always heard
        inputs, *others = sorted(readings, key=self._plausibility, reverse=True)
        margin = _INCONCLUSIVE if self._layout(inputs) >= 0 else 4 * _INCONCLUSIVE
        close = [each for each in others if self._plausibility(inputs) - self._plausibility(each) < margin]
        return {k: self._guess(k, inputs, any(k in each ^ inputs for each in close)) for k in self._unknown}

    def _usual(self, order: list[int]) -> Columns:
        """The first columns of this order, up to the likeliest place."""
        inputs, tied = self._given, 0.0
        starts = {inputs: self._prior(inputs) if inputs else -1e9}
        for k in order:
            tied, inputs = tied + self._dependence(k, inputs), inputs | {k}
            starts[inputs] = self._prior(inputs) - tied
            if starts[inputs] < max(starts.values()) - 40:
                break
        return max(starts, key=starts.__getitem__)

    def _independent(self, order: list[int]) -> Columns:
        """A rival to the usual layout: wherever they stand, the columns that those before them do not explain."""
        inputs = self._given
        for k in sorted(order, key=lambda k: self._named[k] - np.log1p(self._looks[k][0]) > -3):
            if self._dependence(k, inputs) < _EXPLAINED and not self._is_only_output(k, inputs):
                inputs |= {k}
        return inputs

    def _revised(self, inputs: Columns) -> Columns:
        """Each column again, given the roles of all others."""
        for _ in range(4):
            before = inputs
            for k in self._unknown[::-1]:
                wins = self._evidence(k, inputs) > 0 or inputs <= {k}
                inputs = inputs | {k} if wins and not self._is_only_output(k, inputs) else inputs - {k}
            if inputs == before:
                break
        return inputs

    def _is_only_output(self, k: int, inputs: Columns) -> bool:
        return len(inputs | {k}) == len(self._columns)

    def _relation(self, k: int, inputs: Columns) -> Relation:
        if (key := (k, inputs - {k})) not in self._relations:
            self._relations[key] = relation(self._cells[:, k], self._cells[:, sorted(key[1])])
        return self._relations[key]

    def _dependence(self, k: int, inputs: Columns, chance: float = _CHANCE) -> float:
        """Inputs may be correlated, so a loose relation counts for little however sure it is."""
        evidence, unexplained = self._relation(k, inputs)
        return float(max(min(evidence, np.log1p(evidence) - 6 * np.log(unexplained)) - chance, 0))

    def _prior(self, inputs: Columns) -> float:
        """All that does not hang on how the columns depend on each other."""
        if not (outputs := len(self._columns) - len(inputs)):
            return -np.inf
        chosen = chosen_alike([self._looks[k] for k in sorted(inputs)])
        # Few outputs are usual, but a series may have any number.
        many = 1.5 * np.log(outputs) + 0.4 * min(outputs, 16)
        return float(self._layout(inputs) + chosen - sum(self._named[k] for k in inputs) - many)

    def _layout(self, inputs: Columns) -> float:
        flags = np.array([k in inputs for k in self._columns])
        # The fewest columns whose removal leaves inputs and then outputs, and the same the other way round.
        usual, turned = (min(accumulate(np.where(f, -1, 1), initial=f.sum())) for f in (flags, ~flags))
        order = _UNUSUAL + _MISPLACED * min(usual, turned + 1) if usual else 0
        parted = sum(min(len(family & inputs), len(family - inputs)) for family in self._families)
        return _COMPLETE * (inputs == self._given) - order - _PARTED * parted

    def _need(self, k: int, inputs: Columns) -> float:
        """For an output that this column helps to explain. Two related outputs do that for each other too."""
        outputs = sorted(set(self._columns) - inputs - {k}, key=lambda output: abs(output - k))
        need, itself = 0.0, self._relation(k, inputs)
        for output in outputs[:3]:
            without, helped = self._relation(output, inputs - {k}), self._relation(output, inputs | {k})
            if helped.evidence > without.evidence + 5:
                gain = min(1.5 + 3 * np.log(without.unexplained / helped.unexplained), _NEEDED)
                need = max(need, gain if without.evidence > itself.evidence + 2 else 0.7 * gain)
        return need

    def _evidence(self, k: int, inputs: Columns) -> float:
        evidence = self._prior(inputs | {k}) - self._prior(inputs - {k}) - self._dependence(k, inputs)
        return (
            evidence + self._need(k, inputs)
            if -_NEEDED - _INCONCLUSIVE < evidence < _INCONCLUSIVE
            else evidence
        )

    def _plausibility(self, inputs: Columns) -> float:
        ordered = sorted(inputs)
        ties = [0.0, 0.0]
        for place, k in enumerate(ordered):
            before = frozenset(ordered[:place])
            ties[int(self._relation(k, before).unexplained > 0.6)] += self._dependence(k, before, 0)
        tied = ties[0] + min(ties[1], _LOOSE)
        unexplained = [self._relation(k, inputs).unexplained for k in self._varying - inputs] or [1.0]
        return self._prior(inputs) - tied - _BETTER * float(np.mean(np.log(np.add(unexplained, 0.1))))

    def _guess(self, k: int, inputs: Columns, contested: bool) -> Guess:
        alone = self._is_only_output(k, inputs) or inputs == {k}
        # A rough output and an input that is correlated with another look much alike.
        vague = self._relation(k, inputs).unexplained > 0.4 and self._layout(inputs | {k}) >= 0
        doubtful = contested or (
            not alone and -_INCONCLUSIVE * (4 if vague else 1) < self._evidence(k, inputs) < _INCONCLUSIVE
        )
        dependent = self._dependence(k, inputs) > _EXPLAINED
        if k in inputs:
            reasons = {
                "it has a few levels": has_levels(self._cells[:, k]),
                "it is spread evenly, as by design": self._looks[k][0] > np.exp(_EXPLAINED),
                "the other inputs explain it only in part": dependent,
                "it stands before the outputs": self._layout(inputs) >= 0,
                "the outputs depend on it": True,
            }
            return Guess(INPUT, next(filter(reasons.get, reasons)), OUTPUT if doubtful else None)
        if not alone and (tied := self._tied(k, inputs)):
            return tied
        reasons = {
            "it depends on the inputs": dependent,
            "it is named like an output": self._named[k] > 0,
            "it follows the inputs": k > max(inputs, default=-1),
            "the other columns make the better inputs": True,
        }
        return Guess(OUTPUT, next(filter(reasons.get, reasons)), INPUT if doubtful else None)

    def _tied(self, k: int, inputs: Columns) -> Guess | None:
        """A function of inputs that stands among them."""
        column, place = self._cells[:, k], self._columns.index(k)
        before = frozenset(other for other in inputs if other < k)
        wedged = place and len(inputs.intersection(self._columns[place - 1 : place + 2])) == 2
        if not wedged or self._relation(k, before).unexplained > 0.01:
            return None
        if is_linear_in_one(column, self._cells[:, sorted(before)]):
            return Guess(IGNORE, "it stands among the inputs, and is one of them in other units", OUTPUT)
        return Guess(OUTPUT, "it stands among the inputs, but is a function of them", IGNORE)
