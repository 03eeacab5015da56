"""Work off the event loop, shared by all visitors."""

from .hub import Hub, Visitor, shared_hub
from .job import Call, Job, Work

__all__ = ["Call", "Hub", "Job", "Visitor", "Work", "shared_hub"]
