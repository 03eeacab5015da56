"""Fits other than ℓ₁, from the same rows."""

from collections.abc import Callable
from typing import NamedTuple

from gradl1_core import Expansion

from ..support import Array
from .trial import System


class Rival(NamedTuple):
    label: str
    #: From a system of one size and its weighted data.
    fit: Callable[[System, Array], Expansion]
    #: What a fit costs beyond an ℓ₁ solve, roughly.
    seconds: float = 0.0
    #: Whether it builds a basis of its own. It then takes points and partial derivatives, and ignores the degree.
    chooses_terms: bool = False


#: By the names that a study's ``methods`` may hold. Whoever stands above the studies fills this in.
RIVALS: dict[str, Rival] = {}
