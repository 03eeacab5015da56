"""What the commands share: options for inputs, progress bars, and where tables go."""

import argparse
import os
import re
import shlex
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

import pandas as pd
from tqdm import tqdm

from ..support import (
    Forecast,
    InputError,
    check_writable,
    compiler,
    csv_text,
    decoded,
    for_excel,
    left_text,
    read_limited,
    write_atomically,
)
from ..surrogate import SAMPLINGS, SPELLINGS, Paragraph, worded


def declare_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input", action="append", default=[], metavar="NAME=DIST", help=f"one of: {SPELLINGS}"
    )
    parser.add_argument(
        "--inputs",
        metavar="FILE",
        help="a text file with one NAME = DIST a line, or a parameter file of SALib's",
    )
    parser.add_argument("--sampling", choices=SAMPLINGS, default="natural", help="the density of the points")


def input_lines(options: argparse.Namespace) -> list[str]:
    """The descriptions in the file of ``--inputs``, and then each ``--input``."""
    lines = decoded(read_limited(options.inputs, 1))[0].split("\n") if options.inputs else []
    return [*lines, *options.input]


def check_target(path: str | None, *sources: str | None) -> None:
    """Refuse, before any work, a place that cannot be written or that holds what is being read."""
    if path is None:
        return
    check_writable(path)
    for source in filter(None, sources):
        if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
            raise InputError(f"--out would overwrite {source}, which is being read. Choose another name.")


def check_unused(options: argparse.Namespace, *sources: str | None) -> None:
    """As :func:`check_target`, for a table that is to be filled in."""
    check_target(options.out, *sources)
    if options.out and os.path.isfile(options.out) and not options.force:
        raise InputError(f"{options.out} exists, and may hold results. Choose another name, or add --force.")


def deliver(table: pd.DataFrame, path: str | None) -> None:
    with progress_bar("write", delay=1) as progress:
        content = csv_text(table, progress)
    if path is None:
        sys.stdout.write(content)
    else:
        write_atomically(path, for_excel(content))
        tell(f"Wrote {len(table):,} rows to {path}.")


def as_flag(name: str, value: Any) -> str:
    flag, text = f"add --{name.replace('_', '-')}", str(value).removesuffix(".0" * isinstance(value, float))
    if re.search(r"[^\w.+-]", text):
        text = shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
    return flag if value is True else f"{flag} {text}"


def tell(text: str) -> None:
    print(worded(text, as_flag), file=sys.stderr)


@contextmanager
def progress_bar(
    label: str, done: float = 0.0, quiet: bool = False, delay: float = 0.0
) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share of the work that is done. The bar shows after ``delay`` seconds."""
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    pause, forecast = 0.1 if sys.stderr.isatty() else 5, Forecast()
    with tqdm(
        total=1000,
        initial=int(1000 * done),
        desc=label,
        bar_format=layout,
        mininterval=pause,
        miniters=0,
        disable=quiet,
        delay=delay,
    ) as bar:

        def advance(share: float) -> None:
            step = int(1000 * share) - bar.n
            if compiler.is_busy:
                forecast.forget()
                bar.postfix = "compiling"
            elif step > 0:  # between two slow steps, the pace only seems to fall
                left = forecast.seconds_left(time.monotonic(), share, 1 - share)
                bar.postfix = left_text(left).removeprefix(", ")
            bar.update(step)

        yield advance


def show(paragraphs: Iterable[Paragraph], file: TextIO | None = None) -> None:
    for kind, content in paragraphs:
        if kind == "table":
            widths = [max(map(len, column)) for column in zip(*content, strict=True)]
            content = "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in content)
        print("\n" * (kind in ("table", "heading")) + worded(content, as_flag), file=file, flush=True)
