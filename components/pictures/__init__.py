"""The pictures that a lesson may name. Each says what it shows from its own numbers, and hands those to the lesson."""

from . import curves, moments, trials
from .picture import Picture

__all__ = ["PICTURES", "Picture"]

PICTURES: dict[str, Picture] = curves.PICTURES | moments.PICTURES | trials.PICTURES
