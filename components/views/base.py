"""What a view is, and the pieces that views are laid out with."""

from collections.abc import Sequence
from typing import Any

from gradl1.functions import described
from gradl1.studies import CURRENT
from gradl1.studies.plotting import PAPERS, Curve, against_the_paper
from gradl1.support import InputError
from gradl1_core.sampling import derivative_count

from ..cards import Card, Host, Labelled
from ..companions import fitting_tolerance
from ..controls import Field, field, options
from ..jobs import Job, Jobs, Makers
from ..settings import Values, own_function, terms
from ..widgets import Box, Part, Prose
from ..words import counted


class View:
    """Says which controls and which work it needs, and draws what has come of that work so far."""

    layout: Part
    #: The setting that says where in the view a visitor is. Reset keeps it, and a change of it turns a page.
    place = "view"

    def __init__(self, host: Host) -> None:
        self.host = host

    def sidebar(self, values: Values) -> Sequence[str | Field]:
        return ()

    def docked(self, values: Values) -> Sequence[str | Field]:
        """The controls that stay in view on a phone, and without the page's frame."""
        return ()

    def notes(self, values: Values) -> dict[str, str]:
        """Words to put under the sidebar's controls."""
        d, N = values["d"], values["N"]
        derivatives = derivative_count(N, d, values["gradients"])
        tolerance = fitting_tolerance(values)
        return {
            "tolerance": f"{tolerance:g} would suit this noise." * (tolerance > values["tolerance"]),
            **dict.fromkeys(("n", "index_set"), f"M = {counted(terms(values), 'term')}"),
            **({"function": f"{described(own.caller.inputs)}."} if (own := own_function(values)) else {}),
            "gradients": f"{counted(N + derivatives, 'row')}: "
            f"{counted(N, 'value')} + {counted(derivatives, 'derivative')}",
        }

    def work(self, values: Values) -> Makers:
        """A maker for each study or call. One that raises InputError gets its fix applied, or is shown."""
        return {}

    def background(self) -> dict[str, Any]:
        """Work that begins once the page is done, and that "Done" does not wait for."""
        return {}

    def draw(self, values: Values, jobs: Jobs) -> None:
        raise NotImplementedError

    def act(self, values: Values, key: str, value: Any) -> None:
        """Handle a control that is not a setting."""


class Text:
    def __init__(self, min_height: int = 0) -> None:
        self.prose = Prose(style=f"min-height: {min_height}px;")

    def show(self, *blocks: tuple[str, Any]) -> None:
        self.prose.blocks = [block for block in blocks if block[1]]


def stack(*parts: Part, gap: int = 10) -> Box:
    rules = f"display: flex; flex: 1 0 auto; flex-direction: column; gap: {gap}px; min-width: 0;"
    return Box(children=list(parts), style=rules)


def _columns(narrowest: int, most: int) -> str:
    """As many equal ones as fit."""
    width = f"max(min({narrowest}px, 100%), {100 / (most + 1) + 1}%)"
    return f"display: grid; gap: 10px; grid-template-columns: repeat(auto-fit, minmax({width}, 1fr));"


def columns(*parts: Part, narrowest: int) -> Box:
    return Box(children=list(parts), style=_columns(narrowest, most=2))


def grid(*cards: Card, **looks: Any) -> Box:
    return grid_of([card.frame for card in cards], **looks)


def grid_of(
    frames: Sequence[Part], narrowest: int = 290, most: int = 3, fill: bool = False, **heights: str
) -> Box:
    """``heights`` are the least of the cards' plot, finding, legend and note. With ``fill``, plots take all room."""
    rules = _columns(narrowest, most) + "".join(
        f" --{name}-height: {size};" for name, size in heights.items()
    )
    rules += " row-gap: 0; margin-bottom: -10px; grid-auto-rows: auto auto auto auto auto 1fr auto auto;"
    return Box(children=list(frames), style=rules + " flex: 1 0 auto;" * fill)


def beside(wide: Part, narrow: Part) -> Box:
    """Two parts side by side, or one above the other on a small screen."""
    wide.style, narrow.style = f"{wide.style} flex: 5 1 420px;", f"{narrow.style} flex: 1 1 290px;"
    return Box(
        children=[wide, narrow], style="display: flex; flex-wrap: wrap; align-items: start; gap: 10px 16px;"
    )


def beside_the_paper(job: Job, papers: Job) -> list[Labelled]:
    """The paper's own method is drawn wherever the study departs from it."""
    return [Labelled(job), Labelled(papers, PAPERS.label, "paper")]


def gain_over_the_paper(card: Card, label: str = CURRENT) -> str:
    return against_the_paper(card.plot, label) if card.plot and card.is_final else ""


def trial_settings(curve: Curve, value: float, number: int) -> dict[str, Any]:
    """What, beside its study's settings, opens this trial of a curve's point."""
    target = "rmse" if curve.study.kind == "rmse" else "recovery"
    opened = {"view": "trial", "target": target, "method": curve.series.name, "trial": number + 1}
    return opened | dict.fromkeys(curve.study.sweep.settings, value)


def chosen_method(study: Any, name: str) -> str:
    """The method that is shown in detail, which must be one of the study's."""
    names = [method.name for method in study.compared]
    if name not in names:
        message = f"method must be one of: {', '.join(names)}. The nearest that fits is gradient-enhanced."
        raise InputError(message, {"method": "gradient-enhanced"})
    return name


def method_field(study: Any) -> Field:
    names = [method.name for method in getattr(study, "compared", ())]
    return field("method", options=options({name: name for name in names}))
