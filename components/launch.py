"""``gradl1-app``: ``panel serve`` for an installed copy."""

import argparse
import contextlib
import json
import os
import re
import tempfile
from pathlib import Path

import panel
from bokeh.settings import settings

from gradl1.studies import PLUGIN_HELP, Parts, load_plugin
from gradl1.support import InputError
from gradl1.warmup import compile_kernels, start_compiling

from .course import served_course
from .internals import mend_root_redirect, run_panel

#: A name with a folder or an ending.
_LIKE_A_PATH = re.compile(r"[/\\]|^~|\.[A-Za-z]\w*$")
#: An origin of a browser on this machine.
_LOCAL = re.compile(r"(([\w-]+\.)*localhost|127\.0\.0\.1|\[::1\])(:\d+)?", re.IGNORECASE)
#: Loaded once, so that all visitors share the runs of its functions.
plugin = Parts()
#: The folder of --course, if any. Each visitor gets its lessons as they then stand.
course: str | None = None


def read_credentials(given: str) -> dict[str, str] | str:
    """Each user's password from a file, or one password for all.

    Panel would look for the file at each log-in, and take its name for the password whenever it is missing.
    """
    if not (Path(given).exists() or _LIKE_A_PATH.search(given)):
        return given
    try:
        users = json.loads(Path(os.path.expanduser(given)).read_text("utf-8-sig"))
    except FileNotFoundError:
        raise InputError(
            f"The credentials file {given} does not exist. Create it, or correct its name. If that was meant as a "
            "password, choose one that cannot be taken for a path: no slash, and no ending such as .json."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"The credentials file {given} cannot be read as JSON: {error}") from None
    if not (
        isinstance(users, dict) and users and all(isinstance(word, str) and word for word in users.values())
    ):
        raise InputError(
            f'The credentials file {given} must map names to passwords, as in {{"name": "password"}}.'
        )
    return users


def with_default_address(arguments: list[str]) -> list[str]:
    """Panel listens on every interface. That is wanted only if it is to let other machines' browsers in."""
    parser = argparse.ArgumentParser(prog="gradl1-app", add_help=False)
    parser.add_argument("--allow-websocket-origin", "--anaconda-project-host", action="append", default=[])
    parser.add_argument("--unix-socket")
    parser.add_argument("--use-config")
    options = parser.parse_known_args(arguments)[0]
    if options.use_config:
        with contextlib.suppress(RuntimeError):  # Panel will say what is wrong with the file
            settings.load_config(options.use_config)
    origins = settings.allowed_ws_origin() or options.allow_websocket_origin  # as in Bokeh
    if options.unix_socket or not all(map(_LOCAL.fullmatch, filter(None, origins))):
        return arguments
    # The name stands for both 127.0.0.1 and ::1. A later --address takes its place.
    return ["--address", "localhost", *arguments]


def main() -> None:
    global plugin, course
    parser = argparse.ArgumentParser(prog="gradl1-app", add_help=False)
    parser.add_argument("--basic-auth")
    parser.add_argument("--num-procs", type=int, default=1)
    parser.add_argument("--plugin")
    parser.add_argument("--course")
    options, others = parser.parse_known_args()
    if {"-h", "--help"} & set(others):
        print(
            f"gradl1-app takes --plugin FILE.py, {PLUGIN_HELP}.\n"
            "It takes --course FOLDER, your own lessons in place of ours.\n"
            "It listens on localhost alone, unless --address is given or another origin is allowed.\n"
            "Its other options are those of panel serve:\n"
        )
    # Panel would prefer its variable to what is set here.
    inherited = os.environ.pop("PANEL_BASIC_AUTH", None)
    try:
        if (given := inherited if options.basic_auth is None else options.basic_auth) is not None:
            panel.config.basic_auth = read_credentials(given)
        plugin, course = load_plugin(options.plugin), options.course
        served_course(course, plugin)
    except InputError as error:
        parser.exit(2, f"gradl1-app: {error}\n")
    if options.num_procs == 1:
        start_compiling()
    else:  # no thread may start before the fork, and --warm would start the hub's
        compile_kernels()
        others = [argument for argument in others if argument != "--warm"]
    mend_root_redirect()
    # Panel names the route after the script, and puts the script's folder on the import path.
    with tempfile.TemporaryDirectory(prefix="gradl1-") as folder:
        script = Path(folder, "app.py")
        script.write_bytes(Path(__file__).with_name("entry.py").read_bytes())
        run_panel("serve", str(script), "--num-procs", str(options.num_procs), *with_default_address(others))
