"""The functions that studies approximate, by name or as code: the core's models, typed formulas, and users' own."""

from collections.abc import Callable
from functools import lru_cache

from gradl1_core.families import Family
from gradl1_core.models import MODELS, Model

from ..support import InputError, one_of
from .calling import failure_text, numbers_in, result_text
from .formula import FormulaModel
from .function import Function, described, family_text, model_of, name_of
from .runs import RunOnce, Runs

ALIASES = {"sphere": "f1", "gaussian": "f2", "sinusoids": "f3", "elliptic": "pde"}


def named_model(name: str, families: tuple[Family, ...], formula: str = "") -> Model:
    """The test function of this name, or the typed ``formula``, checked against the inputs' range."""
    if one_of("function", name, [*MODELS, "formula"]) == "formula":
        return _typed(formula, families)
    if name == "borehole" and any(f.support[0] < -1 or f.support[1] > 1 for f in families):
        raise InputError(
            "The borehole function needs inputs within [−1, 1]. The nearest that fits is family = legendre.",
            {"family": "legendre"},
        )
    return _made(MODELS[name], len(families))


@lru_cache(maxsize=32)
def _made(make: Callable[[int], Model], d: int) -> Model:
    return make(d)


@lru_cache(maxsize=32)
def _typed(formula: str, families: tuple[Family, ...]) -> Model:
    model = FormulaModel(formula, len(families))
    model.check_domain(families)
    return model
