"""The settings that shape a study's matrices."""

from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import numpy as np

from gradl1_core import Basis
from gradl1_core.families import Family, named_families
from gradl1_core.indices import IndexSet, named_index_set
from gradl1_core.sampling import Sampling, named_sampling

from ..support import InputError, core_limits, one_of, quoted, real_number, whole_number
from .parts import FORMS, OwnSampling, Supplied, checked_part
from .sizes import Size

#: The paper's directions, each point's own, and the two kinds of the paper's §4.
MEASUREMENTS = ("partials", "scattered", "directional", "independent")
#: Test functions get higher derivatives by interpolating their slope, which loses about two digits an order.
HIGHEST_STUDY_ORDER = 4


@dataclass(frozen=True, kw_only=True)
class Settings:
    family: str = "legendre"
    alpha: float = 0.0
    beta: float = 0.0
    d: int = 2
    n: int = 20
    N: int = 20
    gradients: float = 100.0
    sampling: str = "auto"
    sequence: str = "random"
    measurement: str = "partials"
    order: int = 2
    use_w: bool = True
    use_p: bool = True
    preconditioner: str = "diagonal"
    index_set: str = "total-degree"
    q_norm: float = 1.0

    def _set(self, **settings: Any) -> None:
        for name, value in settings.items():
            object.__setattr__(self, name, value)

    def _listed(self, name: str) -> list[Any]:
        value = getattr(self, name)
        if not isinstance(value, list | tuple | range | np.ndarray):
            raise InputError(f"{name} must be a list, not {quoted(value)}.")
        return list(value)

    @property
    def parts(self) -> dict[str, Supplied]:
        """The settings that hold a user's own part."""
        return {key: value for key in FORMS if isinstance(value := getattr(self, key, None), Supplied)}

    def _check(self) -> None:
        self._set(**{key: checked_part(key, getattr(self, key)) for key in FORMS if hasattr(self, key)})
        for field in fields(self):
            value = getattr(self, field.name)
            if field.type in (str, bool) and not isinstance(value, field.type):  # type: ignore[arg-type]
                wanted = "text" if field.type is str else "true or false"
                raise InputError(f"{field.name} must be {wanted}, not {quoted(value)}.")
        self._set(
            alpha=real_number("alpha", self.alpha, -1),
            beta=real_number("beta", self.beta, -1),
            d=whole_number("d", self.d, 1),
            n=whole_number("n", self.n, 1),
            N=whole_number("N", self.N, 1, 10**9),
            gradients=real_number("gradients", self.gradients, 0, 100),
            order=whole_number("order", self.order, 1, HIGHEST_STUDY_ORDER),
        )
        self.index_rule.checked_size(self.d, self.n, core_limits())
        self._set(q_norm=float(self.q_norm))
        one_of("measurement", self.measurement, MEASUREMENTS)
        one_of("preconditioner", self.preconditioner, ("diagonal", "full"))
        if isinstance(self.sampling_rule, OwnSampling) and self.sequence != "random":
            raise InputError(
                f"The sampling {self.sampling} draws its own numbers. The nearest that fits is sequence = random.",
                {"sequence": "random"},
            )
        for family in set(self.families):
            family.recurrence(self.n)
        if self.preconditioner == "full" and self.is_directional:
            raise InputError(
                "The full P is for partial derivatives. The nearest that fits is preconditioner = diagonal.",
                {"preconditioner": "diagonal"},
            )

    @property
    def is_directional(self) -> bool:
        return self.measurement in ("directional", "independent")

    @property
    def families(self) -> tuple[Family, ...]:
        return _families(self.family, self.d, self.alpha, self.beta)

    @property
    def index_rule(self) -> IndexSet:
        return named_index_set(self.index_set, self.q_norm)

    @property
    def sampling_rule(self) -> Sampling | OwnSampling:
        if isinstance(self.sampling, Supplied):
            return self.sampling.part  # type: ignore[no-any-return]
        return named_sampling(self.sampling, self.families, self.sequence)

    @property
    def basis(self) -> Basis:
        return _basis(self.family, self.alpha, self.beta, self.d, self.n, self.index_set, self.q_norm)

    @property
    def terms(self) -> int:
        return self.index_rule.size(self.d, self.n)

    @property
    def needs_gramian(self) -> bool:
        return self.use_p and self.preconditioner == "full" and not all(f.classical for f in self.families)

    @property
    def size(self) -> Size:
        """At the study's own settings."""
        return Size(self.index_rule, self.d, self.n, self.N, self.gradients, self.needs_gramian)


_families = lru_cache(maxsize=128)(named_families)


@lru_cache(maxsize=128)
def _basis(family: str, alpha: float, beta: float, d: int, n: int, index_set: str, q_norm: float) -> Basis:
    return Basis(_families(family, d, alpha, beta), n, index_set=index_set, q_norm=q_norm)
