"""A visitor's work in the data view: files, roles and the fit's settings. It is frozen, for Undo."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gradl1.support import InputError, whole_number
from gradl1.surrogate import (
    Description,
    Guess,
    Options,
    Prepared,
    Surrogates,
    Table,
    describe,
    missing_values,
    number_or_word,
    parse_table,
    prepare_table,
)

from ..settings import LIMITS
from ..specs import check_densities
from .data_method import METHOD_ANSWERS, method_of

#: Room for 1,000 outputs with their derivatives by 10 inputs.
_MOST_COLUMNS = 12_000
CONFIRMED = "as confirmed"
#: The answers that change the fit, as they are at first.
FIT_ANSWERS = {"inputs": "", "density": "natural", "derivatives": "physical", "missing": "", "keep": "off"}
FIT_ANSWERS |= METHOD_ANSWERS
Answers = Mapping[str, str]


class File(NamedTuple):
    name: str
    table: Table
    #: The names of the inputs and of the results by which its runs are matched to those before it. Without them,
    #: it has the results of those runs.
    matched_by: tuple[list[str], list[str]] | None = None


@dataclass(frozen=True, eq=False)
class Work:
    answers: Answers = field(default_factory=FIT_ANSWERS.copy)
    files: tuple[File, ...] = ()
    #: All the files as one.
    table: Table | None = None
    guesses: tuple[Guess, ...] = ()
    #: In place of a table, those of a saved file, and its name.
    models: Surrogates | None = None
    model_file: str = ""

    @property
    def source(self) -> str:
        return self.model_file or ", ".join(file.name for file in self.files)

    def prepared(self) -> dict[str, Prepared]:
        assert self.table
        table, (inputs, groups) = with_missing(self.table, self.answers), described(self.table, self.answers)
        return prepare_table(table, self.guesses, inputs, options_of(self.answers), groups)

    def problem(self) -> str:
        """Why its table cannot be fitted, or ""."""
        try:
            self.prepared()
        except InputError as error:
            return str(error)
        return ""

    def unused_inputs(self) -> str:
        assert self.table
        used = described(self.table, self.answers).inputs
        unused = ", ".join(each.name for each in description(self.answers).inputs if each not in used)
        return unused and f"These inputs are described, but the table has no such columns: {unused}."


def read(content: bytes) -> Table:
    return parse_table(content, LIMITS, _MOST_COLUMNS)


def description(answers: Answers) -> Description:
    check_densities(answers["inputs"])
    found = describe(answers["inputs"].split("\n"))
    whole_number("The number of inputs d", len(found.inputs), 0, LIMITS.d)
    return found


def described(table: Table, answers: Answers) -> Description:
    """Without the inputs that belong to some other table."""
    (inputs, groups), unused = description(answers), []
    for each in inputs:
        try:
            table.find(each.name)
        except InputError:
            unused.append(each.name)
    present = {group: [name for name in names if name not in unused] for group, names in groups.items()}
    return Description(
        [each for each in inputs if each.name not in unused],
        {group: names for group, names in present.items() if names},
    )


def with_missing(table: Table, answers: Answers) -> Table:
    return replace(table, missing=missing_values(re.findall(r"[^\s;]*[^\s;,]", answers["missing"])))


def options_of(answers: Answers) -> Options:
    options = Options(
        answers["density"], answers["derivatives"], answers["keep"] == "on", LIMITS, method_of(answers)
    )
    return options if options.l1 else replace(options, max_terms=number_or_word(answers["max_terms"]))
