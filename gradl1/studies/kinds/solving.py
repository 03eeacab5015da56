"""The settings of the studies that solve ℓ₁ problems: the methods compared, noise, and σ."""

from dataclasses import dataclass

from gradl1_core.solvers import Solver, named_solver
from gradl1_core.solvers.reweighting import PENALTIES

from ...support import Array, InputError, one_of, quoted, real_number
from ..base import Method, Series, Study
from ..parts import Supplied
from ..rivals import RIVALS
from ..sizes import Size

STANDARD, ENHANCED, DOUBLE = METHODS = ("standard", "gradient-enhanced", "standard-double")


def _further(percent: float) -> Method:
    return Method(f"{ENHANCED} {percent:g}%", percent)


@dataclass(frozen=True, kw_only=True)
class SolvingStudy(Study):
    """A comparison of methods.

    ``percentages`` adds gradient-enhanced curves. The noise levels are standard deviations. ``sigma`` is a
    number, ``"cv"``, or ``"auto"`` for the expected norm of the weighted noise, which is zero without noise.
    """

    nested_settings = ("N", "gradients", "s")

    methods: tuple[str, ...] = METHODS
    percentages: tuple[float, ...] = ()
    solver: str = "homotopy"
    penalty: str = "plain"
    noise: float = 0.0
    gradient_noise: float = 0.0
    sigma: float | str = "auto"

    def _check(self) -> None:
        super()._check()
        methods = [one_of("methods", name, self._offered) for name in self._listed("methods")]
        percentages = {real_number("percentages", g, 0, 100) for g in self._listed("percentages")}
        if isinstance(self.sigma, str) and self.sigma not in ("auto", "cv"):
            raise InputError(f"sigma must be a number, 'auto' or 'cv', not {quoted(self.sigma)}.")
        self._set(
            methods=tuple(name for name in self._offered if name in methods),
            percentages=tuple(sorted(percentages)),
            noise=real_number("noise", self.noise, 0, 10**6),
            gradient_noise=real_number("gradient_noise", self.gradient_noise, 0, 10**6),
            sigma=self.sigma if isinstance(self.sigma, str) else real_number("sigma", self.sigma, 0),
        )
        one_of("penalty", self.penalty, PENALTIES)
        if not self.compared:
            raise InputError(f"methods is empty. Choose from: {', '.join(self._offered)}.")
        for rival in (RIVALS[name] for name in self.methods if name in RIVALS):
            if rival.chooses_terms and self.is_directional:
                raise InputError(
                    f"{rival.label} takes partial derivatives. The nearest that fits is measurement = scattered.",
                    {"measurement": "scattered"},
                )
        _ = self.l1_solver

    def _check_omit(self) -> None:
        """What ``methods`` and ``percentages`` can say, they say."""
        super()._check_omit()
        if any(method.name not in self.omit for method in self.compared):
            self._set(
                methods=tuple(name for name in self.methods if name not in self.omit),
                percentages=tuple(g for g in self.percentages if _further(g).name not in self.omit),
                omit=tuple(name for name in self.omit if name not in {m.name for m in self.compared}),
            )

    @property
    def _offered(self) -> tuple[str, ...]:
        """What ``methods`` may name."""
        return METHODS

    @property
    def l1_solver(self) -> Solver:
        if isinstance(self.solver, Supplied):
            return self.solver.part  # type: ignore[no-any-return]
        return named_solver(self.solver, self.is_noisy if self.sigma == "auto" else self.sigma != 0)

    @property
    def is_noisy(self) -> bool:
        return bool(self.noise or self.gradient_noise)

    @property
    def is_reweighted(self) -> bool:
        return PENALTIES[self.penalty][1]

    @property
    def term_weights(self) -> Array | float:
        """w in Σ wⱼ|ĉⱼ|, before any reweighting."""
        return self.basis.peaks if PENALTIES[self.penalty][0] else 1.0

    @property
    def is_exact(self) -> bool:
        """Whether the data have no noise, and σ is zero."""
        return not self.is_noisy and self.sigma in ("auto", 0)

    @property
    def compared(self) -> tuple[Method, ...]:
        return self.methods_at(self.gradients)

    def methods_at(self, percent: float) -> tuple[Method, ...]:
        main = (Method(STANDARD, 0.0), Method(ENHANCED, percent), Method(DOUBLE, 0.0, percent))
        rivals = (Method(name, percent) for name in RIVALS)
        further = map(_further, self.percentages)
        return (*(method for method in (*main, *rivals) if method.name in self.methods), *further)

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(Series(method.name) for method in self.compared)

    @property
    def size(self) -> Size:
        return super().size._replace(gradients=max([self.gradients, *self.percentages]))


@dataclass(frozen=True, kw_only=True)
class TargetStudy(SolvingStudy):
    """A comparison on one scalar target, whose trials can be opened and planned for.

    Its ``methods`` may also name the rivals of ℓ₁, which get the gradient-enhanced method's rows.
    """

    @property
    def _offered(self) -> tuple[str, ...]:
        return (*METHODS, *RIVALS)
