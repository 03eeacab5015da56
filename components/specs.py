"""From the page's settings to frozen studies, and back."""

import re
from dataclasses import asdict, fields, replace
from functools import lru_cache
from typing import Any

from gradl1.functions import described, family_text
from gradl1.rivals import ADAPTIVE, LEAST_NORM
from gradl1.studies import STUDIES, Costs, Parts, Study, companion_degree
from gradl1.support import InputError, one_of, quoted
from gradl1_core.families import QUICK_DENSITIES, named_families
from gradl1_core.indices import named_index_set

from .settings import DEFAULTS, LIMITS, Values, effective, index_rule, inputs_of, own_function

BASIS = ("family", "families", "alpha", "beta", "d", "n", "index_set", "q_norm", "N", "gradients")
SPARSITY, FUNCTION = ("s",), ("function", "formula", "test_points")
BEYOND = ("penalty", "sequence")
RUNS = (*BEYOND, "sampling", "solver", "trials", "seed")
SWEEP = ("top", "percentages")
NOISE = ("noise", "gradient_noise", "tolerance", "sigma")
WEIGHTS = ("use_w", "use_p", "preconditioner")
ROWS = ("measurement", "order", *WEIGHTS)
EXPLORER = (*BASIS, *SPARSITY, *FUNCTION, *RUNS, *SWEEP, *NOISE, *ROWS, "weighted_phi")
#: What shapes the matrices, and what else has a part in a solve.
MATRIX = (*BASIS, "sampling", "sequence", "seed", *ROWS)
SOLVING = ("penalty", "solver", "noise", "gradient_noise", "sigma")
#: What a lesson may set.
OF_LESSONS = (*EXPLORER, "against", "limits", "rivals", "fixed_cost", "derivative_cost", "case", "tilt")

#: Costlier studies run one trial in so many.
TRIAL_DIVISORS = {"rmse": 5, "phase": 4, "pde": 10, "coherence": 5, "guarantee": 10, "nullspace": 33}
#: A rival's fit costs tens to hundreds of ℓ₁ solves, so it runs one of so many of those.
RIVAL_DIVISORS = {LEAST_NORM: {"recovery": 5, "rmse": 1}, ADAPTIVE: {"recovery": 10, "rmse": 4}}
_MOST_PERCENTAGES = 4


def study(kind: str, values: Values, /, **overrides: Any) -> Any:
    """The study of this kind. Settings that have no effect are left out, so that equal work is equal."""
    settings = {key: values[key] for key in EXPLORER} | _translated(kind, values)
    keys = {field.name for field in fields(STUDIES[kind])}
    settings = {key: value for key, value in settings.items() if key in keys} | overrides
    if "function" in settings and not own_function(values):
        del settings["test_points"]
    elif "function" in settings and any(values[key] != value for key, value in inputs_of(values).items()):
        raise InputError(
            f"The inputs of {values['function']} are {described(own_function(values).caller.inputs)}, which fix d and "
            "the family. Choose another test function to change those. The nearest that fits is its own.",
            inputs_of(values),
        )
    return _made(kind, 0 if "values" in overrides else values["top"], **values["parts"].resolved(settings))


def on_a_line(values: Values, /, **overrides: Any) -> Any:
    """The study of a function of one input."""
    if values["d"] != 1:
        raise InputError(
            f"This picture is of one input, not {values['d']}. The nearest that fits is d = 1.", {"d": 1}
        )
    return study("rmse", values, **overrides)


