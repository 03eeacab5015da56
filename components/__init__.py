"""The dashboard. It is installed as ``gradl1_ui``, so its modules import each other relatively."""

from .dashboard import Dashboard

__all__ = ["Dashboard"]
