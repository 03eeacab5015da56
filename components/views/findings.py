"""What each lesson says of its live results, and the answer to its question."""

import numpy as np
import pandas as pd

from gradl1_core.charts.styles import number_text
from gradl1_core.studies.kinds.incoherence import PHI, PHI_HAT, PHI_TILDE
from gradl1_core.studies.kinds.solving import DOUBLE, ENHANCED, STANDARD
from gradl1_core.studies.kinds.transition import TOLERANCE
from gradl1_core.studies.verdicts import crossing, crossing_text, curves, on_improvement
from gradl1_core.theory import guaranteed_sparsity

from ..plots.curves import at_own_value
from .base import Jobs


def _at_own(jobs: Jobs, name: str = "plot") -> dict[str, float]:
    return at_own_value(jobs[name].work, jobs[name].result)


def _curves(jobs: Jobs, name: str = "plot") -> pd.DataFrame:
    return curves(jobs[name].work, pd.DataFrame(jobs[name].result))


def on_sparsity(jobs: Jobs) -> str:
    study, error = jobs["plot"].work.arguments[0], jobs["plot"].result.attempts[STANDARD].error
    outcome = "finds all of them" if error <= TOLERANCE else "does not find them"
    return (
        f"Here {study.s} of {study.terms} coefficients are non-zero. From {study.N} values, ℓ₁ {outcome}: "
        f"its largest error is {number_text(error)}."
    )


def sparsity_answer(jobs: Jobs) -> str:
    single, double = (crossing(_curves(jobs, name)[STANDARD], 0.5) for name in ("s = 8", "s = 16"))
    return (
        f"Half of all targets are recovered from N = {single:.0f} at s = 8, and from N = {double:.0f} at s = 16. That "
        f"is {double / single:.1f} times as many: N grows like s·log(M/s)."
    )


def on_mu(jobs: Jobs) -> str:
    cosines, terms = jobs["plot"].result.maps[PHI], len(jobs["plot"].result.truth)
    return (
        f"The closest columns are {cosines.names[0]} and {cosines.names[1]}, with μ = {cosines.mu:.3f}. "
        f"That guarantees recovery up to s = {guaranteed_sparsity(cosines.mu, terms)}."
    )


def mu_answer(jobs: Jobs) -> str:
    few, many = (jobs[name].result.maps[PHI] for name in ("N = 20", "N = 200"))
    return (
        f"At n = 10, going from N = 20 to 200 takes the worst cosine from {few.mu:.2f} to {many.mu:.2f}, and the "
        f"median one from {np.median(few.cosines):.2f} to {np.median(many.cosines):.2f}. The worst pair "
        "stays far behind, "
        "which is why the guarantee is so cautious."
    )


def on_raw(jobs: Jobs) -> str:
    mu = _at_own(jobs)
    return (
        f"At N = {jobs['plot'].work.N}, μ is {mu[PHI]:.3f} for the values, {mu[PHI_TILDE]:.3f} with raw "
        f"gradients, and {mu[PHI_HAT]:.3f} after preconditioning."
    )


def raw_answer(jobs: Jobs) -> str:
    mu = pd.DataFrame(jobs["degrees"].result).pivot(index="n", columns="series", values="estimate")
    harmless = mu.index[mu[PHI_TILDE] <= mu[PHI]]
    found = f"only at n = {', '.join(map(str, harmless))}" if len(harmless) else "at no degree"
    return f"With all gradients at N = 20, among the degrees from 1 to {mu.index[-1]}, μ(Φ̃) is at most μ(Φ) {found}."


def on_weights(jobs: Jobs) -> str:
    return (
        f"With these switches, at N = {jobs['plot'].work.N}, μ(Φ̂) is {_at_own(jobs, 'mu')[PHI_HAT]:.3f} and the "
        f"gradient-enhanced method recovers {_at_own(jobs)[ENHANCED]:.0%} of the targets."
    )


def weights_answer(jobs: Jobs) -> str:
    cases = ("both", "no W", "no P")
    mu, recovered = (
        [_at_own(jobs, f"{kind}, {case}")[key] for case in cases]
        for kind, key in (("mu", PHI_HAT), ("recovery", ENHANCED))
    )
    return "At N = 12, μ(Φ̂) is {:.2f} with both, {:.2f} without W and {:.2f} without P. ".format(
        *mu
    ) + "Recovery is {:.0%} with both, {:.0%} without W and {:.0%} without P.".format(*recovered)


def on_cost(jobs: Jobs) -> str:
    alone, enhanced, double = (
        crossing_text(_curves(jobs)[name], 0.5) for name in (STANDARD, ENHANCED, DOUBLE)
    )
    return (
        f"Half the targets are recovered at N {alone} with values alone, at N {enhanced} with gradients, and at "
        f"N {double} with a further value in place of each derivative."
    )


def cost_answer(jobs: Jobs) -> str:
    alone, enhanced = (crossing(_curves(jobs)[name], 0.5) for name in (STANDARD, ENHANCED))
    if not np.isfinite(alone + enhanced):
        return "At these settings a curve passes one half outside the plot. Try a sparsity nearer to 8."
    verdict = "so the adjoint pays" if alone > 2 * enhanced else "which does not pay for the adjoint"
    return (
        f"At these settings gradients divide N by {alone / enhanced:.1f}, {verdict}. "
        "With more inputs, one adjoint gives more rows."
    )


def on_failure(jobs: Jobs) -> str:
    last = _curves(jobs).iloc[-1]
    return (
        f"At N = {last.name} the RMSE is {number_text(last[STANDARD])} with values alone, "
        f"{number_text(last[ENHANCED])} with gradients, and {number_text(last[DOUBLE])} with as many extra values."
    )


def failure_answer(jobs: Jobs) -> str:
    errors = _curves(jobs)
    losses = int((errors[ENHANCED] > errors[DOUBLE]).sum())
    return (
        f"For this function and degree, gradients lose to as many values at {losses} of the {len(errors)} sizes. They "
        "lose where the coefficients decay slowly, because what the basis leaves out is larger in the derivatives."
    )


def _improvement(jobs: Jobs, name: str) -> str:
    if jobs[name].work == jobs[f"{name}, paper"].work:
        return "This is the paper's method. Choose a penalty or a sequence to compare with it."
    return on_improvement(
        jobs[name].work, pd.DataFrame(jobs[name].result), pd.DataFrame(jobs[f"{name}, paper"].result)
    )


def on_beyond(jobs: Jobs) -> str:
    return _improvement(jobs, "plot")


def beyond_answer(jobs: Jobs) -> str:
    return (
        "Weights suit smooth functions, reweighting suits exactly sparse ones, and even points help most in few "
        f"dimensions. Your present choice, on random sparse targets: {_improvement(jobs, 'sparse')}"
    )
