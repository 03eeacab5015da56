"""The studies behind the Overview, and behind its handout."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gradl1.rivals import ADAPTIVE, LEAST_NORM
from gradl1.studies import AXES, STUDIES, axes_of, has_no_effect, summary_here
from gradl1.studies.plotting import EFFORTS, Viewing, best_terms_along, handout, parse_sliders, positions
from gradl1.support import InputError, one_of

from .. import specs
from ..jobs import Call, shared_hub
from ..pins import pinned
from ..settings import Values
from ..state import State
from .base import Makers

_QUANTITIES = {"incoherence": "μ", "recovery": "Recovery", "rmse": "The RMSE"}
KINDS = tuple(_QUANTITIES)
#: A rival's fit costs tens to hundreds of ℓ₁ solves, so it runs one of so many trials.
_RIVAL_DIVISORS = {LEAST_NORM: {"recovery": 5, "rmse": 1}, ADAPTIVE: {"recovery": 10, "rmse": 4}}


def studies(values: Values) -> Makers:
    """Each kind's own under its name, and what is drawn beside it under that name and more words."""
    makers: Makers = {kind: partial(_study, kind, values, values) for kind in KINDS}
    for kind in KINDS:
        makers[f"{kind} paper"] = partial(_study, kind, specs.papers(values), values)
        for number, pin in enumerate(pinned(values["pins"]), 1):
            makers[f"{kind} pin {number}"] = partial(_unfixed, partial(_study, kind, pin, values))
        for name in rival_names(kind, values):
            makers[f"{kind} {name}"] = partial(_unfixed, partial(rival_study, name, kind, values))
    if values["limits"]:
        makers["rmse limit"] = lambda: limit_call(_study("rmse", values, values))
    return makers


def limit_call(study: Any) -> Call:
    return Call(best_terms_along, (study,), 40 * min(study.terms, 2000) ** 2, patient=True)


def _axis(kind: str, values: Values) -> str:
    if kind == "incoherence" and values["mu_axis"] == "terms":
        return "M"
    if kind == "recovery" and values["recovery_axis"] == "sparsity":
        return "s"
    return str(values["against"]) if values["against"] in axes_of(STUDIES[kind]) else "N"


def indifference(kind: str, values: Values) -> str:
    """Why a plot has not turned with the others, if it has not."""
    if values["against"] in EFFORTS or not has_no_effect(AXES[values["against"]], STUDIES[kind]):
        return ""
    return f"{_QUANTITIES[kind]} does not depend on {values['against']}, so this stays against N."


def viewing(values: Values) -> Viewing:
    against = values["against"] if values["against"] in EFFORTS else ""
    return Viewing(against, specs.costs(values), limits=values["limits"])


def _study(kind: str, values: Values, current: Values, /, **overrides: Any) -> Any:
    return specs.study(kind, values, axis=_axis(kind, current), **overrides)


def rival_names(kind: str, values: Values) -> list[str]:
    return list(_RIVAL_DIVISORS) if values["rivals"] and kind != "incoherence" and not values["pins"] else []


def rival_study(name: str, kind: str, values: Values) -> Any:
    main = _study(kind, values, values)
    trials = max(main.trials // _RIVAL_DIVISORS[name][kind], min(main.trials, 3))
    return _study(kind, values, values, methods=(name,), percentages=(), values=main.values, trials=trials)


def _unfixed(make: Callable[[], Any]) -> Any:
    """For work that must not change the current settings to suit itself."""
    try:
        return make()
    except InputError as error:
        raise InputError(str(error)) from None


def handout_call(values: Values) -> Call:
    """A frame that does not fit is refused here, before any work."""
    sliders, frames = parse_sliders([text for text in (values["vary"], values["vary_too"]) if text]), []
    for key in sliders:
        one_of("setting for a slider", key, (*specs.EXPLORER, "fixed_cost", "derivative_cost"))
    for texts in positions(sliders):
        state = State(lambda moved: {kind: partial(_study, kind, moved, values) for kind in KINDS})
        state.values = dict(values)
        state.edit(texts)
        if problem := state.notice or next(
            (str(w) for w in state.work.values() if isinstance(w, InputError)), ""
        ):
            where = " and ".join(map(" = ".join, texts.items()))
            raise InputError(f"No handout was made. At {where}: {problem.removesuffix(' Using that.')}")
        frames.append([(study, viewing(state.values)) for study in state.work.values()])
    largest = max(study.working_bytes for frame in frames for study, _ in frame)
    compute = partial(summary_here, store=shared_hub().outcomes)
    return Call(handout, (sliders, frames, compute), largest, private=True, reports=True)
