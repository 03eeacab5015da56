"""Sensible choices for what a user leaves open: the sweep, and the degree."""

from collections.abc import Sequence
from math import comb
from typing import TYPE_CHECKING

from .._support.limits import core_limits, largest_fitting
from ..families import Family
from .sizes import fits

if TYPE_CHECKING:
    from .base import Study

_ROUND_TOPS = (10, 20, 30, 40, 60, 80, 100, 120, 160, 200, 300, 400, 600, 800, 1000, 1200, 1600, 2000)


def default_sweep(study: "Study") -> list[int]:
    """Ten or twelve round steps over the likely transition, and the study's own value. Stored links rely on it."""
    own = getattr(study, study.swept)
    if study.swept == "n":
        top = largest_fitting(max(own + 2, 2 * own), lambda n: study.shape_at(n)[1] <= 4 * study.terms)
        top = min([top, *(family.highest_degree(top) for family in set(study.families))])
    else:
        wanted = max(study.likely_top(), 1.2 * own)
        top = next((top for top in _ROUND_TOPS if top >= wanted), int(wanted))
    step = -(-top // (12 if top % 12 == 0 else 10))
    limits = core_limits()
    # Gradients put the transition at small N, where points are cheap too.
    finer = range(step // 2, top // 3, step) if study.swept == "N" and step >= 6 else ()
    return [*(value for value in (*finer, *range(step, top + 1, step)) if fits(study, value, limits)), own]


def companion_degree(families: Sequence[Family]) -> int:
    """A degree that is quick and instructive with these inputs. It gives the paper's own pairs of d and n."""
    d = len(families)
    most_terms = 300 if d <= 3 else 462  # the paper has M = 231 and 286 up to d = 3, and at most 462 beyond
    highest = min(family.highest_degree(family.comfortable_degree) for family in set(families))
    return max(largest_fitting(highest, lambda n: comb(d + n, n) <= most_terms), 1)
