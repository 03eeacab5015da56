"""The LASSO path in plain NumPy and SciPy. ``path`` has the notation, and updates what this computes afresh."""

import numpy as np
from scipy.linalg import lapack, qr_delete

from .._support.checks import Array
from .certificate import residual_of
from .factor import DEPENDENT
from .path import ROUNDING


def follow_plainly(A: Array, b: Array, sigmas: Array, X: Array, Y: Array, knots: Array, stop: Array) -> None:
    """As :func:`path.follow_path`, for any matrix."""
    (m, M), floor = A.shape, ROUNDING * np.linalg.norm(b)
    Q, R = np.zeros((m, min(m, M)), order="F"), np.zeros((min(m, M),) * 2, order="F")
    active, signs, barred = np.zeros(0, int), np.zeros(0), np.zeros(M, bool)
    lam, newest, t, events = np.inf, -1, 0, 0
    while True:
        k = len(active)
        span, triangle = Q[:, :k], np.asfortranarray(R[:k, :k])
        beta, r = _split(span, b)
        r *= r @ r > floor**2
        z = _solved(triangle, signs, transposed=True)
        fit, slope, u = _solved(triangle, beta), _solved(triangle, z), span @ z
        p, a = np.array([r, u]) @ A

        room = 1 - np.sign(p) * a
        joins = np.where((room > 1e-12) & ~barred & (k < len(R)), np.abs(p) / room, 0)
        joins[active] = 0
        wrong = np.maximum(-signs * fit, 0)
        may_leave = r.any() or wrong.sum() > 1e-13 * np.abs(fit).sum()
        leaves = np.where(
            (signs * slope < 0) & (np.arange(k) != newest) & may_leave, wrong / np.abs(slope), 0
        )
        lam_in, lam_out = joins.max(), leaves.max(initial=0)
        lam = min(lam, max(lam_in, lam_out))
        residual = np.sqrt(r @ r + lam**2 * (u @ u))
        cut_short = events >= len(knots) or stop[0] or not residual < np.inf

        while t < len(sigmas) and (residual <= max(sigmas[t], floor) or lam == 0 or cut_short):
            at = max(lam, np.sqrt(max(sigmas[t] ** 2 - r @ r, 0) / (u @ u))) if k else lam
            X[t, active], Y[t] = fit - at * slope, u + (r / at if at > 0 else 0)
            t += 1
        if t == len(sigmas):
            break

        if lam_in >= lam_out:
            j = joins.argmax()
            R[:k, k], q = _split(span, A[:, j])
            if not q @ q > DEPENDENT**2 * (A[:, j] @ A[:, j]):
                barred[j] = True
                continue
            R[k, k] = np.sqrt(q @ q)
            Q[:, k], active, signs, newest = (
                q / R[k, k],
                np.append(active, j),
                np.append(signs, np.sign(p[j])),
                k,
            )
        else:
            i = leaves.argmax()
            fewer, smaller = qr_delete(span, triangle, i, which="col", check_finite=False)
            Q[:, : k - 1], R[: k - 1, : k - 1] = fewer[:, : k - 1], smaller[: k - 1]
            active, signs, newest, barred[:] = np.delete(active, i), np.delete(signs, i), -1, False
        knots[events], events = residual, events + 1

    if sigmas[-1] == 0 and not r.any() and not cut_short:
        X[-1, active] += _solved(triangle, residual_of(A, b, X[-1])[0] @ span)


def _split(span: Array, v: Array) -> tuple[Array, Array]:
    """The parts of v along these orthonormal columns, and the rest. A second pass takes out rounding error."""
    parts = v @ span
    rest = v - span @ parts
    more = rest @ span
    return parts + more, rest - span @ more


def _solved(triangle: Array, v: Array, transposed: bool = False) -> Array:
    return lapack.dtrtrs(triangle, v, trans=transposed)[0] if len(v) else v
