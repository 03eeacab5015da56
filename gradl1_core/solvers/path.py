"""The LASSO path: the minimisers of ½‖Ax − b‖² + λ‖x‖₁ as λ falls to zero.

Between two events the active columns A_S = QR and their signs s are fixed, and everything is linear in λ:

    x_S = fit − λ·slope      fit = R⁻¹Qᵀb,  slope = R⁻¹z,  z = R⁻ᵀs
    b − Ax = r + λu          r = b − QQᵀb,  u = Qz
    Aᵀ(b − Ax) = p + λa      p = Aᵀr,       a = Aᵀu

An event adds one direction q to the span or takes one away, so one product Aᵀq updates both p and a. Working
with Q, not with a Cholesky factor of AᵀA, keeps the condition number unsquared. The path is that of Osborne,
Presnell and Turlach (IMA J. Numer. Anal. 20, 2000). ``plain_path`` is its plain form.
"""

from math import sqrt

import numpy as np

from .._kernels.compiled import allocating, inner
from .._kernels.lanes import WIDTH, broadcast, lane_matrix, lane_vector, load, store
from .._support.checks import Array
from .certificate import find_residual
from .factor import (
    add_multiple,
    append_column,
    back_substitute,
    correlate,
    dot,
    largest_place,
    project_out,
    remove_column,
    swap_columns,
)

#: A residual below this share of ‖b‖ is rounding error.
ROUNDING = 4e-15


@allocating
def follow_path(
    A: Array, M: int, b: Array, sigmas: Array, X: Array, Y: Array, knots: Array, stop: Array
) -> None:
    """Put in ``X[t]`` the point of the path whose residual norm is ``sigmas[t]``; sigmas descend.

    ``A`` is a lane matrix of M columns. ``Y[t]`` receives each point's dual vector, and ``knots`` the residual
    norm at each event; its length bounds the number of events.
    """
    m = len(A)
    most, none = min(m, M), b[:0]
    Q, R, scratch = lane_matrix(most, m), lane_matrix(most, most), lane_matrix(2, most)
    beta, z = lane_vector(none, most), lane_vector(none, most)
    fit, slope, signs, active = np.empty(most), np.empty(most), np.empty(most), np.empty(most, np.int64)
    r, u, q = lane_vector(b, m), lane_vector(none, m), lane_vector(none, m)
    p, a, g = lane_vector(none, M), lane_vector(none, M), lane_vector(none, M)
    barred, entry = lane_vector(none, M), lane_vector(none, M)
    # The active columns are kept last in A, so that products skip them. These say which column is where.
    column, place = np.arange(M), np.arange(M)
    correlate(A, r, p, M)
    fresh = rr = dot(r, r)
    floor = ROUNDING * sqrt(rr)
    k = t = events = len(none)  # a literal zero would have each callee compiled twice
    newest, lam, cut_short = k - 1, np.inf, False

    while True:
        back_substitute(R, k, beta, z, fit, slope, scratch)
        lam_out, leaving = _next_to_leave(fit, slope, signs, k, newest, rr == 0.0)
        lam_in, joining = _next_to_join(p, a, barred, entry, M - k) if rr > 0.0 and k < most else (0.0, -1)
        lam = min(lam, max(lam_in, lam_out))
        uu = dot(u, u)
        residual = sqrt(rr + lam * lam * uu)
        cut_short = events >= len(knots) or stop[0] != 0 or not residual < np.inf

        while t < len(sigmas) and (residual <= max(sigmas[t], floor) or lam == 0.0 or cut_short):
            at = max(lam, sqrt(max(sigmas[t] ** 2 - rr, 0.0) / uu)) if k > 0 else lam
            for i in range(k):
                X[t, active[i]] = fit[i] - at * slope[i]
            for i in range(m):
                Y[t, i] = u[i] + (r[i] / at if at > 0.0 else 0.0)
            t += 1
        if t == len(sigmas):
            break

        if lam_in >= lam_out:
            for i in range(m):
                q[i] = A[i, joining]
            if not append_column(Q, R, k, q):
                barred[joining] = 1.0
                continue
            active[k], signs[k] = column[joining], 1.0 if p[joining] > 0.0 else -1.0
            beta[k], z[k] = dot(q, r), (signs[k] - a[joining]) / R[k, k]
            last = M - k - 1
            swap_columns(A, joining, last, column, place)
            p[joining], a[joining], barred[joining] = p[last], a[last], barred[last]
            _move_direction(A, last, q, -beta[k], z[k], r, u, p, a, g)
            newest, k = k, k + 1
        else:
            swap_columns(A, place[active[leaving]], M - k, column, place)
            p[M - k], a[M - k] = 0.0, signs[leaving]  # as they are for every active column
            remove_column(Q, R, k, leaving, beta, z, scratch)
            newest, k = -1, k - 1
            for i in range(leaving, k):
                active[i], signs[i] = active[i + 1], signs[i + 1]
            _move_direction(A, M - k, Q[k], beta[k], -z[k], r, u, p, a, g)
            barred.fill(0.0)  # the span has shrunk, so columns that depended on it may now join
        knots[events] = residual
        events += 1

        rr = dot(r, r)
        fresh = max(fresh, rr)
        if rr < 1e-6 * fresh:  # r has shrunk so far that the errors of its updates would show
            project_out(Q, k, r, beta)
            fresh = rr = dot(r, r)
            if rr <= floor * floor:
                fresh = rr = 0.0
                r.fill(0.0)
                p.fill(0.0)
            else:
                correlate(A, r, p, M - k)

    for j in range(M):
        if column[j] != j:
            swap_columns(A, j, place[j], column, place)
    if sigmas[-1] == 0.0 and rr == 0.0 and not cut_short:
        # One step of iterative refinement takes out what the updates of Q and R have gathered.
        find_residual(A, b, X[-1, :M], r, q)
        beta.fill(0.0)
        project_out(Q, k, r, beta)
        back_substitute(R, k, beta, z, fit, slope, scratch)
        for i in range(k):
            X[-1, active[i]] += fit[i]


