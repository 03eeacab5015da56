"""The accuracy of ``fit`` beside other surrogates, and its speed."""

import time
import warnings
from collections import Counter
from collections.abc import Callable

import numpy as np

from gradl1 import Basis, Legendre, fit, next_points
from gradl1.support import Array
from gradl1_core.expansion import Expansion

from .fit_peers import PEERS
from .fit_problems import HELD_BACK, PROBLEMS, airfoil, ours
from .measure import in_parallel, peak_mb, seconds, table, timed, times

_DESIGNS = 3
_CANDIDATES = (
    "adaptive",
    "adaptive, warped output",
    "adaptive, rotated inputs",
    "kriging",
    "ℓ₁",
    "least squares",
)


def _errors(name: str) -> tuple[tuple[int, ...], Array, list[str]]:
    """N and d; the median errors that we report, that we have, and that each peer has; and each fit's winner."""
    rows, winners = [], []
    for split in map(PROBLEMS[name], range(_DESIGNS)):
        model = ours(split, 1)
        winners.append(
            max(blend := model.validation.blend, key=blend.__getitem__).removesuffix(", values only")
        )
        error = split.error(model.predict(split.test_x, warn=False))
        rows.append([model.validation.error, error, *(split.error(peer(split)) for peer in PEERS.values())])
    return split.x.shape, np.median(rows, axis=0), winners


def accuracy() -> str:
    rows, ratios, wins = [], {}, Counter(dict.fromkeys(_CANDIDATES, 0))
    for name, (shape, (estimate, *errors), winners) in zip(
        PROBLEMS, in_parallel(_errors, PROBLEMS), strict=True
    ):
        wins.update(winners)
        ratios[name] = errors[0] / min(errors[2:])
        cells = [f"**{e:.2g}**" if e == min(errors) else f"{e:.2g}" for e in errors]
        rows.append(
            [
                name + " †" * (name in HELD_BACK),
                *shape[::-1],
                *cells,
                f"{ratios[name]:.2g}" if ratios[name] >= 0.01 else "under 0.01",
                f"{estimate:.2g}",
            ]
        )
    rough = [name for name in PROBLEMS if name.startswith(("airfoil", "rough"))]
    held_back, on_rough = (np.median([ratios[name] for name in names]) for names in (HELD_BACK, rough))
    losses = [name for name, ratio in ratios.items() if ratio >= 1]
    head = [
        "problem",
        "d",
        "N",
        "`fit`",
        *PEERS,
        "`fit` over the best other library or kriging",
        "its reported error",
    ]
    return (
        f"{table(head, rows)}\n\nThe ratio's median is {held_back:.2g} on the † problems, and {on_rough:.2g} "
        f"on the airfoil and the rough polars. `fit` loses on: {'; '.join(losses) or 'none'}.\n\n"
        + table(
            ["candidate inside `fit`", f"has the largest weight in, of {wins.total()} fits"],
            wins.most_common(),
        )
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
    moments = np.median(
        [timed(lambda: ((e := Expansion(basis, c)).mean, e.variance, e.sobol()))[0] for _ in range(5)]
    )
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
            seconds(moments),
        ],
    ]
    return table(["work", "time, peak memory"], rows)


def _discharge(x: Array, t: Array) -> Array:
    voltage, resistance, fast, slow = (x * [0.2, 0.1, 0.3, 1.5] + [4, 0.4, 1, 9]).T[:, :, None]
    return voltage - resistance * (1 - np.exp(-t / fast)) - 0.3 * np.exp(2 * (t - slow) / slow)


def _dose(x: Array, t: Array) -> Array:
    amount, uptake, clearance, volume = (x * [0.2, 0.5, 0.1, 0.3] + [1, 1.5, 0.3, 1]).T[:, :, None]
    return amount * uptake / (volume * (uptake - clearance)) * (np.exp(-clearance * t) - np.exp(-uptake * t))


def _resonance(x: Array, t: Array) -> Array:
    force, stiffness, mass, damping = (x * [0.2, 2, 0.1, 0.5] + [1, 25, 1, 2.5]).T[:, :, None]
    return force / np.sqrt((stiffness - mass * t**2) ** 2 + (damping * t) ** 2)


def _together_and_alone(series: Callable[[Array, Array], Array], with_gradients: bool) -> list[str]:
    t, inputs, N = np.linspace(0.02, 10, 500), ["uniform(-1, 1)"] * 4, 20 if with_gradients else 50
    x, test = np.split(np.random.default_rng(0).uniform(-1, 1, (2000 + N, 4)), [N])
    y, truth = series(x, t), series(test, t)
    gradients = np.stack([series(x + 1e-30j * step, t).imag / 1e-30 for step in np.eye(4)], axis=-1)

    def fitted(outputs: int | slice) -> tuple[float, Array]:
        """The processor time, and each output's error."""
        start = time.process_time()
        model = fit(x, y[:, outputs], gradients[:, outputs] if with_gradients else None, inputs, workers=1)
        took, wanted = time.process_time() - start, truth[:, outputs]
        return took, np.sqrt(np.mean((model.predict(test) - wanted) ** 2, axis=0)) / wanted.std(axis=0)

    together, errors = fitted(slice(None))
    took, alone = np.transpose([fitted(k) for k in range(25, 500, 50)])
    shared = errors[25::50]
    overall = np.linalg.norm(shared) / np.linalg.norm(alone)
    return [
        f"{together / took.mean():.1f}",
        f"{np.median(shared):.2g}",
        times(np.median(shared / alone)),
        times(overall),
    ]


def outputs() -> str:
    problems = {"a battery's discharge": _discharge, "a dose in the blood": _dose, "a resonance": _resonance}
    with warnings.catch_warnings(action="ignore"):
        fit(np.arange(5), np.arange(5) ** 2)
        rows = [
            [
                name,
                "20 with gradients" if with_gradients else "50 values",
                *_together_and_alone(series, with_gradients),
            ]
            for name, series in problems.items()
            for with_gradients in (False, True)
        ]
    return table(
        ["series", "runs", "time, in single fits", "median error", "over single fits': median", "RMS"], rows
    )
