"""The dashboard: ``panel serve app.py``."""

from components import Dashboard

Dashboard().servable()
