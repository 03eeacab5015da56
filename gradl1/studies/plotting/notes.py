"""What stands under a plot: its trials, its certificates, and advice."""

from ...charts.chart import Advice
from ..base import Study
from ..kinds.solving import ENHANCED, SolvingStudy
from ..rivals import RIVALS
from ..sweeps import companion_degree, last_live_dimension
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
        where = " at some points" * (study.swept in ("n", "d"))
        text = f"Nearly singular{where}: the samples cannot tell the high degrees apart."
    elif (
        tails
        and study.outcome == "rmse"
        and study.axis == "N"
        and len(errors)
        and errors.max() > 2 * errors[0]
    ):
        text = "The error can grow with N: few points fall in the tails, where polynomials are huge."
    else:
        return None
    if study.swept == "d" and not tails:
        return None
    lower = min(companion_degree(study.families, study.index_rule), 2 * study.n // 3)
    cures = [("Christoffel sampling", "sampling", "christoffel")] * (not study.sampling_rule.reaches_tails)
    cures += [(f"Lower n to {lower}", "n", str(lower))] * (lower > 0 and study.swept != "n")
    return Advice(text, cures)


def axis_note(study: Study) -> tuple[str, list[tuple[str, str, str]]]:
    """Why a sweep of d ends where it does, and the way to a longer one."""
    if study.swept != "d":
        return "", []
    last, fixed = study.values[-1], f"n stays at {study.n}."
    if study.cells == 1 and last_live_dimension(study.size) > 1:
        return f"{fixed} These settings fit d = {last} alone.", []
    if not last_live_dimension(study.size) - 1 <= last < 20:
        return fixed, []
    terms = study.index_rule.size(last + 1, study.n)
    ending = f"{fixed} The axis ends at d = {last}: with {terms:,} terms, d = {last + 1} is no longer live."
    return ending, [("Lower n to 3", "n", "3")] * (study.n > 3)
