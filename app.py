"""The dashboard: ``panel serve app.py``."""

from components.page import Page

Page().servable()
