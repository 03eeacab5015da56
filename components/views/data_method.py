"""The data view's choice between the blend and the paper's method, with the settings of that."""

from collections.abc import Mapping
from typing import Any

from gradl1.surrogate import MAX_TERMS, chosen_method, number_or_word

from ..controls import Field, field, options

_METHOD = {
    "kind": "select",
    "label": "Method",
    "help": "A blend of the fits that cross-validate best, or the method that the lessons teach.",
    "options": options({"auto": "Best blend", "l1": "The paper's ℓ₁"}),
}
_MOST_TERMS = {
    "kind": "number",
    "label": "Most terms",
    "help": "About the most that the blend may have. A note says if more would help.",
}
#: Each setting's first answer, and its control.
_SETTINGS = {
    "degree": ("", field("n", kind="text", placeholder="chosen for you")),
    "index_set": ("total-degree", field("index_set")),
    "q_norm": ("1", field("q_norm", kind="number")),
    "penalty": ("plain", field("penalty")),
    "sigma": ("cv", field("sigma", help="A number in the output's units, or cv to cross-validate it.")),
}
METHOD_ANSWERS = {"fitting": "auto", "max_terms": str(MAX_TERMS)} | {
    f"l1 {key}": first for key, (first, _) in _SETTINGS.items()
}


def _applying(answers: Mapping[str, str]) -> list[str]:
    unused = ["q_norm"] * (answers["l1 index_set"] != "total-degree")
    return [key for key in _SETTINGS if key not in unused and answers["fitting"] == "l1"]


def method_fields(answers: Mapping[str, str]) -> list[Field]:
    fields = {"fitting": _METHOD} | {f"l1 {key}": _SETTINGS[key][1] for key in _applying(answers)}
    fields |= {"max_terms": _MOST_TERMS} if answers["fitting"] == "auto" else {}
    return [{**each, "key": key, "fold": "", "value": answers[key]} for key, each in fields.items()]


def method_of(answers: Mapping[str, str]) -> Any:
    return chosen_method(
        answers["fitting"], **{k: number_or_word(answers[f"l1 {k}"]) for k in _applying(answers)}
    )
