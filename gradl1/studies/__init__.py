"""Seeded experiments: frozen specs, and one runner for the page, the command line and Python."""
