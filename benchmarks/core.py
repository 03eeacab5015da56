"""Assembly, whole studies, growth with size, the PDE, and directional rows."""

import warnings
from dataclasses import replace
from typing import Any

import chaospy
import numpy as np
import openturns as ot

from gradl1 import (
    Basis,
    Design,
    DirectionalDesign,
    EllipticModel,
    Legendre,
    make_study,
    mutual_incoherence,
    run_study,
    sample_points,
)
from gradl1.studies.presets import PRESETS
from tests.general_fem import GeneralSolver

from .measure import median_of, peak_mb, seconds, table, timed, times


def assembly() -> str:
    d, n, N, few = 10, 4, 1000, 10
    basis = Basis([Legendre()] * d, n)
    points, shape = sample_points(basis, N, rng=0), (N * (d + 1), len(basis))
    ours, fill = median_of(9, lambda: Design(basis, points).phi_tilde, lambda: np.full(shape, 1.0))

    with warnings.catch_warnings(action="ignore"):
        polynomials = chaospy.generate_expansion(n, chaospy.Iid(chaospy.Uniform(-1, 1), d), normed=True)
        slopes = [chaospy.derivative(polynomials, name) for name in polynomials.names]
        by_chaospy = timed(lambda: [each(*points.T) for each in (polynomials, *slopes)])[0]
    factory = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * d)
    functions = ot.AggregatedFunction([factory.build(j) for j in range(len(basis))])
    by_openturns = (
        N / few * timed(lambda: (functions(points[:few]), [functions.gradient(x) for x in points[:few]]))[0]
    )
    rows = [
        ["filling an array of that size", seconds(fill), "1×"],
        ["gradl1", seconds(ours), times(ours / fill)],
        ["chaospy, its polynomials built beforehand", seconds(by_chaospy), times(by_chaospy / fill)],
        [f"OpenTURNS, scaled up from {few} points", seconds(by_openturns), times(by_openturns / fill)],
    ]
    return table([f"Φ̃, {shape[0]:,} × {shape[1]:,}", "time", "over the fill"], rows)


def study() -> str:
    studies = {"the page's default": make_study("recovery")}
    studies |= {name: PRESETS[name].study for name in ("fig3-left", "fig3-right", "fig4-left", "fig4-right")}
    rows = []
    for name, each in studies.items():
        run_study(replace(each, trials=2))
        one, two = median_of(3, lambda: run_study(each, workers=1), lambda: run_study(each, workers=2))  # noqa: B023
        rows.append([name, seconds(one), times(one / two)])
    return table(["recovery study", "one thread", "faster on two threads"], rows)


def scaling() -> str:
    rows = []
    for label, n, N in (("usual", 20, 20), ("10 × M", 67, 20), ("10 × N", 20, 200)):
        basis = Basis([Legendre()] * 2, n)
        A = Design(basis, sample_points(basis, N, rng=0)).phi_hat
        recovery = make_study("recovery", n=n, values=(N,), trials=20)
        works = lambda: mutual_incoherence(A), lambda: run_study(recovery, workers=1)  # noqa: B023
        cells = [
            f"{seconds(took)}, {peak_mb(work):.1f} MB"
            for took, work in zip(median_of(3, *works), works, strict=True)
        ]
        rows.append([label, f"{len(basis):,}", N, f"{A.nbytes / 1e6:.2f} MB", *cells])
    return table(["size", "M", "N", "Φ̂", "μ(Φ̂): time, peak", "20 recovery trials: time, peak"], rows)


def pde() -> str:
    rows = []
    for d in (3, 10):
        x = np.random.default_rng(0).uniform(-1, 1, (200, d))
        model, exact = EllipticModel(d), EllipticModel(d, 256)(x[:3])[0]
        own = np.abs(model(x[:3])[0] / exact - 1).max()
        for side in range(8, 200, 4):  # the coarsest square mesh that is as accurate
            if np.abs(EllipticModel(d, side)(x[:3])[0] / exact - 1).max() <= own:
                break
        general = GeneralSolver((side, side))
        ours, theirs = median_of(3, lambda: model(x), lambda: general(x[0]))  # noqa: B023
        ratio = theirs / (ours / len(x))
        rows.append(
            [
                d,
                f"{own:.1e}",
                seconds(ours / len(x)),
                f"{seconds(theirs)} on {side}²",
                times(ratio),
            ]
        )
    return table(
        [
            "d",
            "relative error",
            "gradl1: value and gradient",
            "scikit-fem: the same",
            "ratio",
        ],
        rows,
    )


def directional() -> str:
    basis, rng, rows = Basis([Legendre()] * 2, 8), np.random.default_rng(0), []
    points, directions = sample_points(basis, 40_000, rng=rng), rng.standard_normal((40_000, 2))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    for order in (1, 2, 3):
        cells = []
        for scaled in (False, True):
            options: dict[str, Any] = {} if scaled else {"weighted": False, "preconditioner": "none"}
            A = DirectionalDesign(
                basis, points, directions, order * (np.arange(len(points)) % 2), **options
            ).phi_hat
            cells.append(f"{np.linalg.cond(A.T @ A):.3g}")
        rows.append([order, *cells])
    return table(["order", "condition of the Gram matrix, raw", "with W and P"], rows)
