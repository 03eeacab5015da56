"""Write the course and the Overview as static files, which need no server and no network."""

import argparse
from pathlib import Path

from ..studies import PLUGIN_HELP, load_plugin
from .offline import from_the_page
from .terminal import progress_bar, tell


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", help="where to write them; its index.html opens from disk")
    parser.add_argument("--course", metavar="FOLDER", help="your own lessons, in place of ours")
    parser.add_argument("--plugin", metavar="FILE.py", help=PLUGIN_HELP)
    parser.add_argument("--title", default="", help="the index's heading")
    parser.add_argument("--text", default="", help="the paragraph under it")
    overview = parser.add_mutually_exclusive_group()
    overview.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="the positions of one of the Overview's five controls, such as N=10,20,40",
    )
    overview.add_argument("--no-overview", action="store_true", help="the lessons alone")


def execute(options: argparse.Namespace) -> None:
    folder, vary = Path(options.folder).expanduser(), None if options.no_overview else options.vary
    site = from_the_page("site")(folder, options.course, load_plugin(options.plugin), vary)
    with progress_bar(f"{site.states:,} states") as progress:
        size = site.write(progress, options.title, options.text)
    for warning in site.warnings:
        tell(f"gradl1: warning: {warning}")
    tell(f"Wrote {size / 1e6:.1f} MB. Open {folder / 'index.html'} in a browser.")
