"""What a picture is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gradl1.charts import Chart, number_text
from gradl1.studies import CURRENT
from gradl1.studies.plotting import Plot, Viewing

from ..cards import Card, Labelled, plot_of
from ..jobs import Jobs, Makers
from ..settings import DEFAULTS, Values

#: The label of the work that gives the least possible errors.
LIMIT = "limit"


class Number(NamedTuple):
    """How it is read off what the picture is drawn from, and how it is written."""

    read: Callable[[Any], float]
    write: Callable[[float], str] = number_text

    def text(self, value: float) -> str:
        return self.write(value).replace("-", "−") if np.isfinite(value) else "unknown"


def whole(number: float) -> str:
    return f"{number:,.0f}"


def percent(share: float) -> str:
    return f"{share:.0%}"


@dataclass(frozen=True, eq=False)
class Picture:
    title: str
    #: The settings that it depends on. It sees the others at their defaults.
    uses: tuple[str, ...]
    #: Its one call, or its studies by their labels.
    work: Callable[[Values], Makers]
    #: From the call's result, or from the studies' ``Plot``.
    chart: Callable[[Any], Chart]
    numbers: Mapping[str, Number] = field(default_factory=dict)
    #: For studies alone.
    viewing: Callable[[Values], Viewing] | None = None
    aspect: float | None = None

    def own(self, values: Values) -> Values:
        return {**DEFAULTS, **{key: values[key] for key in ("parts", *self.uses)}}

    def show(
        self, card: Card, values: Values, jobs: Jobs, finish: Callable[[Chart], Chart], *inputs: Any
    ) -> None:
        """``inputs`` are what ``finish`` depends on."""
        card.title, card.aspect = self.title, self.aspect

        def chart(subject: Any) -> Chart:
            return finish(self.chart(subject))

        if self.viewing:
            card.show_studies(*self._studies(values, jobs), chart, *inputs, others=list(jobs.values()))
        else:
            card.show(jobs[CURRENT], chart, *inputs)

    def figures(self, values: Values, jobs: Jobs) -> dict[str, float]:
        """Its numbers once they are final, whichever curves are hidden."""
        if not all(job.final for job in jobs.values()):
            return {}
        subject: Plot | Any = plot_of(*self._studies(values, jobs)) if self.viewing else jobs[CURRENT].result
        with np.errstate(all="ignore"):
            return {name: float(number.read(subject)) for name, number in self.numbers.items()}

    def _studies(self, values: Values, jobs: Jobs) -> tuple[list[Labelled], Viewing]:
        assert self.viewing
        best_terms = jobs[LIMIT].result if LIMIT in jobs else None
        studies = [Labelled(job, label) for label, job in jobs.items() if label != LIMIT]
        return studies, replace(self.viewing(values), best_terms=best_terms)


def single(make: Callable[[Values], Any]) -> Callable[[Values], Makers]:
    return lambda values: {CURRENT: partial(make, values)}
