"""One trial's random draws, and the linear systems that methods make of them."""

from dataclasses import dataclass, replace

import numpy as np

from gradl1_core import Design, DirectionalDesign
from gradl1_core._kernels.compiled import kernel_beside
from gradl1_core.design import Measurements, times
from gradl1_core.models import Model
from gradl1_core.sampling import Ratio, SeededStream, derivative_count, observed_mask

from ..support import Array, lazy
from .base import Study

# Each kind of draw has its own stream, so that asking for more of one never shifts another.
POINTS, TARGET, NOISE, DIRECTIONS, DERIVATIVE_POINTS, TEST_POINTS = range(6)


def stream(seed: int, trial: int, purpose: int) -> np.random.Generator:
    return SeededStream(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(trial, purpose))))


@dataclass(frozen=True)
class System:
    """A design with its rows sorted by point, so that fewer points are simply fewer rows.

    It is assembled once, for the largest N, and serves every smaller one.
    """

    design: Measurements
    #: The design's rows in this system's order.
    order: Array
    #: For each row, the point that brings it in, and its place there: 0 for the value, then the derivatives.
    point: Array
    slot: Array
    #: For each N, the number of rows, and P as a design has it: the diagonal (M,), or a full matrix (M, M).
    counts: Array
    P: list[Array]
    #: WΦ̃
    A: Array

    @property
    def W(self) -> Array:
        return self.design.W[self.order]

    @property
    def has_full_P(self) -> bool:
        return self.P[0].ndim == 2

    def phi_tilde(self) -> Array:
        return self.design.rows(self.order, weighted=False)

    def phi_hat(self, t: int) -> Array:
        """For the t-th size."""
        return times(self.A[: self.counts[t]], self.P[t])

    def at(self, *places: int) -> "System":
        """The system for the sizes at these ascending places alone."""
        rows = slice(self.counts[places[-1]])
        parts = {name: getattr(self, name)[rows] for name in ("order", "point", "slot", "A")}
        return replace(self, **parts, counts=self.counts[list(places)], P=[self.P[t] for t in places])

    def measure(self, model: Model) -> Array:
        """The model's data f̃, one entry a row, and further axes if it has several outputs."""
        design = self.design
        if isinstance(design, DirectionalDesign):
            data, slopes = np.zeros(len(design.points)), design.orders > 0
            data[~slopes] = model.values(design.points[~slopes])
            if slopes.any():
                data[slopes] = model.along(
                    design.points[slopes], design.directions[slopes], design.orders.max()
                )
            return data[self.order]
        assert isinstance(design, Design)
        values, gradients = model.observe(design.points, design.observed)
        return np.concatenate([values[..., None], gradients], axis=-1)[self.point, ..., self.slot]


def sparse_data(A: Array, target: Array) -> Array:
    """Ac, summed term by term so that a row's value does not depend on how many rows there are."""
    sums = np.zeros(len(A))
    add_columns(A, target, sums)
    return sums


@kernel_beside(lambda A, weights, sums: np.add(sums, A @ weights, out=sums))
def add_columns(A: Array, weights: Array, sums: Array) -> None:
    for j in range(len(weights)):
        if weights[j] != 0.0:
            for i in range(len(A)):
                sums[i] += A[i, j] * weights[j]


class Trial:
    """The draws that all methods share. A larger s extends a smaller one, and with nested sampling so does N."""

    def __init__(self, study: Study, number: int, most_points: int) -> None:
        self.study, self.number, self.basis = study, number, study.basis
        self._most_points = most_points

    @lazy
    def _drawn(self) -> tuple[Array, Ratio]:
        return self.study.sampling_rule.draw(self.basis, self._most_points, self.stream(POINTS))

    @property
    def points(self) -> Array:
        return self._drawn[0]

    @lazy
    def _direction_order(self) -> tuple[Array, np.random.Generator]:
        """With its stream, from which the target is drawn next."""
        rng = self.stream(TARGET)
        return rng.permutation(self.study.d), rng

    def observed(self, percent: float, count: int) -> Array:
        """Which partial derivatives the first ``count`` points have."""
        if self.study.measurement == "scattered":
            return observed_mask(
                count, percent, np.argsort(self.stream(DIRECTIONS).random((count, self.study.d)))
            )
        return observed_mask(count, percent, self._direction_order[0])

    def stream(self, purpose: int) -> np.random.Generator:
        return stream(self.study.seed, self.number, purpose)

    @lazy
    def _terms(self) -> tuple[Array, Array]:
        rng, M = self._direction_order[1], len(self.basis)
        return rng.permutation(M), rng.standard_normal(M)

    def target_terms(self, s: int) -> tuple[Array, Array]:
        """s uniformly chosen positions, and a standard normal number for each."""
        return self._terms[0][:s], self._terms[1][:s]

    def target(self, s: int) -> Array:
        c, (positions, amplitudes) = np.zeros(len(self.basis)), self.target_terms(s)
        c[positions] = amplitudes
        return c

    def noise(self, point: Array, slot: Array) -> Array:
        """A standard normal number for each row. Methods that share a measurement share its noise."""
        return self.stream(NOISE).standard_normal((point[-1] + 1, self.study.d + 1))[point, slot]

    def design(self, percent: float, count: int) -> Design:
        """The first ``count`` points, with this percentage of their partial derivatives."""
        study = self.study
        return Design(
            self.basis,
            self.points[:count],
            self._drawn[1],
            self.observed(percent, count) if percent else False,
            weighted=study.use_w,
            preconditioner=study.preconditioner if study.use_p and percent else "none",
            shares=percent / 100 if study.measurement == "scattered" else None,
        )

    def system(self, percent: float, sizes: Array) -> System:
        """The measurements at this gradient percentage, for each N in ascending ``sizes``."""
        count, rows = int(sizes[-1]), sizes + derivative_count(sizes, self.study.d, percent)
        if percent and self.study.is_directional:
            return self._directional_system(percent, count, rows)
        design = self.design(percent, count)
        order = np.argsort(design.row_point, kind="stable")
        slot = design.row_direction[order] + 1
        P = list(design.preconditioners(sizes))
        return System(design, order, design.row_point[order], slot, rows, P, design.rows(order))

    def _directional_system(self, percent: float, count: int, rows: Array) -> System:
        study, d = self.study, self.study.d
        observed = observed_mask(count, percent, np.arange(d))
        point, slot = np.nonzero(np.column_stack([np.ones(count, bool), observed]))
        frames = np.linalg.qr(self.stream(DIRECTIONS).standard_normal((count, d, d)))[0]
        points, order = self.points[point], 1
        if study.measurement == "independent":
            order = study.order
            if others := int(observed.sum()):
                points[slot > 0] = study.sampling_rule.draw(
                    self.basis, others, self.stream(DERIVATIVE_POINTS)
                )[0]
        design = DirectionalDesign(
            self.basis,
            points,
            frames[point, :, slot - 1],
            order * (slot > 0),
            weighted=study.use_w,
            preconditioner="diagonal" if study.use_p else "none",
            rates={order: percent * d / 100},
        )
        every = np.arange(len(point))
        return System(design, every, point, slot, rows, [design.P] * len(rows), design.rows(every))
