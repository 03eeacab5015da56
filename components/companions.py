"""Settings that go with another: an edit of one brings the others along, unless the visitor has chosen them.

Only edits do so. A link holds every setting, and so keeps its meaning.
"""

from collections.abc import Collection
from typing import Any

from .settings import DEFAULTS, SETTINGS, Values, inputs_of, terms

#: Under natural sampling these families fail at any useful degree, and the sinusoids grow too fast for them.
_UNBOUNDED = ("hermite", "laguerre")
WORKING = {"sampling": "christoffel", "function": "f2"}
#: A coefficient's error is a few times the noise, even where its term has been found.
_ERROR_OVER_NOISE = 5


def is_unbounded(values: Values) -> bool:
    return values["family"] in _UNBOUNDED


def fitting_tolerance(values: Values) -> float:
    noise = max(values["noise"], values["gradient_noise"])
    return float(max(float(f"{_ERROR_OVER_NOISE * noise:.2g}"), DEFAULTS["tolerance"]))


def brought_along(before: Values, after: Values, edited: Collection[str]) -> dict[str, Any]:
    """The further changes that an edit from ``before`` to ``after`` brings."""
    changes: dict[str, Any] = {}
    if is_unbounded(before) != is_unbounded(after):
        old, new = (DEFAULTS, WORKING) if is_unbounded(after) else (WORKING, DEFAULTS)
        changes |= {key: new[key] for key in WORKING if before[key] == old[key]}
    if "noise" in edited and before["gradient_noise"] == before["noise"] and "gradient_noise" not in edited:
        changes["gradient_noise"] = after["noise"]
    if before["tolerance"] == fitting_tolerance(before):
        changes["tolerance"] = fitting_tolerance({**after, **changes})
    if after["function"] != before["function"]:
        changes |= inputs_of(after)
    return {key: value for key, value in changes.items() if key not in edited and value != after[key]}


def held_by_a_click(key: str, values: Values) -> dict[str, Any]:
    """A click on a plot moves along its curves, so what would otherwise follow that setting stays."""
    return {other: values[other] for other in {"d": ["n"], "noise": ["tolerance"]}.get(key, [])}


def remark(before: Values, after: Values, edited: Collection[str], brought: Collection[str]) -> str:
    """What changed without being asked to."""
    words = []
    if after["n"] != before["n"] and after["follow"] and "n" not in edited and "view" not in edited:
        causes = {"d": "d", "index_set": "these terms", "q_norm": "these terms"}
        cause = next(
            (causes[key] for key in causes if after[key] != before[key]), "the family and its sampling"
        )
        words.append(f"n went from {before['n']} to {after['n']} to suit {cause} ({terms(after):,} terms).")
    if brought:
        settings = " and ".join(f"{key} = {SETTINGS[key].text(after[key])}" for key in brought)
        words.append(f"That brought {settings}.")
    return " ".join(words)
