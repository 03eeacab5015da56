"""Work off the event loop, shared by all visitors."""

from .hub import Hub, Visitor, shared_hub
from .job import Call, Job, Ready

__all__ = ["Call", "Hub", "Job", "Ready", "Visitor", "shared_hub"]
