"""The functions that studies approximate, by name: the core's models, and formulas that users type."""

from functools import lru_cache

from gradl1_core.families import Family
from gradl1_core.models import MODELS, Model

from ..support import InputError, one_of
from .formula import FormulaModel

ALIASES = {"sphere": "f1", "gaussian": "f2", "sinusoids": "f3", "elliptic": "pde"}


@lru_cache(maxsize=32)
def named_model(name: str, families: tuple[Family, ...], formula: str = "") -> Model:
    """The test function of this name, or the typed ``formula``, checked against the inputs' range."""
    if one_of("function", name, [*MODELS, "formula"]) == "formula":
        model = FormulaModel(formula, len(families))
        model.check_domain(families)
        return model
    if name == "borehole" and any(f.support[0] < -1 or f.support[1] > 1 for f in families):
        raise InputError(
            "The borehole function needs inputs within [−1, 1]. The nearest that fits is family = legendre.",
            {"family": "legendre"},
        )
    return MODELS[name](len(families))
