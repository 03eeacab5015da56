"""Work off the event loop, shared by all visitors."""

from .hub import Hub, Visitor, shared_hub
from .job import Call, Job, Ready, Work

__all__ = ["Call", "Hub", "Job", "Ready", "Visitor", "Work", "shared_hub"]
