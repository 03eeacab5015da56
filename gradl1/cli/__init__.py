"""The ``gradl1`` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

from .. import __version__
from ..support import InputError, compiler
from . import fit, next, plan, predict, run, sample, site

_COMMANDS = {
    "run": run,
    "plan": plan,
    "sample": sample,
    "fit": fit,
    "next": next,
    "predict": predict,
    "site": site,
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="gradl1", description="Gradient-enhanced sparse polynomial chaos.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        module.declare(commands.add_parser(name, help=module.__doc__, description=module.__doc__))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A console's code page may lack σ or ψ. A pipe or a file gets UTF-8, so that no name is lost.
            stream.reconfigure(errors="replace", encoding=None if stream.isatty() else "utf-8")
    options = parser.parse_args(arguments)
    compiler.install()  # a thread that compiled by itself would not notice Ctrl-C
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"gradl1: warning: {message}", file=sys.stderr
            )
            _COMMANDS[options.command].execute(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("gradl1: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python reports it again on exit
        return 141
    except Exception as error:
        if os.environ.get("GRADL1_DEBUG"):
            raise
        unexpected = f"{type(error).__name__}: {error}. Set GRADL1_DEBUG=1 to see where."
        print(f"gradl1: {error if isinstance(error, InputError) else unexpected}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
