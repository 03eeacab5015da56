"""The theorem's quantities beside its bounds, and what μ guarantees beside what happens."""

from functools import partial

from .. import specs
from ..cards import Card, Host, Labelled
from ..settings import Values
from .base import Jobs, Makers, Text, View, grid, stack

_TITLES = {
    "coherence": "Coherence and its bounds",
    "nullspace": "Null spaces",
    "guarantee": "Sparsity recovered",
}


class TheoryView(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._cards = {kind: Card(host, title) for kind, title in _TITLES.items()}
        self._text = Text()
        plots = grid(*self._cards.values(), plot="clamp(250px, 100cqh - 470px, 520px)", legend="74px")
        self.layout = stack(plots, self._text.prose)

    def sidebar(self, values: Values) -> tuple[str, ...]:
        return (*specs.BASIS, *specs.RUNS, "top", *specs.WEIGHTS)

    def work(self, values: Values) -> Makers:
        exact = {
            **values,
            "measurement": "partials",
            "noise": 0,
            "gradient_noise": 0,
            "sigma": "auto",
            "percentages": "",
        }
        return {kind: partial(specs.study, kind, exact) for kind in _TITLES}

    def draw(self, values: Values, jobs: Jobs) -> None:
        for kind, card in self._cards.items():
            card.show_studies([Labelled(jobs[kind])])
        bounds = getattr(jobs["coherence"].work, "bounds", None)
        theorem = "The theorem's bounds need Jacobi families, Chebyshev sampling, W and P, so none is drawn."
        if bounds:
            B, C = bounds
            theorem = f"At every degree, the theorem keeps μ_L below B = {B:.4g} and β_L below C·B, with C = {C:.3f}."
        self._text.show(
            (
                "text",
                "μ_L is the largest squared entry of W⁰Φ. β_L is the largest share that one point has in a "
                f"column of Φ̂. {theorem}",
            ),
            (
                "text",
                "Each row takes at most one dimension from the null space. W and P are invertible, so the null "
                "spaces of Φ̃ and Φ̂ have the same dimension.",
            ),
            (
                "text",
                "If all columns have length 1, μ < 1/(2s − 1) guarantees that every s-sparse target is recovered. "
                "The methods do not scale their columns so, and with very few points they can fall short of that "
                "bound. With more, a random target does far better.",
            ),
        )
