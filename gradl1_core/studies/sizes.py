"""Whether a study fits the limits, by arithmetic alone."""

from dataclasses import replace
from typing import TYPE_CHECKING

from .._support.checks import InputError, whole_number
from .._support.limits import Limits, largest_fitting

if TYPE_CHECKING:
    from .base import Study


def _most_terms(study: "Study", limits: Limits) -> int:
    return min(limits.terms, limits.gramian_terms) if study.needs_gramian else limits.terms


def fits(study: "Study", value: int, limits: Limits) -> bool:
    """Whether this value of the sweep fits."""
    if study.swept == "n" and value > limits.n:
        return False
    N, M = study.shape_at(value)
    return limits.points >= N and _most_terms(study, limits) >= M and study.rows_at(N) <= limits.most_rows(M)


def check_size(study: "Study", limits: Limits) -> None:
    M = limits.check_basis(study.d, study.n)
    whole_number("N", study.N, 1, limits.points)
    most_trials = min(limits.trials, limits.most_rows(len(study.series) * study.cells))
    whole_number("trials", study.trials, 1, most_trials)
    if _most_terms(study, limits) < M:
        replace(limits, terms=_most_terms(study, limits)).check_basis(study.d, study.n)
    if study.rows_at(study.N) > limits.most_rows(M):
        nearest = largest_fitting(study.N, lambda N: study.rows_at(N) <= limits.most_rows(M))
        raise InputError(
            f"N = {study.N:,} makes a {study.rows_at(study.N):,} × {M:,} matrix, over the limit of "
            f"{limits.matrix_mb:,} MB. The nearest that fits is N = {nearest}.",
            {"N": nearest},
        )
    if not fits(study, study.values[-1], limits):
        nearest = largest_fitting(study.values[-1], lambda value: fits(study, value, limits))
        raise InputError(
            f"values reach {study.swept} = {study.values[-1]:,}, which passes the limit on terms "
            f"({limits.terms:,}) or on one matrix ({limits.matrix_mb:,} MB). The largest that fits is {nearest}."
        )


def working_bytes(study: "Study") -> int:
    """A bound on the memory of one task: the matrix, its scaled and whitened copies, and two factors."""
    N, M = study.shape_at(study.values[-1])
    return int(8 * M * (6 * study.rows_at(N) + (len(study.values) + 5) * M * study.needs_gramian))
