"""Work off the event loop, shared by all visitors."""

from .hub import Hub, shared_hub
from .job import Job, Jobs
from .visitor import Visitor
from .work import Call, Makers, Ready, Refining, Sweep, studies_in, study_of

__all__ = [
    "Call",
    "Hub",
    "Job",
    "Jobs",
    "Makers",
    "Ready",
    "Refining",
    "Sweep",
    "Visitor",
    "shared_hub",
    "studies_in",
    "study_of",
]
