"""Colours, markers and names: one look for each method, the same everywhere."""

from collections.abc import Collection, Iterator
from functools import cache
from itertools import cycle
from typing import NamedTuple

BLUE, ORANGE, GREEN, PINK, AMBER, SKY, GREY = (
    "#2a7fc9",
    "#dd6416",
    "#009e73",
    "#cc79a7",
    "#d9a000",
    "#56b4e9",
    "#858c96",
)


class Style(NamedTuple):
    label: str
    colour: str
    #: A Bokeh marker, or "" for none.
    marker: str = ""
    #: Lengths of dashes and gaps, in pixels.
    dash: tuple[int, ...] = ()
    #: What the label means, in a sentence.
    definition: str = ""
    #: What a legend says in place of the label: plain words, with the label or a symbol in brackets.
    words: str = ""

    @property
    def legend(self) -> str:
        return self.words or self.label

    def called(self, label: str, words: str = "") -> "Style":
        return self._replace(label=label, words=words)


PURPLE, BROWN = "#8e6bd4", "#a5763f"
DASHED, DOTTED = (7, 4), (2, 3)
_SPARE_COLOURS = (PINK, SKY, AMBER, PURPLE, BROWN, GREEN, GREY, BLUE, ORANGE)
_SPARE_MARKERS = ("diamond", "hex", "inverted_triangle", "star", "circle")
_SPARE_DASHES = (DASHED, (4, 3), (9, 3, 2, 3), (14, 4))
PAPERS_DASH = (4, 4)

_STYLES = {
    "standard": Style("standard", BLUE, "circle"),
    "gradient-enhanced": Style("gradient-enhanced", ORANGE, "square"),
    "standard-double": Style("standard-double", GREEN, "triangle"),
    "least-squares": Style("least-squares", BROWN, "inverted_triangle"),
    "adaptive": Style("adaptive", PURPLE, "star"),
    "phi": Style("Φ values", BLUE, "circle"),
    "phi-tilde": Style("Φ̃ + gradients", PINK, "diamond"),
    "phi-hat": Style("Φ̂ preconditioned", ORANGE, "square"),
    "weighted-phi": Style("W⁰Φ weighted values", SKY, "inverted_triangle"),
    "mu-l": Style("μ_L values", BLUE, "circle"),
    "beta-l": Style("β_L with gradients", ORANGE, "square"),
    "bound-b": Style("bound B", BLUE, dash=DASHED),
    "bound-cb": Style("bound C·B", ORANGE, dash=DASHED),
    "reference-error": Style("the reference's own error", GREY, dash=DASHED),
}
_DEFINITIONS = {
    "standard": "ℓ₁ minimisation from the values at the N points alone.",
    "gradient-enhanced": "ℓ₁ minimisation from the values and the derivatives at the same N points.",
    "standard-double": "The standard method with one more value in place of each derivative: as many equations.",
    "least-squares": "The gradient-enhanced method's rows, solved for the least ℓ₂ norm in place of ℓ₁.",
    "adaptive": "The same rows, given to the Bayesian learner inside fit. It chooses its own terms and degrees.",
    "phi": "The matrix of the polynomials' values at the N points.",
    "phi-tilde": "The same with a row for each derivative, as it comes.",
    "phi-hat": "The matrix with derivatives, after its rows and columns are rescaled. The method solves with this one.",
    "weighted-phi": "The matrix of values, after its rows are rescaled.",
    "mu-l": "The largest squared entry of the weighted matrix of values.",
    "beta-l": "The most that one point's value and derivatives add to a column's squared length.",
    "bound-b": "What the paper's theorem allows the values at most.",
    "bound-cb": "What the paper's theorem allows with gradients at most.",
    "reference-error": "How exact the reference is. Errors below this line mean nothing.",
}
_WORDS = {
    "standard": "values only (standard)",
    "gradient-enhanced": "values + gradients (gradient-enhanced)",
    "standard-double": "extra values, as much data (standard-double)",
    "least-squares": "least squares",
    "adaptive": "adaptive learner",
    "phi": "values only (Φ)",
    "phi-tilde": "values + raw gradients (Φ̃)",
    "phi-hat": "values + rescaled gradients (Φ̂)",
    "weighted-phi": "rescaled values (W⁰Φ)",
}
_STYLES = {
    name: look._replace(definition=_DEFINITIONS[name], words=_WORDS.get(name, ""))
    for name, look in _STYLES.items()
}
_FURTHER = ((AMBER, "diamond"), (PINK, "inverted_triangle"), (SKY, "hex"), (GREY, "star"))


def styles(names: list[str]) -> dict[str, Style]:
    """The look of each series. Further percentages take the spare colours in turn."""
    further = dict.fromkeys(name for name in names if name not in _STYLES)
    words = "The gradient-enhanced method with this share of the derivatives."
    return _STYLES | {
        name: Style(name, *_FURTHER[i % len(_FURTHER)], (), words, _with_percentage(name))
        for i, name in enumerate(further)
    }


def _with_percentage(name: str) -> str:
    method, _, percent = name.partition(" ")
    return f"values + {percent} of gradients ({method})" if method == "gradient-enhanced" else ""


def further_looks(taken: Collection[str]) -> Iterator[Style]:
    """For studies that repeat a method: each differs from the last in colour, marker and dash."""
    colours = [colour for colour in _SPARE_COLOURS if colour not in taken] or _SPARE_COLOURS
    for colour, marker, dash in zip(*map(cycle, (colours, _SPARE_MARKERS, _SPARE_DASHES)), strict=False):
        yield Style("", colour, marker, dash)


def style(name: str) -> Style:
    return styles([name])[name]


@cache
def palette(name: str) -> tuple[str, ...]:
    """The colour scale of an image. ``name`` is "amount", "signed" or "backdrop"."""
    from bokeh import palettes

    anchors, count = {
        "amount": (palettes.Viridis11, 64),
        "signed": (palettes.RdBu11, 63),
        "backdrop": (("#2b2f36", "#f7f7f2"), 32),
    }[name]
    return tuple(palettes.interp_palette(anchors, count))


SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(power: int) -> str:
    return "10" + str(power).translate(SUPERSCRIPTS) if power else "1"


def number_text(number: float, digits: int = 2) -> str:
    """A number for a sentence: 0.23, or 1.7×10⁻⁵."""
    mantissa, _, power = f"{number:.{digits}g}".partition("e")
    if power and 0 < int(power) < 6:
        return f"{float(f'{mantissa}e{power}'):,.0f}"
    return f"{mantissa}×{power_of_ten(int(power))}".removeprefix("1×") if power else mantissa
