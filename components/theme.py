"""Colours, markers and names: one look for each method, the same everywhere."""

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


DASHED, DOTTED, DASH_DOT = PIN_DASHES = ((7, 4), (2, 3), (9, 3, 2, 3))

_STYLES = {
    "standard": Style("standard", BLUE, "circle"),
    "gradient-enhanced": Style("gradient-enhanced", ORANGE, "square"),
    "standard-double": Style("standard-double", GREEN, "triangle"),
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
_FURTHER = ((AMBER, "diamond"), (PINK, "inverted_triangle"), (SKY, "hex"), (GREY, "star"))


def styles(names: list[str]) -> dict[str, Style]:
    """The look of each series. Further percentages take the spare colours in turn."""
    further = dict.fromkeys(name for name in names if name not in _STYLES)
    return _STYLES | {name: Style(name, *_FURTHER[i % len(_FURTHER)]) for i, name in enumerate(further)}


def style(name: str) -> Style:
    return styles([name])[name]


SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def figure(number: float, digits: int = 2) -> str:
    """A number for a sentence: 0.23, or 1.7×10⁻⁵."""
    mantissa, _, power = f"{number:.{digits}g}".partition("e")
    if power and 0 < int(power) < 6:
        return f"{float(f'{mantissa}e{power}'):,.0f}"
    return f"{mantissa}×10{str(int(power)).translate(SUPERSCRIPTS)}" if power else mantissa


MATERIAL_THEME = {"palette": {"primary": {"main": "#17324f"}}}

#: On a phone, the tabs need the title's room.
MATERIAL_STYLES = {"@media (max-width: 600px)": {"& .title": {"display": "none"}}}

#: Custom properties reach into every component's shadow tree.
PAGE_CSS = """
:root {
  --ink: #1b2430; --muted: #566170; --line: #d9dee6; --paper: #ffffff; --well: #eef1f5;
  --accent: #1766ad; --on-accent: #ffffff; --warn: #8a4b00; --warn-paper: #fff3df;
  --font: system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif;
}
:root[data-shade=dark] {
  --ink: #e7ebf0; --muted: #a4aebb; --line: #333d4b; --paper: #1a2029; --well: #252d39;
  --accent: #74b4ee; --on-accent: #0d1a27; --warn: #ffcf8a; --warn-paper: #3d2c12;
  color-scheme: dark;
}
"""
