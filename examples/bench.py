"""Your own function and solver beside ours.

python examples/bench.py prints a comparison, and panel serve examples/bench.py shows them live.
"""

import numpy as np
import panel as pn
from numpy.typing import NDArray
from scipy import stats
from scipy.integrate import solve_ivp

import gradl1
from gradl1_ui import Dashboard

Array = NDArray[np.float64]


def displacement(x: Array) -> tuple[float, Array]:
    """Of u″ + c u′ + k u = 0 at t = 5, from rest at u = 1. The derivatives by k and c are solved for alongside."""
    k, c = x

    def motion(t: float, y: Array) -> Array:
        u, v = y[:3], y[3:]
        return np.append(v, -k * u - c * v - [0, u[0], v[0]])

    end = solve_ivp(motion, (0, 5), [1, 0, 0, 0, 0, 0], "DOP853", rtol=1e-9, atol=1e-11).y[:, -1]
    return end[0], end[1:3]


def greedy(A: Array, b: Array, sigma: float) -> Array:
    """Orthogonal matching pursuit: take the column most like the residual, and fit again."""
    x, chosen, lengths = np.zeros(A.shape[1]), [], np.linalg.norm(A, axis=0)
    while len(chosen) < min(A.shape) and np.linalg.norm(b - A @ x) > max(sigma, 1e-10 * np.linalg.norm(b)):
        chosen.append(np.argmax(np.abs((b - A @ x) @ A) / lengths))
        x[chosen] = np.linalg.lstsq(A[:, chosen], b)[0]
    return x


spring = gradl1.Function(
    displacement, inputs={"k": stats.uniform(1, 2), "c": stats.norm(0.3, 0.05)}, jac=True
)
FUNCTIONS, SOLVERS = {"spring": spring}, {"greedy": greedy}  # so this file also serves as a --plugin

if __name__ == "__main__":
    shared = {"function": spring, "n": 8, "values": [6, 9, 12], "trials": 10, "test_points": 200}
    studies = {
        label: gradl1.make_study("rmse", solver=solver, methods=["gradient-enhanced"], **shared)
        for label, solver in {"ℓ₁": "homotopy", "greedy": greedy}.items()
    }
    trials = gradl1.compare(studies, per_trial=True).rename(columns={"value": "rmse"})
    print(trials.groupby(["N", "label"])[["rmse", "seconds"]].median())
elif pn.state.served:
    Dashboard(FUNCTIONS, SOLVERS, function="spring", solver="greedy", n=8, N=10, trials=40).servable()