@inner
def _move_direction(
    A: Array, free: int, q: Array, in_r: float, in_u: float, r: Array, u: Array, p: Array, a: Array, g: Array
) -> None:
    correlate(A, q, g, free)
    add_multiple(r, in_r, q)
    add_multiple(u, in_u, q)
    for j in range(0, free, WIDTH):
        store(p, j, load(p, j) + broadcast(in_r) * load(g, j))
        store(a, j, load(a, j) + broadcast(in_u) * load(g, j))


@inner
def _next_to_join(p: Array, a: Array, barred: Array, entry: Array, free: int) -> tuple[float, int]:
    """The largest λ at which a free column's correlation p + λa reaches ±λ."""
    for j in range(free):
        room = 1.0 - (a[j] if p[j] > 0.0 else -a[j])
        entry[j] = (1.0 - barred[j]) * abs(p[j]) / room if room > 1e-12 else 0.0
    joining = largest_place(entry, free)
    return entry[joining], joining


@inner
def _next_to_leave(
    fit: Array, slope: Array, signs: Array, k: int, newest: int, exact: bool
) -> tuple[float, int]:
    """The largest λ at which an active coefficient crosses zero."""
    lam, leaving, wrong, total = 0.0, -1, 0.0, 0.0
    for i in range(k):
        total += abs(fit[i])
        wrong += max(-signs[i] * fit[i], 0.0)
    if exact and wrong <= 1e-13 * total:  # only rounding error has the wrong sign
        return lam, leaving
    for i in range(k):
        # One test that rarely holds: the signs alone would be a branch that cannot be predicted.
        if signs[i] * (fit[i] - lam * slope[i]) < 0.0 and signs[i] * slope[i] < 0.0 and i != newest:
            lam, leaving = fit[i] / slope[i], i
    return lam, leaving
