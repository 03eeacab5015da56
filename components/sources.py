"""The labelled studies behind the Overview's plots, which lessons and handouts draw too."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

from gradl1.studies import (
    AXES,
    CURRENT,
    DOUBLE,
    EFFORTS,
    ENHANCED,
    METHODS,
    PHI,
    PHI_HAT,
    PHI_TILDE,
    STANDARD,
    STUDIES,
    Series,
    Study,
    axes_of,
    function_picture,
    has_no_effect,
    is_refinable,
)
from gradl1.studies.plotting import PAPERS, Viewing, best_terms_along
from gradl1.support import InputError

from . import pins, specs
from .jobs import Call, Makers, Refining
from .settings import DEFAULTS, LIMITS, Values, own_function

_QUANTITIES = {"incoherence": "μ", "recovery": "Recovery", "rmse": "The RMSE"}
KINDS = tuple(_QUANTITIES)
_MATRIX_OF = {STANDARD: PHI, DOUBLE: PHI, ENHANCED: PHI_HAT}
_PICTURE_SIDE = 15


class Source(NamedTuple):
    """One labelled study of a plot, and the settings that it stands for."""

    slot: str
    label: str
    values: Values
    make: Callable[[], Study | Refining]

    def name(self, kind: str) -> str:
        """Of its job."""
        return f"{kind} {self.slot}".strip()


def sources(kind: str, values: Values, moving: Collection[str] = ()) -> list[Source]:
    """All that one plot draws. ``moving`` are the settings that a handout's sliders will change."""
    found = [Source("", CURRENT, values, partial(_work, kind, values, values))]
    for k, (pin, label) in enumerate(zip(pins.pinned(values), pins.labels(values, moving), strict=True)):
        found.append(
            Source(f"pin {k + 1}", f"pinned: {label}", pin, partial(_unfixed, _work, kind, pin, values, True))
        )
    for name in specs.RIVAL_DIVISORS if values["rivals"] and kind != "incoherence" else ():
        found.append(Source(name, name, values, partial(_unfixed, _rival, name, kind, values)))
    papers = specs.papers(values)
    return [*found, Source("paper", PAPERS.label, papers, partial(_work, kind, papers, values))]


def studies(values: Values) -> Makers:
    every = [(kind, source) for kind in KINDS for source in sources(kind, values)]
    makers: Makers = {
        source.name(kind): source.make for kind, source in sorted(every, key=lambda x: x[1].slot)
    }
    if values["limits"]:
        makers["rmse limit"] = partial(limit_call, values)
    if own_function(values) and not values["limits"]:  # its picture takes runs that no curve needs
        return makers
    return makers | {"function": partial(_unfixed, _picture_call, values)}


def limit_call(settings: Values, /, **overrides: Any) -> Call:
    study = _study("rmse", settings, settings, **overrides)
    return Call(best_terms_along, (study,), 40 * min(study.terms, 2000) ** 2, patient=True)


def _picture_call(values: Values) -> Call:
    own = {key: values[key] for key in ("family", "families", "alpha", "beta", "d", "parts", *specs.FUNCTION)}
    study = specs.study("rmse", {**DEFAULTS, **own, "n": 1}, values=(1,))
    return Call(function_picture, (study, _PICTURE_SIDE), patient=True)


def _axis(kind: str, values: Values, current: Values) -> str:
    if kind == "incoherence" and current["mu_axis"] == "terms":
        return "M"
    if kind == "recovery" and current["recovery_axis"] == "sparsity":
        return "s"
    axis = str(current["against"]) if current["against"] in axes_of(STUDIES[kind]) else "N"
    # Noises that were set apart stay apart.
    return "value_noise" if axis == "noise" and values["noise"] != values["gradient_noise"] else axis


def indifference(kind: str, values: Values) -> str:
    """Why a plot has not turned with the others, if it has not."""
    if values["against"] in EFFORTS or not has_no_effect(AXES[values["against"]], STUDIES[kind]):
        return ""
    return f"{_QUANTITIES[kind]} does not depend on {values['against']}."


def viewing(values: Values) -> Viewing:
    against = values["against"] if values["against"] in EFFORTS else ""
    return Viewing(against, specs.costs(values), limits=values["limits"])


def compared(values: Values) -> str:
    """Beside pins, one method is drawn at a time, or nobody could tell the curves apart."""
    return str(values["method"]) if values["method"] in METHODS else ENHANCED


def _study(kind: str, values: Values, current: Values, /, **overrides: Any) -> Any:
    return specs.study(kind, values, axis=_axis(kind, values, current), **overrides)


def _work(kind: str, values: Values, current: Values, is_pin: bool = False) -> Study | Refining:
    study = _study(kind, values, current)
    if pins.pinned(current):
        only = _MATRIX_OF[compared(current)] if kind == "incoherence" else compared(current)
        study = _beside_pins(study, only, current[study.swept], is_pin)
    return Refining(study) if is_refinable(study) else study


@lru_cache(maxsize=256)
def _beside_pins(study: Study, only: str, marked: float, is_pin: bool) -> Study:
    """One of its usual curves and any that the visitor has added, with a point at the marker if that fits."""
    with suppress(InputError):
        study = replace(study, values=(*study.values, marked)).within(LIMITS)
    added = (
        ()
        if is_pin
        else (each for each in study.series if each.name not in (*METHODS, PHI, PHI_TILDE, PHI_HAT))
    )
    return study.keeping([Series(only), *added])


def _rival(name: str, kind: str, values: Values) -> Any:
    return specs.with_rival(_study(kind, values, values), name)


def _unfixed(make: Callable[..., Any], *arguments: Any) -> Any:
    """For work that must not change the current settings to suit itself."""
    try:
        return make(*arguments)
    except InputError as error:
        raise InputError(str(error)) from None
