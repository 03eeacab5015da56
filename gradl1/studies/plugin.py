"""``--plugin``: a Python file of the user's, with any of the dicts FUNCTIONS, SOLVERS and SAMPLINGS."""

import runpy
import sys
from pathlib import Path

from ..functions import failure_text
from ..support import InputError
from .parts import FORMS, Parts

PLUGIN_HELP = "a Python file with your own parts, in any of the dicts FUNCTIONS, SOLVERS and SAMPLINGS"


def load_plugin(file: str | None) -> Parts:
    if file is None:
        return Parts()
    if not (path := Path(file).expanduser().resolve()).is_file():
        raise InputError(f"The plugin {file} does not exist. Give the path of {PLUGIN_HELP}.")
    sys.path.append(str(path.parent))  # it may import its neighbours
    try:
        # It is no importable module, so Dask sends its code along, and workers need no copy of the file.
        found = runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        cause = (
            f"failed: {error}"
            if isinstance(error, InputError)
            else f"raised {failure_text(error)}. Correct that."
        )
        raise InputError(f"The plugin {file} {cause}") from error
    dicts = [found.get(f"{key.upper()}S") for key in FORMS]
    if all(each is None for each in dicts):
        raise InputError(
            f'The plugin {file} supplies nothing. Add a line such as: SOLVERS = {{"mine": my_solver}}'
        )
    try:
        return Parts(*dicts)
    except InputError as error:
        raise InputError(f"The plugin {file}: {error}") from None
