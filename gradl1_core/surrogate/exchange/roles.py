"""What each column of a table is: an input, an output, a derivative, or of no use."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...checks import InputError, quoted
from ...tables import Table


class Role(NamedTuple):
    kind: str
    #: For a derivative, the columns of its output and of its input.
    of: int = -1
    by: int = -1

    def text(self, names: Sequence[str]) -> str:
        return f"d({names[self.of]})/d({names[self.by]})" if self.kind == "derivative" else self.kind


INPUT, OUTPUT, IGNORE = Role("input"), Role("output"), Role("ignore")
_UNNAMED = -1
_IDENTIFIER = re.compile(
    r"#|(run|case|sample|point|job|sim|design)?[ _-]?(id|no\.?|number|index|#)|run|case|sample|unnamed: ?\d+"
)
_OUTPUT = re.compile(r"(y|f|out|output|response|result|qoi)_?\d*")
_UNIT = re.compile(r"\s*\[[^\]]*\]$|\s+\([^()]*\)$")
_EXPLICIT = re.compile(r"d.+(/\s*d|_d).+|grad(ient)?[_ (].+", re.IGNORECASE)


def _key(name: str) -> str:
    """A name without its unit and punctuation."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", name).replace("∂", "d")) or name


def _derivative(name: str, columns: dict[str, int], fold: Callable[[str], str]) -> Role | None:
    key = fold(_key(name))
    splits = [(key[1:i], key[i + 1 :]) for i in range(2, len(key)) if key[0] in "dD" and key[i] in "dD"]
    for prefix in ("gradient", "grad"):
        if key.lower().startswith(prefix):
            splits += [(key[len(prefix) : i], key[i:]) for i in range(len(prefix), len(key))]
    known = [(of, by) for of, by in splits if by in columns and of != by]
    for of, by in known:
        if of in columns:
            return Role("derivative", columns[of], columns[by])
    # As in grad_x1, or dy/dx1 beside an output that is not called y.
    loose = [by for of, by in known if of.lower() in ("", "y", "f")]
    return Role("derivative", _UNNAMED, columns[loose[0]]) if loose else None


def _named_derivatives(names: Sequence[str]) -> dict[int, Role]:
    found: dict[int, Role] = {}
    for fold in (str, str.casefold):  # T and t may be different inputs
        columns = {fold(_key(name)): index for index, name in reversed(list(enumerate(names)))}
        for index, name in enumerate(names):
            if index not in found and (role := _derivative(name, columns, fold)):
                found[index] = role
    return found


def guess_roles(table: Table, inputs: Sequence[str] = (), outputs: Sequence[str] = ()) -> list[Role]:
    """Roles from the columns' names and order. ``inputs`` and ``outputs`` name those that are known."""
    names = table.names
    slopes = _named_derivatives(names)
    known_in = {table.find(name) for name in inputs} | {role.by for role in slopes.values()}
    asked = {table.find(name) for name in outputs}
    known_out = asked | {role.of for role in slopes.values()} - {_UNNAMED}
    free = [
        index
        for index, name in enumerate(names)
        if index in known_in | known_out
        or not (index in slopes or _is_no_quantity(table, index) or looks_like_derivative(name))
    ]
    undecided = [index for index in free if index not in known_in]
    if not known_out and undecided:
        # Failing a telling name: the column before the derivatives, or after the described inputs, or the last.
        hints = [min(slopes, default=0) - 1, *([max(known_in) + 1] if inputs else []), undecided[-1]]
        known_out = _named_outputs(names, undecided) or {next(index for index in hints if index in undecided)}
    last_input, first_output = max(known_in, default=-1), min(known_out, default=len(names))
    roles = [IGNORE] * len(names)
    for index in free:
        # In a table that lists inputs first, what follows the first output is output too.
        late = index > max(first_output, last_input) and first_output > free[0]
        if index in known_out or (late and index not in known_in):
            roles[index] = OUTPUT if index in asked or not asked else IGNORE
        else:
            roles[index] = INPUT
    only = next(iter(known_out)) if len(known_out) == 1 else _UNNAMED
    for index, role in slopes.items():
        of = only if role.of == _UNNAMED else role.of
        if index not in free and of != _UNNAMED and roles[of] == OUTPUT:
            roles[index] = role._replace(of=of)
    return roles


def looks_like_derivative(name: str) -> bool:
    name = _UNIT.sub("", name).replace("∂", "d")
    return bool(_EXPLICIT.fullmatch(name)) and (
        "/" in name or name.lower().startswith(("grad", "dy_", "df_"))
    )


def _is_no_quantity(table: Table, index: int) -> bool:
    name, values = table.names[index].casefold(), table.cells[:, index]
    counter = name == "column 1" and index == 0 and bool((np.diff(values) == 1).all())
    return index in table.text_columns or counter or bool(_IDENTIFIER.fullmatch(name))


def _named_outputs(names: Sequence[str], columns: list[int]) -> set[int]:
    """Those named like outputs, unless y is one of the coordinates x, y."""
    keys = {index: _key(names[index]).casefold() for index in columns}
    named = {index for index, key in keys.items() if _OUTPUT.fullmatch(key)}
    if "x" in keys.values() and keys[columns[-1]] not in ("x", "y"):
        named = {index for index in named if keys[index] != "y"}
    return named if len(named) < len(names) else set()


def parse_role(table: Table, text: str) -> Role:
    """``input``, ``output``, ``ignore``, or a derivative such as ``d(cd)/d(mach)``."""
    if (role := Role(text.strip().lower())) in (INPUT, OUTPUT, IGNORE):
        return role
    if match := re.fullmatch(r"d\((.+)\)/d\((.+)\)|d(.+)/d(.+)", text.strip()):
        return Role("derivative", *(table.find(name) for name in match.groups() if name))
    raise InputError(f"Unknown role {quoted(text)}. Write input, output, ignore or d(OUTPUT)/d(INPUT).")


def check_roles(table: Table, roles: Sequence[Role]) -> None:
    for needed in (INPUT, OUTPUT):
        if needed not in roles:
            raise InputError(f"No column is an {needed.kind}. Give at least one that role.")
    for index, role in enumerate(roles):
        if role.kind == "derivative" and roles.index(role) != index:
            both = " and ".join(quoted(table.names[i]) for i in (roles.index(role), index))
            raise InputError(
                f"The columns {both} are both {role.text(table.names)}. Ignore one, or correct its role."
            )
