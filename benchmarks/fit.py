"""The accuracy of ``fit`` beside other surrogates, and its speed."""

import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import chaospy
import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from gradl1_core import Basis, Legendre, fit
from gradl1_core.checks import Array
from gradl1_core.expansion import Expansion
from gradl1_core.surrogate.model import Surrogate

from .fit_peers import PEERS
from .fit_problems import HELD_BACK, TUNED_ON, Split, airfoil
from .measure import against, best_of, peak_mb, seconds, table, timed, times

_DESIGNS = 5
_PROBLEMS = TUNED_ON | HELD_BACK


def _ours(split: Split, workers: int | None = None) -> Surrogate:
    inputs = [stats.uniform(low, high - low) for low, high in split.limits]
    with warnings.catch_warnings(action="ignore"):
        return fit(split.x, split.y, split.gradients, inputs, workers=workers)


def _errors(name: str) -> tuple[Split, Array]:
    """The median errors: ours, our own held-out estimate, and each peer's."""

    def error(predict: Callable[[Split], Array]) -> float:
        return float(np.sqrt(np.mean((predict(split) - split.test_y) ** 2)) / split.test_y.std())

    rows = []
    with threadpool_limits(1):
        for split in map(_PROBLEMS[name], range(_DESIGNS)):
            model = _ours(split, 1)
            ours = error(lambda split: model.predict(split.test_x, warn=False))  # noqa: B023
            rows.append([ours, model.validation.error, *map(error, PEERS.values())])
    return split, np.median(rows, axis=0)


def accuracy() -> str:
    rows, ratios = [], {}
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name, (split, (ours, estimate, *peers)) in zip(
            _PROBLEMS, pool.map(_errors, _PROBLEMS), strict=True
        ):
            ratios[name] = ours / min(peers)
            cells = [f"**{e:.2g}**" if e == min(ours, *peers) else f"{e:.2g}" for e in (ours, *peers)]
            rows.append(
                [
                    name + " †" * (name in HELD_BACK),
                    *split.x.shape[::-1],
                    *cells,
                    f"{ratios[name]:.2g}",
                    f"{estimate:.2g}",
                ]
            )
    overall, held_back = (stats.gmean([ratios[name] for name in names]) for names in (_PROBLEMS, HELD_BACK))
    losses = [name for name, ratio in ratios.items() if ratio >= 1]
    return (
        table(
            ["problem", "d", "N", "gradl1", *PEERS, "ours over the best peer", "our held-out estimate"], rows
        )
        + f"\n\nGeometric mean of the ratios: {overall:.2g}, and {held_back:.2g} on the † problems alone "
        f"({against('target 0.5', overall <= 0.5)}). Losses: {', '.join(losses) or 'none'}."
    )


def fit_speed() -> str:
    _ours(airfoil(10, 0))
    small, large = [airfoil(100, seed) for seed in range(_DESIGNS)], airfoil(1000, 0)
    took, models = zip(*(timed(lambda: _ours(split)) for split in small), strict=True)  # noqa: B023
    large_took = timed(lambda: _ours(large))[0]
    memory, large_memory = peak_mb(lambda: _ours(small[0])), peak_mb(lambda: _ours(large))
    model, x = models[0], np.tile(large.x, (1000, 1))
    predicting, predicting_memory = timed(lambda: model.predict(x))[0], peak_mb(lambda: model.predict(x))

    basis = Basis([Legendre()] * 4, 4)
    c = np.random.default_rng(0).standard_normal(len(basis))
    with warnings.catch_warnings(action="ignore"):
        inputs = chaospy.Iid(chaospy.Uniform(-1, 1), 4)
        polynomial = chaospy.sum(c * chaospy.generate_expansion(4, inputs, normed=True))
        theirs = timed(
            lambda: [f(polynomial, inputs) for f in (chaospy.E, chaospy.Var, chaospy.Sens_m, chaospy.Sens_t)]
        )[0]
    (ours,) = best_of(5, lambda: ((e := Expansion(basis, c)).mean, e.variance, e.sobol()))
    median = float(np.median(took))
    rows = [
        [
            "fit, airfoil, d = 16, N = 100",
            f"{seconds(median)} (worst {seconds(max(took))}), {memory:.0f} MB",
            against("10 s", median <= 10),
        ],
        [
            "the same at N = 1000",
            f"{seconds(large_took)}, {large_memory:.0f} MB",
            against("at most 10× both", large_took <= 10 * median and large_memory <= 10 * memory),
        ],
        [
            f"predict at 10⁶ points, {len(model.basis):,} terms",
            f"{seconds(predicting)}, {predicting_memory:.0f} MB",
            against(
                f"within twice the points' own {x.nbytes / 1e6:.0f} MB",
                predicting_memory <= 2 * x.nbytes / 1e6,
            ),
        ],
        [
            "moments and Sobol' indices, d = 4, n = 4",
            f"{seconds(ours)}, {times(theirs / ours)} chaospy",
            against("100×", theirs >= 100 * ours),
        ],
    ]
    return table(["work", "time, peak memory", "target"], rows)
