"""Many solves on the leading rows of one matrix, as a curve needs them.

A warm start uses the solve before, so what it finds could depend on which other sizes are solved with it. It is
therefore kept only where the proof is tight: there any algorithm finds the same solution. All else is solved from cold.
"""

from collections.abc import Callable

import numpy as np

from .._support.checks import Array
from .._support.stopping import check_stop, stop_flag
from . import Solver
from .certificate import Candidate, is_tight
from .choice import Algorithm, choose_algorithms
from .conditioning import row_factor
from .gram import independent_equations, solve_tall
from .problem import Problem
from .proofs import distance_to_solution
from .result import LEAST_SQUARES, OPTIMAL, UNCERTIFIED
from .simplex import simplex_sweep
from .tableau import solve_in_tableau


def solve_nested(
    A: Array,
    data: Array,
    counts: Array,
    scales: Array,
    sigmas: Array,
    solver: Solver,
    dense: bool,
    known: Array | None = None,
) -> tuple[Array, Array]:
    """For each t and k, the c with the least ‖c / scales[t]‖₁ that fits ``data[k]`` in ``counts[t]`` rows.

    ``sigmas`` and the codes are (k, t), and c is (k, t, M). ``dense`` solutions are worth a warm start.
    ``known`` is as in a :class:`Problem`.
    """
    C, codes = np.zeros((len(data), *scales.shape)), np.full(sigmas.shape, UNCERTIFIED)
    if dense and solver.warm_starts and not sigmas.any():
        A, data, scales = (np.require(part, float, ["C", "W"]) for part in (A, data, scales))
        wide = int(np.searchsorted(counts, A.shape[1]))
        for part in (slice(wide), slice(wide, None)):
            if len(counts[part]):
                C[:, part], codes[:, part] = _solve_warm(A, data, counts[part], scales[part])
    for k, t in np.argwhere(codes > LEAST_SQUARES):
        check_stop()
        found = solver.solve(Problem(A[: counts[t]], data[k, : counts[t]], scales[t], sigmas[k, t], known))
        C[k, t], codes[k, t] = found.x * scales[t], found.code
    return C, codes


def _solve_warm(A: Array, data: Array, counts: Array, scales: Array) -> tuple[Array, Array]:
    """For sizes that are all wide or all tall. Each algorithm fills in what it can certify."""
    C, codes = np.zeros((len(data), *scales.shape)), np.full((len(data), len(counts)), UNCERTIFIED)
    largest = Problem(A[: counts[-1]], data[0, : counts[-1]], scales[-1], in_sweep=True)
    for algorithm in choose_algorithms(largest):
        _ALGORITHMS[algorithm](A, data, counts, scales, C, codes)
        check_stop()
    return C, codes


def _gram(A: Array, data: Array, counts: Array, scales: Array, C: Array, codes: Array) -> None:
    solve_tall(A, data, counts, scales[0], stop_flag(), C, codes)


def _tableau(A: Array, data: Array, counts: Array, scales: Array, C: Array, codes: Array) -> None:
    # Once a function is resolved to rounding, one solution serves all larger sizes: its dual vector still holds.
    until_resolved = len(data) == 1 and bool((scales == scales[0]).all())
    proof = solve_in_tableau(A, data, counts, scales, until_resolved, stop_flag(), C, codes)
    solved = int(np.count_nonzero(codes[0] == OPTIMAL))
    if is_tight(proof) and solved < len(counts):
        rows, c, P, rest = A[: counts[-1]], C[0, solved - 1], scales[0], slice(solved, None)
        distance = distance_to_solution(rows, data[0, : counts[-1]], c, row_factor(rows * P), P, P)
        C[0, rest], codes[0, rest] = (
            c,
            Candidate(c, proof).without_feasibility().amended(distance=distance).code,
        )
        if codes[0, -1] != OPTIMAL:
            solve_in_tableau(
                A, data, counts[rest], scales[rest], False, stop_flag(), C[:, rest], codes[:, rest]
            )


def _reduced(A: Array, data: Array, counts: Array, scales: Array, C: Array, codes: Array) -> None:
    """For the sizes whose rows depend on each other, as a few points' gradients do at a low degree."""
    for k, t in np.argwhere(codes > LEAST_SQUARES):
        check_stop()
        if not (fewer := independent_equations(A[: counts[t]] * scales[t], data[k, : counts[t]])):
            return
        (equations, b), X = fewer, np.zeros((1, 1, A.shape[1]))
        proof = solve_in_tableau(
            equations, b[None], np.array([len(b)]), 1 + X[0], False, stop_flag(), X, np.zeros((1, 1), int)
        )
        if is_tight(proof):
            nearest = Candidate(X[0, 0], proof).amended(out_of_reach=True)
            C[k, t], codes[k, t] = nearest.x * scales[t], nearest.code


_ALGORITHMS: dict[Algorithm, Callable[[Array, Array, Array, Array, Array, Array], object]] = {
    Algorithm.TABLEAU: _tableau,
    Algorithm.SIMPLEX: simplex_sweep,
    Algorithm.GRAM: _gram,
    Algorithm.REDUCED: _reduced,
}
