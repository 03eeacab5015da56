"""What each column of a table is: an input, an output, a derivative, a label of groups, or of no use."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...support import InputError, quoted
from ..advice import Advice, Remedy
from ..tables import Table
from ..tables.sheet import listed_names


def derivative_name(output: str, name: str) -> str:
    return f"d({output})/d({name})"


class Role(NamedTuple):
    kind: str
    #: For a derivative, the columns of its output and of its input.
    of: int = -1
    by: int = -1

    def text(self, names: Sequence[str]) -> str:
        return derivative_name(names[self.of], names[self.by]) if self.kind == "derivative" else self.kind


INPUT, OUTPUT, GROUP, IGNORE = PLAIN_ROLES = tuple(map(Role, ("input", "output", "group", "ignore")))
STATED, TEXT, EMPTY = "as stated", "text", "empty"
_MOST_WARNINGS = 6


class Guess(NamedTuple):
    role: Role
    reason: str
    #: If the role is doubtful, the one that the column may have instead.
    rival: Role | None = None


def parse_role(table: Table, text: str) -> Role:
    """``input``, ``output``, ``group``, ``ignore``, or a derivative such as ``d(cd)/d(mach)``."""
    if (role := Role(text.strip().lower())) in PLAIN_ROLES:
        return role
    if match := re.fullmatch(r"d\((.+)\)/d\((.+)\)|d(.+)/d(.+)", text.strip()):
        return Role("derivative", *(table.find(name) for name in match.groups() if name))
    raise InputError(
        f"Unknown role {quoted(text)}. Write input, output, group, ignore or d(OUTPUT)/d(INPUT)."
    )


def check_roles(table: Table, roles: Sequence[Role]) -> None:
    for needed in (INPUT, OUTPUT):
        if needed not in roles:
            raise InputError(f"No column is an {needed.kind}. Give at least one that role.")
    first: dict[Role, int] = {}
    for index, role in enumerate(roles):
        if role.kind == "derivative" and first.setdefault(role, index) != index:
            both = " and ".join(quoted(table.names[i]) for i in (first[role], index))
            raise InputError(
                f"The columns {both} are both {role.text(table.names)}. Ignore one, or correct its role."
            )


def role_warnings(table: Table, guesses: Sequence[Guess]) -> list[str]:
    """A warning for each doubtful role, with the roles that would settle it."""

    def noun(role: Role) -> str:
        return {INPUT: "an input", OUTPUT: "an output", GROUP: "a group"}.get(role) or role.text(table.names)

    def remedy(name: str, role: Role) -> Remedy:
        aim = f"leave {name} out" if role == IGNORE else f"take {name} for {noun(role)}"
        return Remedy(aim, {"role": f"{name}={role.text(table.names)}"})

    found: dict[str, str] = {}
    for index, (name, (role, reason, rival)) in enumerate(zip(table.names, guesses, strict=True)):
        if rival:
            fate = "left out" if role == IGNORE else f"taken for {noun(role)}"
            choices = dict.fromkeys([rival, *[INPUT, OUTPUT] * (role == IGNORE), role])
            text = f"The column {quoted(name)} was {fate}, which is a guess: {reason}."
            found[name] = Advice(text, *(remedy(name, each) for each in choices))
        elif reason == TEXT and 1 < (levels := table.text_columns.get(index, 0)) <= len(table.rows) / 2:
            found[name] = Advice(
                f"The column {quoted(name)} has {levels} levels of text, and was left out. If it changes the output, "
                "fit each level alone, or write it as numbers. It may also name designs.",
                remedy(name, GROUP),
                remedy(name, IGNORE),
            )
    if len(found) <= _MOST_WARNINGS:
        return list(found.values())
    more = list(found)[_MOST_WARNINGS - 1 :]
    rest = f"The roles of {len(more):,} more columns are doubtful: {listed_names(more, 40)}. State them too."
    return [*list(found.values())[: _MOST_WARNINGS - 1], rest]
