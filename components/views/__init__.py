"""One file a view."""

from .base import View
from .data import DataView
from .learn import LearnView
from .overview import Overview
from .paper import PaperView
from .pde import PdeView
from .sandbox import SandboxView
from .theory import TheoryView
from .trial import TrialView
from .tune import TuneView

__all__ = ["VIEW_TYPES", "View"]

VIEW_TYPES: dict[str, type[View]] = {
    "overview": Overview,
    "sandbox": SandboxView,
    "trial": TrialView,
    "tune": TuneView,
    "paper": PaperView,
    "pde": PdeView,
    "theory": TheoryView,
    "data": DataView,
    "learn": LearnView,
}
