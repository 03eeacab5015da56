"""``gradl1 site``: the page itself, recorded in each lesson and in the Overview, with an index."""

from .writing import Site

__all__ = ["Site"]
