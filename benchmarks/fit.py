"""The accuracy of ``fit`` beside other surrogates, and its speed."""

import warnings
from collections.abc import Callable
from functools import partial

import chaospy
import numpy as np
from scipy import stats

from gradl1_core import Basis, Legendre, fit, next_points
from gradl1_core._support.checks import Array
from gradl1_core.expansion import Expansion

from .fit_peers import PEERS
from .fit_problems import HELD_BACK, PROBLEMS, airfoil, ours
from .measure import best_of, in_parallel, peak_mb, seconds, table, timed, times

_DESIGNS = 3


def _errors(name: str) -> tuple[tuple[int, ...], Array]:
    """N and d, and the median errors: our own held-out estimate, ours, and each peer's."""
    rows = []
    for split in map(PROBLEMS[name], range(_DESIGNS)):
        model = ours(split, 1)
        own = split.error(model.predict(split.test_x, warn=False))
        rows.append([model.validation.error, own, *(split.error(peer(split)) for peer in PEERS.values())])
    return split.x.shape, np.median(rows, axis=0)


def accuracy() -> str:
    rows, ratios = [], {}
    for name, (shape, (estimate, *errors)) in zip(PROBLEMS, in_parallel(_errors, PROBLEMS), strict=True):
        ratios[name] = errors[0] / min(errors[2:])
        cells = [f"**{e:.2g}**" if e == min(errors) else f"{e:.2g}" for e in errors]
        rows.append(
            [
                name + " †" * (name in HELD_BACK),
                *shape[::-1],
                *cells,
                f"{ratios[name]:.2g}",
                f"{estimate:.2g}",
            ]
        )
    rough = [name for name in PROBLEMS if name.startswith(("airfoil", "rough"))]
    held_back, on_rough = (stats.gmean([ratios[name] for name in names]) for names in (HELD_BACK, rough))
    losses = [name for name, ratio in ratios.items() if ratio >= 1]
    head = [
        "problem",
        "d",
        "N",
        "`fit`",
        *PEERS,
        "`fit` over the best other library or kriging",
        "its held-out estimate",
    ]
    return (
        f"{table(head, rows)}\n\nThe ratio's geometric mean is {held_back:.2g} on the † problems, and {on_rough:.2g} "
        f"on the airfoil and the rough polars. `fit` loses on: {'; '.join(losses) or 'none'}."
    )


def fit_speed() -> str:
    ours(airfoil(10, 0))
    small, large = [airfoil(100, seed) for seed in range(_DESIGNS)], airfoil(1000, 0)
    took, models = zip(*(timed(lambda: ours(split)) for split in small), strict=True)  # noqa: B023
    large_took = timed(lambda: ours(large))[0]
    memory, large_memory = peak_mb(lambda: ours(small[0])), peak_mb(lambda: ours(large))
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
    (own,) = best_of(5, lambda: ((e := Expansion(basis, c)).mean, e.variance, e.sobol()))
    median = float(np.median(took))
    choosing = timed(lambda: next_points(small[0].x, small[0].y, small[0].gradients, small[0].inputs, 8))[0]
    rows = [
        ["fit, airfoil, d = 16, N = 100", f"{seconds(median)} (worst {seconds(max(took))}), {memory:.0f} MB"],
        ["the same at N = 1000", f"{seconds(large_took)}, {large_memory:.0f} MB"],
        ["8 next runs, d = 16, N = 100", seconds(choosing)],
        [
            f"predict at 10⁶ points, {len(model.basis):,} terms",
            f"{seconds(predicting)}, {predicting_memory:.0f} MB",
        ],
        [
            "moments and Sobol' indices, d = 4, n = 4",
            f"{seconds(own)}, {times(theirs / own)} faster than chaospy",
        ],
    ]
    return table(["work", "time, peak memory"], rows)


def _oscillation(x: Array, t: Array) -> Array:
    a, damping, frequency, phase = (x * [0.2, 0.08, 0.25, 0.3] + [1, 0.25, 2, 0]).T[:, :, None]
    return a * np.exp(-damping * t) * np.cos(frequency * t + phase)


def _growth(x: Array, t: Array) -> Array:
    capacity, rate, start, loss = (x * [0.3, 0.3, 0.03, 0.02] + [1, 1, 0.06, 0.04]).T[:, :, None]
    return capacity / (1 + (capacity / start - 1) * np.exp(-rate * t)) * np.exp(-loss * t)


def _plume(x: Array, t: Array) -> Array:
    mass, diffusion, wind, decay = (x * [0.3, 0.3, 0.2, 0.1] + [1, 1, 1, 0.2]).T[:, :, None]
    width = diffusion * (t + 1)
    return mass / np.sqrt(width) * np.exp(-((4 - wind * (t + 1)) ** 2) / (4 * width) - decay * (t + 1))


def _together_and_alone(series: Callable[[Array, Array], Array]) -> list[str]:
    t, inputs = np.linspace(0.02, 10, 500), ["uniform(-1, 1)"] * 4
    x, test = np.split(np.random.default_rng(0).uniform(-1, 1, (2040, 4)), [40])
    y, truth, took, errors = series(x, t), series(test, t), [], []
    gradients = np.stack([series(x + 1e-30j * step, t).imag / 1e-30 for step in np.eye(4)], axis=-1)
    fit(x, y[:, 0], gradients[:, 0], inputs)
    together, models = timed(lambda: fit(x, y, gradients, inputs))
    for k in range(25, 500, 50):
        seconds_alone, model = timed(partial(fit, x, y[:, k], gradients[:, k], inputs))
        took.append(seconds_alone)
        errors.append(
            [np.std(each.predict(test) - truth[:, k]) / truth[:, k].std() for each in (models[k], model)]
        )
    shared, alone = np.sqrt(np.mean(np.square(errors), axis=0))
    return [seconds(together), f"{together / np.mean(took):.1f}", f"{shared:.2g}", times(shared / alone)]


def outputs() -> str:
    problems = {"a damped oscillation": _oscillation, "logistic growth": _growth, "a passing plume": _plume}
    with warnings.catch_warnings(action="ignore"):
        rows = [[name, *_together_and_alone(series)] for name, series in problems.items()]
    return table(
        ["time series", "all 500 together", "in single fits", "error", "over that of single fits"], rows
    )
