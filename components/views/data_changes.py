"""What files do to a visitor's work. Each change returns new work or a question, or else is refused."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from gradl1.support import InputError, csv_file
from gradl1.surrogate import (
    EMPTY,
    EXAMPLE_INPUTS,
    IGNORE,
    INPUT,
    OUTPUT,
    STATED,
    Guess,
    Surrogates,
    Table,
    appended,
    beside,
    example_table,
    from_file,
    guess_roles,
    parse_models,
    places_in,
)

from ..settings import LIMITS
from ..specs import check_densities
from ..words import counted
from .data_work import CONFIRMED, FIT_ANSWERS, File, Work, described, description, read, with_missing

_EXAMPLE, _EXAMPLE_INPUTS = "the example", "\n".join(EXAMPLE_INPUTS)
_FURTHER = Guess(IGNORE, "only an appended file has it")


class Change(NamedTuple):
    #: As it follows "Undo".
    name: str
    apply: Callable[[Work], "Work | Question"]


class Question(NamedTuple):
    text: str
    #: By their buttons' labels.
    choices: dict[str, Change]


def _at_stake(work: Work) -> str:
    """What new work would take the place of. The example can be loaded again."""
    if work.models:
        return "the opened model"
    return "your table" * (bool(work.files) and work.source != _EXAMPLE)


def _asked(work: Work, at_stake: str, what: str, label: str, change: Change) -> Work | Question:
    return (
        Question(f"{what} would take the place of {at_stake}.", {label: change})
        if at_stake
        else change.apply(work)
    )


def example(work: Work) -> Work | Question:
    def loaded(work: Work) -> Work:
        answers = {**work.answers, **{key: FIT_ANSWERS[key] for key in ("density", "derivatives", "missing")}}
        return _assembled(
            Work(answers | {"inputs": _EXAMPLE_INPUTS}), [File(_EXAMPLE, read(csv_file(example_table())))]
        )

    has_typed = work.answers["inputs"].strip() not in ("", _EXAMPLE_INPUTS)
    at_stake = _at_stake(work) or "your inputs" * has_typed
    return _asked(work, at_stake, "The example", "Load it", Change("loading the example", loaded))


def model(content: bytes, name: str, work: Work) -> Work | Question:
    models = Surrogates(parse_models(content, LIMITS, lambda kind: check_densities(f"scipy.{kind}")))
    change = Change(f"opening {name}", lambda work: Work(work.answers, models=models, model_file=name))
    return _asked(work, _at_stake(work), f"The model in {name}", "Open it", change)


def table(content: bytes, name: str, work: Work) -> Work | Question:
    new = read(content)
    fresh, choices = _replaced(new, name, work), {}
    text = f"{name} has {counted(len(new.rows), 'row')}"
    if work.table:
        inputs = {k for k, guess in enumerate(work.guesses) if guess.role == INPUT}
        if is_alike := inputs <= set(places_in(work.table, new)):
            text += ", with the inputs of your table"
            choices["Append its runs"] = Change(f"appending {name}", partial(_added, new, name, False))
        if len(new.rows) == len(work.table.rows) and not (is_alike and new.has_header):
            choices["Add it as the results"] = Change(f"adding {name}", partial(_added, new, name, True))
    if not (at_stake := _at_stake(work) or _EXAMPLE * bool(choices and is_alike)):
        return fresh
    problem = fresh.problem()
    choices[f"Replace {at_stake}{' anyway' * bool(problem)}"] = Change(
        f"uploading {name}", partial(_replaced, new, name)
    )
    return Question(f"{text}.{' It cannot be fitted by itself. ' * bool(problem)}{problem}", choices)


def further(content: bytes, name: str, are_results: bool, work: Work) -> Work:
    return _added(read(content), name, are_results, work)


def without(name: str, work: Work) -> Work:
    files = [file for file in work.files if file.name != name]
    return _assembled(work, files, lambda guess: True) if files else Work(work.answers)


def _replaced(new: Table, name: str, work: Work) -> Work:
    """A corrected file keeps the roles that were given to its columns."""
    answers = (
        {**work.answers, "inputs": ""}
        if work.answers["inputs"] == _EXAMPLE_INPUTS and "xi1" not in new.names
        else work.answers
    )
    is_same = bool(work.table and new.has_header and set(new.names) == set(work.table.names))
    return _assembled(
        replace(work, answers=answers), [File(name, new)], lambda guess: is_same and _is_given(guess)
    )


def _is_given(guess: Guess) -> bool:
    return guess.reason in (STATED, CONFIRMED)


def _added(new: Table, name: str, are_results: bool, work: Work) -> Work:
    if not work.table:
        raise InputError("There is no table to add it to. Upload it as a table.")
    taken = [file.name for file in work.files]
    name = next(each for k in count(1) if (each := f"{name} ({k})" if k > 1 else name) not in taken)
    inputs, results = (
        [
            column
            for column, guess in zip(work.table.names, work.guesses, strict=True)
            if guess.role.kind in kinds
        ]
        for kinds in (["input"], ["output", "derivative"])
    )
    file = File(name, new, None if are_results else (inputs, results))
    before, width = work.table.cells.shape
    joined = _assembled(work, [*work.files, file], lambda guess: guess.reason != EMPTY)
    assert joined.table
    if np.array_equal(cells := joined.table.cells, work.table.cells, equal_nan=True):
        raise InputError(
            f"It has {counted(len(new.rows), 'run')} that the table has already. None is counted twice."
        )
    was_empty = np.isnan(work.table.cells).all(axis=0)
    if (len(cells) == before and cells.shape[1] > width) or np.isfinite(cells[:, :width][:, was_empty]).any():
        # These are the first results, and the roles that were guessed for a design alone are no guide.
        joined = _assembled(work, joined.files, _is_given)
    else:  # a further column is empty in the runs so far, which only a derivative may be
        further = (_FURTHER if each.role in (INPUT, OUTPUT) else each for each in joined.guesses[width:])
        joined = replace(joined, guesses=(*joined.guesses[:width], *further))
    # A table may be unfit for reasons of its own, such as too few runs.
    if (problem := joined.problem()) and (f" of {name}" in problem or not work.problem()):
        raise InputError(problem)
    return joined


def _assembled(
    work: Work, files: Sequence[File], keeps: Callable[[Guess], bool] = lambda guess: False
) -> Work:
    """The files as one table. Its columns have the roles that ``keeps`` takes over from the work, or else guesses."""
    first, *others = files
    joined, inputs = from_file(first.table, first.name) if others else first.table, []
    with suppress(InputError):  # the fit reports a wrong answer, and the table is kept meanwhile
        joined = with_missing(joined, work.answers)
    for file in others:
        more = from_file(file.table, file.name)
        joined = appended(joined, more, *file.matched_by) if file.matched_by else beside(joined, more)
    with suppress(InputError):
        joined = joined.headed([each.name for each in description(work.answers).inputs])
        inputs = [each.name for each in described(joined, work.answers).inputs]
    kept = {}
    places = places_in(joined, work.table) if work.table else []
    for place, guess in zip(places, work.guesses, strict=True):
        role, rival = (
            each._replace(of=places[each.of], by=places[each.by])
            if each and each.kind == "derivative"
            else each
            for each in (guess.role, guess.rival)
        )
        if role and keeps(guess) and max(place, *role[1:], *(rival or role)[1:]) < len(joined.names):
            kept[place] = Guess(role, guess.reason, rival)
    guesses = guess_roles(joined, inputs, stated={place: guess.role for place, guess in kept.items()})
    return Work(
        work.answers, tuple(files), joined, tuple(kept.get(k, guess) for k, guess in enumerate(guesses))
    )
