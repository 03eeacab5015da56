"""What stands under a plot: its trials, its certificates, and advice."""

from ...charts.chart import Advice
from ..axes import companion_degree
from ..base import Study
from ..kinds.solving import ENHANCED, SolvingStudy
from ..rivals import RIVALS
from .placing import Summary

#: Uncertified solves beyond this share are a sign of a nearly singular system.
_SINGULAR_SHARE = 0.01


def trials_note(study: Study, summary: Summary) -> str:
    complete = len(summary["trials"]) == len(study.series) * study.cells
    least = summary["trials"].min() if complete else 0
    count = f"{study.trials:,} trial{'s' * (study.trials > 1)}"
    return f"{count}." if least == study.trials else f"{least} of {count} so far."


def certificate_note(study: Study, summary: Summary) -> str:
    if not isinstance(study, SolvingStudy) or all(method.name in RIVALS for method in study.compared):
        return ""
    uncertified, fitted = summary["uncertified"].sum(), summary["least_squares"].sum()
    note = (
        f" {uncertified:,} result{'s' * int(uncertified != 1)} not certified, but included."
        if uncertified
        else " All ℓ₁ solves certified."
    )
    return note + (f" {fitted:,} had no exact fit, and are least-squares fits." if fitted else "")


def singularity_advice(study: Study, summary: Summary) -> Advice | None:
    """Why the curves look wrong, if the results show a nearly singular system, and what would cure it."""
    uncertified = (
        summary["uncertified"].sum()
        / summary["trials"].sum()
        * (not isinstance(study, SolvingStudy) or study.l1_solver.certifies)
    )
    tails = [
        family for family in study.families if not family.bounded and not study.sampling_rule.reaches_tails
    ]
    errors = summary["estimate"][summary["series"] == ENHANCED]
    if uncertified > _SINGULAR_SHARE or any(study.n > family.comfortable_degree for family in tails):
        where = " at some points" * study.sweep.changes_basis
        text = f"Nearly singular{where}: the samples cannot tell the high degrees apart."
    elif (
        tails
        and study.outcome == "rmse"
        and study.sweep.adds_points
        and len(errors)
        and errors.max() > 2 * errors[0]
    ):
        text = "The error can grow with N: few points fall in the tails, where polynomials are huge."
    else:
        return None
    if study.sweep.changes("d") and not tails:
        return None
    lower = min(companion_degree(study.families, study.index_rule), 2 * study.n // 3)
    cures = [("Christoffel sampling", "sampling", "christoffel")] * (not study.sampling_rule.reaches_tails)
    cures += [(f"Lower n to {lower}", "n", str(lower))] * (lower > 0 and not study.sweep.changes("n"))
    return Advice(text, cures)
