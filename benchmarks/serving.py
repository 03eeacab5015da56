"""The server that is measured: this tree's, or that of another checkout."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tests.processes import ROOT, server

tree = ROOT
_SHOWN_CHARACTERS = 8000


@contextmanager
def served(**variables: str) -> Iterator[Any]:
    """``panel serve app.py``, with these environment variables."""
    environment = {"PYTHONPATH": str(tree), **variables}
    with (
        tempfile.TemporaryDirectory() as folder,
        server(Path(folder, "log"), cwd=tree, env=environment) as app,
    ):
        try:
            yield app
        except Exception as error:
            error.add_note(f"The server's log ends:\n{app.log.read_text()[-_SHOWN_CHARACTERS:]}")
            raise
