"""``gradl1-app``: ``panel serve`` for an installed copy."""

import sys
import tempfile
from pathlib import Path

from gradl1_core.warmup import start_compiling


def main() -> None:
    from panel.command import main as panel

    start_compiling()
    # Panel names the route after the script, and puts the script's folder on the import path.
    with tempfile.TemporaryDirectory(prefix="gradl1-") as folder:
        script = Path(folder, "app.py")
        script.write_bytes(Path(__file__).with_name("entry.py").read_bytes())
        sys.argv = ["panel", "serve", str(script), *sys.argv[1:]]
        panel()
