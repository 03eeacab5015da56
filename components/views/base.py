"""What a view is, and the pieces that views are laid out with."""

from collections.abc import Callable, Mapping, Sequence
from math import comb
from typing import Any

import pandas as pd
import panel as pn

from gradl1_core._support.checks import InputError
from gradl1_core.charts.styles import PAPERS_DASH
from gradl1_core.sampling import derivative_count
from gradl1_core.studies.verdicts import on_improvement

from ..cards import Card, Host
from ..controls import Field, field, options
from ..jobs import Job
from ..plots.curves import PAPERS, Pinned, study_chart
from ..settings import Values
from ..widgets import Prose, set_if_changed

Jobs = Mapping[str, Job]
Makers = dict[str, Callable[[], Any]]


class View(pn.viewable.Viewer):
    """Says which controls and which work it needs, and draws what has come of that work so far."""

    layout: Any
    #: The controls that stay in view on a phone.
    docked: tuple[str, ...] = ()

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.host = host

    def __panel__(self) -> Any:
        return self.layout

    def sidebar(self, values: Values) -> Sequence[str | Field]:
        return ()

    def notes(self, values: Values) -> dict[str, str]:
        """Words to put under the sidebar's controls."""
        d, N = values["d"], values["N"]
        derivatives = derivative_count(N, d, values["gradients"])
        return {
            "n": f"M = {comb(d + values['n'], d):,} terms",
            "gradients": f"{N + derivatives:,} rows: {N:,} values + {derivatives:,} derivatives",
        }

    def work(self, values: Values) -> Makers:
        """A maker for each study or call. One that raises InputError gets its fix applied, or is shown."""
        return {}

    def draw(self, values: Values, jobs: Jobs) -> None:
        raise NotImplementedError

    def act(self, values: Values, key: str, value: Any) -> None:
        """Handle a control that is not a setting."""


class Text:
    def __init__(self, min_height: int | None = None) -> None:
        self.prose = Prose(margin=0, sizing_mode="stretch_width", min_height=min_height)

    def show(self, *blocks: tuple[str, Any]) -> None:
        set_if_changed(self.prose, blocks=[list(block) for block in blocks if block[1]])


def stack(*parts: Any) -> Any:
    return pn.Column(*parts, margin=0, sizing_mode="stretch_width", styles={"gap": "10px"})


def grid(*parts: Any, narrowest: int = 290, most: int = 3, **sizes: str) -> Any:
    """As many equal columns as fit. ``sizes`` sets the cards' ``plot``, ``legend`` and ``note`` heights."""
    width = f"max(min({narrowest}px, 100%), {100 / (most + 1) + 1}%)"
    variables = "".join(f"--{name}-height: {size};" for name, size in sizes.items())
    rules = f"display: grid; gap: 10px; grid-template-columns: repeat(auto-fit, minmax({width}, 1fr)); {variables}"
    children = [part.frame if isinstance(part, Card) else part for part in parts]
    sheet = f":host {{ {rules} }} :host > * {{ align-self: stretch; }}"
    return pn.Row(*children, margin=0, sizing_mode="stretch_width", stylesheets=[sheet])


def beside(wide: Any, narrow: Any) -> Any:
    """Two parts side by side, or one above the other on a small screen."""
    wide.styles, narrow.styles = {**wide.styles, "flex": "5 1 420px"}, {**narrow.styles, "flex": "1 1 290px"}
    return pn.FlexBox(wide, narrow, gap="16px", margin=0, sizing_mode="stretch_width")


def papers_curves(job: Job, papers: Job | None) -> list[Pinned]:
    """The paper's own method, to draw beside a study that departs from it."""
    differs = papers and papers.result is not None and papers.work != job.work
    return [Pinned(PAPERS, PAPERS_DASH, papers.work, papers.result)] if papers and differs else []


def show_study(card: Card, job: Job, quantity: str = "", papers: Job | None = None) -> None:
    pins = papers_curves(job, papers)
    card.show(
        job, lambda summary: study_chart(job.work, summary, quantity, pins), others=[papers] if papers else []
    )


def improvement(job: Job, papers: Job, quantity: str = "") -> str:
    """The gain or the loss against the paper's method, once both are final."""
    if not (job.final and papers.final and job.work != papers.work):
        return ""
    return on_improvement(job.work, pd.DataFrame(job.result), pd.DataFrame(papers.result), quantity)


def chosen_method(study: Any, values: Values) -> str:
    """The method that is shown in detail, which must be one of the study's."""
    names = [method.name for method in study.compared]
    if values["method"] not in names:
        message = f"method must be one of: {', '.join(names)}. The nearest that fits is gradient-enhanced."
        raise InputError(message, {"method": "gradient-enhanced"})
    return str(values["method"])


def method_field(study: Any) -> Field:
    names = [method.name for method in getattr(study, "compared", ())]
    return field("method", options=options({name: name for name in names}))
