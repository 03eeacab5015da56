"""Many solves on the leading rows of one matrix, as a curve needs them.

A shortcut may use the solve before, so what it finds could depend on which other sizes are solved with it. It is
therefore kept only where the proof is tight: there any route finds the same solution. All else is solved from cold.
"""

import numpy as np

from .._support.checks import Array
from .._support.stopping import check_stop, stop_flag
from . import solve_scaled
from .certificate import Candidate, is_tight
from .conditioning import row_factor
from .gram import independent_equations, solve_tall
from .proofs import distance_to_solution
from .result import LEAST_SQUARES, OPTIMAL, UNCERTIFIED
from .routes import simplex_sweep
from .tableau import solve_in_tableau

#: A tableau has all the columns, so it pays up to this many for each row, or while it fits the processor's cache.
_COLUMNS_A_ROW, _CACHED_ENTRIES = 6, 150_000
#: Beyond this, one factorisation takes too long for a stop to wait for.
_MOST_FACTORISED = 2500


def solve_nested(
    A: Array, data: Array, counts: Array, scales: Array, sigmas: Array, solver: str, dense: bool
) -> tuple[Array, Array]:
    """For each t and k, the c with the least ‖c / scales[t]‖₁ that fits ``data[k]`` in ``counts[t]`` rows.

    ``sigmas`` and the codes are (k, t), and c is (k, t, M). ``dense`` solutions are worth the shortcuts.
    """
    C, codes = np.zeros((len(data), *scales.shape)), np.full(sigmas.shape, UNCERTIFIED)
    if dense and solver == "homotopy" and not sigmas.any():
        A, data, scales = (np.require(part, float, ["C", "W"]) for part in (A, data, scales))
        wide = int(np.searchsorted(counts, A.shape[1]))
        for part, shortcut in ((slice(wide), _wide), (slice(wide, None), _tall)):
            if len(counts[part]):
                C[:, part], codes[:, part] = shortcut(A, data, counts[part], scales[part])
        _solve_dependent(A, data, counts, scales, C, codes)
    for k, t in np.argwhere(codes > LEAST_SQUARES):
        found = solve_scaled(A[: counts[t]], data[k, : counts[t]], scales[t], sigmas[k, t], solver)
        C[k, t], codes[k, t] = found.x * scales[t], found.code
    return C, codes


def _tall(A: Array, data: Array, counts: Array, scales: Array) -> tuple[Array, Array]:
    C, codes = np.zeros((len(data), *scales.shape)), np.full((len(data), len(counts)), UNCERTIFIED)
    if A.shape[1] <= _MOST_FACTORISED:
        solve_tall(A, data, counts, scales[0], stop_flag(), C, codes)
    check_stop()
    return C, codes


def _wide(A: Array, data: Array, counts: Array, scales: Array) -> tuple[Array, Array]:
    most, M = counts[-1], A.shape[1]
    if most > _MOST_FACTORISED or (_COLUMNS_A_ROW * most < M and M * most > _CACHED_ENTRIES):
        return simplex_sweep(A, data, counts, scales, tight_only=True)[:2]
    C, codes = np.zeros((len(data), *scales.shape)), np.full((len(data), len(counts)), UNCERTIFIED)
    # Once a function is resolved to rounding, one solution serves all larger sizes: its dual vector still holds.
    until_resolved = len(data) == 1 and bool((scales == scales[0]).all())
    proof = solve_in_tableau(A, data, counts, scales, until_resolved, stop_flag(), C, codes)
    solved = int(np.count_nonzero(codes[0] == OPTIMAL))
    if is_tight(proof) and solved < len(counts):
        rows, c, P = A[:most], C[0, solved - 1], scales[0]
        distance = distance_to_solution(rows, data[0, :most], c, row_factor(rows * P), P, P)
        C[0, solved:], codes[0, solved:] = (
            c,
            Candidate(c, proof).without_feasibility().amended(distance=distance).code,
        )
        if codes[0, -1] != OPTIMAL:
            rest = slice(solved, None)
            solve_in_tableau(
                A, data, counts[rest], scales[rest], False, stop_flag(), C[:, rest], codes[:, rest]
            )
    check_stop()
    return C, codes


def _solve_dependent(A: Array, data: Array, counts: Array, scales: Array, C: Array, codes: Array) -> None:
    """Fill in the sizes whose rows depend on each other, as a few points' gradients do at a low degree."""
    for k, t in np.argwhere(codes > LEAST_SQUARES) if A.shape[1] <= _MOST_FACTORISED else ():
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