@lru_cache(maxsize=512)
def _made(kind: str, top: int, /, **settings: Any) -> Any:
    named_index_set(settings["index_set"], settings["q_norm"]).checked_size(
        settings["d"], settings["n"], LIMITS
    )
    made = STUDIES[kind](**settings)
    if top and made.sweep.adds_points:
        step = -(-top // (20 if kind == "phase" else 12))
        made = replace(made, values=(*range(step, top, step), top, made.N))
    return made.within(LIMITS)


def _translated_family(values: Values) -> dict[str, Any]:
    family = _mixed(values["families"], values["parts"]) if values["family"] == "mixed" else values["family"]
    return {"family": family, "alpha": effective("alpha", values), "beta": effective("beta", values)}


def _translated(kind: str, values: Values) -> dict[str, Any]:
    return _translated_family(values) | {
        **{key: effective(key, values) for key in ("preconditioner", "q_norm", "sequence")},
        "formula": values["formula"] if values["function"] == "formula" else "",
        "trials": _share_of(values["trials"], TRIAL_DIVISORS.get(kind, 1)),
        "percentages": _percentages(values["percentages"]),
        "sigma": _sigma(values["sigma"]),
    }


def _share_of(trials: int, divisor: int) -> int:
    return max(trials // divisor, min(trials, 3))


def with_rival(main: Any, name: str, *beside: str) -> Any:
    """The rival on the main study's rows, with any of its methods."""
    trials = _share_of(main.trials, RIVAL_DIVISORS[name][main.kind])
    return replace(main, methods=(*beside, name), percentages=(), trials=trials)


def papers(values: Values) -> Values:
    """The same settings with the paper's own method."""
    keys = [*BEYOND, *["measurement"] * (values["measurement"] == "scattered")]
    keys += [key for key in ("solver", "sampling") if values[key] in values["parts"][key]]
    return {**values, **{key: DEFAULTS[key] for key in keys}}


def costs(values: Values) -> Costs:
    return Costs(values["fixed_cost"], values["derivative_cost"])


def companion(values: Values) -> int:
    """The degree that goes with d and the family, or the present one if the family cannot be read."""
    try:
        named = _translated_family(values)
        families = named_families(named["family"], values["d"], named["alpha"], named["beta"])
    except InputError:
        return int(values["n"])
    index_set = index_rule(values)
    degree = companion_degree(families, index_set, values["sampling"])
    return index_set.highest_degree(values["d"], min(degree, LIMITS.n), LIMITS.terms) or 1


def check_densities(text: str) -> None:
    """One visitor's slow density must not cost the rest."""
    for name in re.findall(r"scipy\.(?:stats\.)?\s*(\w*)", text.lower()):
        one_of("density for the page", name, QUICK_DENSITIES)


def _mixed(text: str, parts: Parts) -> str:
    if all(text != family_text(own.part.caller.inputs) for own in parts["function"].values()):
        check_densities(text)
    return text.lower()


def _percentages(text: str) -> tuple[float, ...]:
    try:
        numbers = tuple(float(word) for word in re.findall(r"[^\s,;%]+", text))
        if len(numbers) <= _MOST_PERCENTAGES and all(0 <= number <= 100 for number in numbers):
            return numbers
    except ValueError:
        pass
    raise InputError(
        f"percentages must be up to {_MOST_PERCENTAGES} numbers from 0 to 100, such as 25, 50, "
        f"not {quoted(text)}. The nearest that fits is none.",
        {"percentages": ""},
    )


def _sigma(text: str) -> float | str:
    if text.lower() in ("auto", "cv"):
        return text.lower()
    try:
        if 0 <= float(text) < 1e100:
            return float(text)
    except ValueError:
        pass
    raise InputError(
        f"sigma must be auto, cv or a number from 0, not {quoted(text)}. The nearest that fits is sigma = auto.",
        {"sigma": "auto"},
    )


def explorer_settings(source: Study) -> dict[str, Any]:
    """The settings under which the page runs the same trials as ``source``."""
    given = asdict(source)
    settings = {key: given.get(key, DEFAULTS[key]) for key in EXPLORER if key != "test_points"}
    return settings | {
        "view": "pde" if source.kind == "pde" else "overview",
        "s": min(int(given.get("s") or DEFAULTS["s"]), source.terms),
        "formula": settings["formula"] or DEFAULTS["formula"],
        "percentages": ", ".join(f"{percent:g}" for percent in given.get("percentages", ())),
        "trials": source.trials * TRIAL_DIVISORS.get(source.kind, 1),
        "top": source.values[-1] if source.sweep.adds_points else 0,
        "mu_axis": "terms" if source.sweep.shows_terms else "points",
        "against": "N" if source.sweep.shows_terms else source.axis,
        "pins": "",
        "hidden": "",
    }
