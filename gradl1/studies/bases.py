"""The index sets that are worth trying beside a study's own. They can win by orders of magnitude, and also lose."""

from typing import Any

from gradl1_core.indices import named_index_set

from ..support import Limits
from .settings import Settings

_TRIED = (("total-degree", 1.0), ("total-degree", 0.5), ("hyperbolic-cross", 1.0))


def of_equal_size(study: Settings, limits: Limits) -> list[dict[str, Any]]:
    """The settings of each, the paper's first, at the highest degree that has no more terms than the study."""
    top = min(limits.n, *(family.highest_degree(limits.n) for family in set(study.families)))
    if not all(family.bounded for family in study.families):  # higher degrees would be nearly singular
        top = min(top, max(study.n, min(family.comfortable_degree for family in study.families)))
    return [
        {
            "index_set": name,
            "q_norm": q,
            "n": named_index_set(name, q).highest_degree(study.d, top, study.terms),
        }
        for name, q in (_TRIED if study.d > 1 else _TRIED[:1])  # in one input they are all the same
    ]
