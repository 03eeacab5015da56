"""Sites and handouts are recordings of the page, which stands above this library. It hands its recorders in."""

from importlib.metadata import entry_points
from typing import Any

from ..support import InputError


def from_the_page(name: str) -> Any:
    """One of the entry points in pyproject.toml."""
    for entry in entry_points(group="gradl1.offline", name=name):
        return entry.load()
    raise InputError(f"A {name} needs gradl1 to be installed. In its folder, run: pip install .")
