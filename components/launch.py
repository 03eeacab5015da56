"""``gradl1-app``: ``panel serve`` for an installed copy."""

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

from gradl1_core.warmup import start_compiling

from .server import keep_query_on_redirect


def check_credentials(arguments: list[str]) -> None:
    """Panel takes the name of a missing credentials file for the password, which anyone could guess."""
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--basic-auth", default=os.environ.get("PANEL_BASIC_AUTH"))
    given = parser.parse_known_args(arguments)[0].basic_auth
    if (
        given
        and re.search(r"\.(json|txt|toml|ya?ml)$|^[.~]*[/\\]", given, re.IGNORECASE)
        and not Path(given).is_file()
    ):
        print(
            f"gradl1-app: the credentials file {given} does not exist. Create it, or correct its name.",
            file=sys.stderr,
        )
        sys.exit(2)


def main() -> None:
    from panel.command import main as panel

    check_credentials(sys.argv[1:])
    start_compiling()
    keep_query_on_redirect()
    # Panel names the route after the script, and puts the script's folder on the import path.
    with tempfile.TemporaryDirectory(prefix="gradl1-") as folder:
        script = Path(folder, "app.py")
        script.write_bytes(Path(__file__).with_name("entry.py").read_bytes())
        sys.argv = ["panel", "serve", str(script), *sys.argv[1:]]
        panel()
