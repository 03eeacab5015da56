"""The dashboard: ``panel serve app.py``."""

from components.session import Session

Session().servable()
