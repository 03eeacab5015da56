"""Can what ``fit`` says of itself be trusted: its error, its intervals, and its choice of further runs?"""

import warnings
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import special, stats
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from gradl1 import fit, next_points
from gradl1.functions import FormulaModel
from gradl1.support import Array
from gradl1.surrogate.model import Surrogate

from .fit_layouts import FORMULAS, LAYOUTS, Simulator, hypercube, laid_out
from .fit_peers import kriging_with_gradients, standard
from .fit_problems import PROBLEMS, Split, ours
from .measure import in_parallel, table

_FORMULAS = (
    ("exp(0.5*x1 - 0.3*x2) + sin(x3) + 0.4*x1*x3", 3),
    ("sin(3*x1) * cos(2*x2) + x2", 2),
    ("1/(1 + 4*(x1^2 + x2^2))", 2),
    ("abs(x1 - 0.2) + x2*x3", 3),
    ("exp(x1 + x2/2) * (2 + x3) / (3 + x4)", 4),
    ("tanh(2*x1 + x2) + 0.3*x3^2 + 0.2*x4*x5", 5),
    ("log(2.2 + x1) * sqrt(1.5 + x2)", 2),
)
_CLEAN = ("Latin hypercube", "random", "grid", "Chebyshev")
#: Each way of spoiling a table, with the words of the warning that names its cause.
_SPOILT = {
    "a mistyped value": "contradict the other runs",
    "three wild values": "contradict the other runs",
    "wild derivatives": "contradict the",
    "near repeats": "no warning is needed",
    "a small part of the domain": "cover only",
    "correlated inputs": "correlate",
}
_CAUSES = ("contradict", "cover only", "correlate", "do not look like", "seem to be by", "is exactly")
_FITS = 320


