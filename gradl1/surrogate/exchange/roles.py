"""What each column of a table is: an input, an output, a derivative, a label of groups, or of no use."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...support import InputError, quoted
from ..tables import Table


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
STATED = "as stated"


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
