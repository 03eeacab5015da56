"""The plots, tables and profiler of a fitted or saved model."""

from typing import Any

import numpy as np

from gradl1.charts import span
from gradl1.support import Array, real_array
from gradl1.surrogate import Estimate, Surrogate, learning_chart, paying_line

from ..cards import Card, Host
from ..widgets import Profiler
from .base import Text, columns, grid, stack
from .data_tasks import Detail, FitOutcome

_TITLES = ("Predicted against actual", "Sobol' indices", "The output's distribution", "Coefficients")
_ALONG = ("Mean along the outputs", "Sobol' indices along the outputs")
_LEARNING = "Are more runs paying?"


class Results:
    def __init__(self, host: Host, next_controls: Any, threshold_controls: Any) -> None:
        self._cards = {title: Card(host, title) for title in (*_TITLES, *_ALONG, _LEARNING)}
        self._tables, self._paying, what_if = Text(), Text(), Text()
        what_if.show(("heading", "What if?"))
        self._profiler = Profiler(host.receive)
        self._shares = np.zeros(0)
        self._drawn: Any = None

        def plots(*titles: str, height: str = "250px") -> Any:
            # In a stack, because a grid that is hidden itself would still show.
            return stack(
                grid(
                    *(self._cards[title] for title in titles), most=2, plot=height, legend="18px", note="18px"
                )
            )

        self._along = plots(*_ALONG)
        self._next = stack(
            columns(
                stack(self._paying.prose, next_controls),
                plots(_LEARNING, height="150px"),
                narrowest=290,
            )
        )
        parts = (
            self._along,
            plots(*_TITLES),
            what_if.prose,
            self._profiler,
            self._next,
            threshold_controls,
            self._tables.prose,
        )
        self.layout = stack(*parts)

    def move(self, shares: Any) -> None:
        self._shares = np.clip(real_array("The sliders", shares, (len(self._shares),)), 0, 1)

    def draw(self, outcome: FitOutcome, detail: Detail, outdated: bool) -> None:
        if len(self._shares) != len(detail.model.inputs):
            self._shares = np.full(len(detail.model.inputs), 0.5)
        hidden = [card.hidden for card in self._cards.values()]
        now = (outcome, detail, outdated, hidden), self._shares.tolist(), self._profiler.seen
        before, self._drawn = self._drawn, now
        if now != before:
            self._profiler.shown = _profile(detail.model, self._shares) | {"seen": self._profiler.seen}
        if before and now[0] == before[0]:
            return
        self._along.visible, self._next.visible = bool(outcome.charts), outcome.curve is not None
        self._tables.show(*detail.tables)
        charts = detail.charts | outcome.charts
        if outcome.curve:
            charts[_LEARNING] = learning_chart(*outcome.curve)
            self._paying.show(("heading", "Where next?"), paying_line(*outcome.curve))
        for title, chart in charts.items():
            if outdated:
                self._cards[title].wait()
            else:
                self._cards[title].draw(chart)


def _profile(model: Surrogate, shares: Array) -> dict[str, Any]:
    point = np.array([each.at_share(share) for each, share in zip(model.inputs, shares, strict=True)])
    _, curves, lows, highs = model.profiles(point)
    value = float(model.predict(point[None], warn=False)[0])
    text = f"{model.output} = {value:.6g}."
    if model.uncertainty:
        low, high = model.interval(point[None], warn=False)
        text = f"{model.output} = {Estimate(value, low[0], high[0])}. The bands hold 90%."
    inputs = [
        {
            "name": each.name,
            "share": float(share),
            "value": float(x),
            "curve": y.tolist(),
            "low": low.tolist(),
            "high": high.tolist(),
        }
        for each, share, x, y, low, high in zip(model.inputs, shares, point, curves, lows, highs, strict=True)
    ]
    return {"inputs": inputs, "range": list(span(lows, highs)), "text": text}