def _points(kind: str, N: int, d: int, rng: np.random.Generator) -> Array:
    x = 2 * qmc.LatinHypercube(d, rng=rng).random(N) - 1
    if kind == "grid":
        side = max(round(N ** (1 / d)), 3)
        return np.linspace(-1, 1, side)[np.indices([side] * d).reshape(d, -1).T]
    if kind == "near repeats":
        return (0.999 * x[: max(N // (d + 1), 6), None] + 1e-4 * np.eye(d + 1, d)).reshape(-1, d)
    if kind == "correlated inputs":
        normal = rng.standard_normal((N, d))
        normal[:, 1] = 0.95 * normal[:, 0] + 0.31 * normal[:, 1]
        return 2 * special.ndtr(normal) - 1
    others = {"random": rng.uniform(-1, 1, (N, d)), "Chebyshev": np.cos(np.pi * rng.random((N, d)))}
    return (others | {"a small part of the domain": 0.3 * x + 0.5}).get(kind, x)


def _verdict(number: int) -> tuple[str, bool, bool, bool]:
    """The kind, whether the true error is over three times the reported one, and which warnings came."""
    rng, kind = np.random.default_rng(number), (*_CLEAN, *_SPOILT)[number % 10]
    formula, d = _FORMULAS[number % 7]
    model, x = FormulaModel(formula, d), _points(kind, int(10 ** rng.uniform(1, 3)), d, rng)
    y, gradients = model(x)
    wrong = rng.choice(
        len(x), {"a mistyped value": 1, "three wild values": min(3, len(x) // 10)}.get(kind, 0), replace=False
    )
    y[wrong] += y.std() * rng.choice([-1, 1], len(wrong)) * 10 ** rng.uniform(0, 4, len(wrong))
    if kind == "wild derivatives":
        gradients[rng.choice(len(x), 2), rng.choice(d, 2)] += 10 ** rng.uniform(1, 4, 2)
    elif kind == "near repeats" or rng.random() < 0.4:
        gradients = np.nan * gradients
    with warnings.catch_warnings(action="ignore"):
        found = fit(x, y, gradients, ["uniform(-1, 1)"] * d, workers=1)
    truth, said = model(test := rng.uniform(-1, 1, (4000, d)))[0], " ".join(found.warnings)
    error = np.sqrt(np.mean((found.predict(test) - truth) ** 2)) / truth.std()
    overconfident = bool(error > max(3 * found.validation.error, 1e-8))
    return (
        kind,
        overconfident,
        _SPOILT.get(kind, "no warning is needed") in said,
        any(c in said for c in _CAUSES),
    )


def honesty() -> str:
    results = in_parallel(_verdict, range(_FITS))

    def row(name: str, kinds: tuple[str, ...]) -> list[object]:
        each = np.array([flags for kind, *flags in results if kind in kinds])
        return [name, len(each), int(np.sum(each[:, 0] & ~each[:, 1])), int(each[:, 2].sum())]

    rows = [row(kind, (kind,)) for kind in (*_CLEAN, *_SPOILT)]
    rows += [row("**all clean**", _CLEAN), row("**all**", (*_CLEAN, *_SPOILT))]
    return table(
        ["runs", "fits", "over three times too sure, with no warning of the cause", "warned of some cause"],
        rows,
    )


def _true_indices(split: Split) -> tuple[Array, float]:
    """First-order and total, by Saltelli's scheme on twice 2¹⁶ points, and how far the two halves differ."""
    assert split.model
    model, (low, high) = split.model, split.limits.T
    spread = [stats.uniform(a, b - a) for a, b in zip(low, high, strict=True)]
    found = (
        stats.sobol_indices(func=lambda x: model(x.T)[0], n=2**16, dists=spread, rng=seed) for seed in (0, 1)
    )
    halves = np.array([np.concatenate([each.first_order, each.total_order]) for each in found])
    return halves.mean(axis=0), float(np.ptp(halves, axis=0).max())


def _kriging_band(split: Split) -> Array:
    """The half width of its 90% band at the test points."""
    kernel, runs, data = kriging_with_gradients(split)
    matrix, values = kernel.system(runs)
    test = standard(split, split.test_x[:200])
    # The system of the runs and the test points together holds their covariances. Its values come first.
    both = replace(
        runs,
        points=np.vstack([runs.points, test]),
        values=np.append(runs.values, np.zeros(len(test))),
        gradients=np.vstack([runs.gradients, np.nan * test]),
    )
    tested = len(runs) + np.arange(len(test))
    cross = np.delete(kernel.system(both)[0][:, tested], tested, axis=0)
    variance = values @ np.linalg.solve(matrix, values) / len(values)
    left = matrix[0, 0] - np.sum(cross * np.linalg.solve(matrix, cross), axis=0)
    return special.ndtri(0.95) * data.scale * np.sqrt(variance * np.maximum(left, 0))


def _coverage(name: str) -> Array:
    """Of the points' intervals; their half width and kriging's; and of the indices' intervals."""
    splits, rows = [PROBLEMS[name](seed) for seed in range(3)], []
    truth, doubt = _true_indices(splits[0]) if splits[0].model else (None, 0.0)
    for split in splits:
        model = ours(split, 1)
        low, high = model.interval(split.test_x, warn=False)
        row = [
            np.mean((low <= split.test_y) & (split.test_y <= high)),
            np.mean(high - low) / 2 / split.test_y.std(),
            np.nan,
        ]
        if truth is not None:
            low, high = (np.concatenate([end.first, end.total]) for end in model.sobol_interval())
            row[2] = np.mean((low - doubt <= truth) & (truth <= high + doubt))
        rows.append(row)
    points, width, indices = np.mean(rows, axis=0)
    return np.array([points, width, np.mean(_kriging_band(splits[0])) / splits[0].test_y.std(), indices])


def intervals() -> str:
    results = np.array(in_parallel(_coverage, PROBLEMS))
    rows = [
        [
            name,
            f"{points:.0%}",
            f"{width:.2g}",
            f"{kriging:.2g}",
            "" if np.isnan(indices) else f"{indices:.0%}",
        ]
        for name, (points, width, kriging, indices) in zip(PROBLEMS, results, strict=True)
    ]
    rows.append(
        ["**mean**", f"**{results[:, 0].mean():.0%}**", "", "", f"**{np.nanmean(results[:, 3]):.0%}**"]
    )
    return table(["problem", "points covered", "half width", "kriging's", "Sobol' indices covered"], rows)


#: Errors below this count as this. Their size is of no use to know, and would rule a geometric mean.
_EXACT = 1e-6


def _quiet_fit(simulator: Simulator, x: Array) -> Surrogate:
    with warnings.catch_warnings(action="ignore"):
        model = fit(*simulator.runs(x), workers=1)
    assert isinstance(model, Surrogate)
    return model


def _estimate(case: tuple[int, str, bool]) -> tuple[float, float, bool]:
    """The reported error over the true one, the share of new points in the intervals, and whether it warned."""
    number, layout, with_gradients = case
    simulator = Simulator(list(FORMULAS)[number], with_gradients)
    rng = np.random.default_rng([number, LAYOUTS.index(layout), with_gradients])
    model, (x, y) = _quiet_fit(simulator, laid_out(layout, simulator, rng)), simulator.test
    low, high = model.interval(x, warn=False)
    ratio = max(model.validation.error, _EXACT) / max(simulator.error(model.predict(x, warn=False)), _EXACT)
    return ratio, float(np.mean((low <= y) & (y <= high))), bool(model.warnings)


def estimates() -> str:
    cases = list(product(range(len(FORMULAS)), LAYOUTS, (False, True)))
    results = np.array(in_parallel(_estimate, cases))

    def row(name: str, layouts: tuple[str, ...]) -> list[object]:
        ratios, covered, warned = results[[layout in layouts for _, layout, _ in cases]].T
        return [
            name,
            len(ratios),
            f"{np.median(ratios):.2f} ({ratios.min():.2g} to {ratios.max():,.0f})",
            f"{np.mean((ratios >= 1 / 3) & (ratios <= 3)):.0%}",
            int(np.sum((ratios < 1 / 3) & (warned == 0))),
            f"{covered.mean():.0%}",
            int(warned.sum()),
        ]

    head = [
        "runs",
        "fits",
        "reported over true error: median (range)",
        "from ⅓ to 3",
        "under ⅓ with no warning",
    ]
    rows = [*(row(layout, (layout,)) for layout in LAYOUTS), row("**all**", LAYOUTS)]
    return table([*head, "new points in the 90% intervals", "warned"], rows)


def _gains(case: tuple[int, bool]) -> Array:
    """The errors with half the runs from ``next_points`` and from the farthest point, over a Latin hypercube's."""
    simulator, rng = Simulator(list(FORMULAS)[case[0]], case[1]), np.random.default_rng(case)
    d = simulator.d
    N = (4 if simulator.with_gradients else 10) * d + 4
    chosen = farthest = hypercube(N // 2, d, rng)
    while len(chosen) < N:
        chosen = np.vstack([chosen, next_points(*simulator.runs(chosen), min(4, N - len(chosen)))])
    while len(farthest) < N:
        tried = rng.uniform(-1, 1, (2000, d))
        farthest = np.vstack([farthest, tried[cdist(tried, farthest).min(axis=1).argmax()]])
    errors = np.array(
        [
            max(simulator.error(_quiet_fit(simulator, x).predict(simulator.test[0], warn=False)), _EXACT)
            for x in (chosen, farthest, hypercube(N, d, rng))
        ]
    )
    return errors[:2] / errors[2]


def next_runs() -> str:
    ratios = np.array(in_parallel(_gains, product(range(len(FORMULAS)), (False, True))))
    rows = [
        [
            name,
            f"{np.median(each):.2f}",
            f"{stats.gmean(each):.2f}",
            f"{np.sum(each > 1)} of {len(each)}",
            f"{each.max():.2g}",
        ]
        for name, each in zip(("`next_points`", "the farthest point"), ratios.T, strict=True)
    ]
    return table(["half the runs from", "median", "geometric mean", "losses", "worst"], rows)
