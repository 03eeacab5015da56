"""``python -m benchmarks [NAME ...]`` measures, and rewrites each figure between its marks in docs/.

With ``--tree FOLDER`` first, the page of that checkout is served instead, and the figures are only printed.
"""

import importlib
import os
import platform
import re
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

from gradl1.support import available_cores

from . import serving

DOCS = Path(__file__).parents[1] / "docs"
SECTIONS = {
    "sparse": "solver",
    "dense": "solver",
    "certificates": "solver",
    "sweeps": "sweeps",
    "start": "page",
    "moves": "page",
    "axes": "page",
    "hand": "page",
    "assembly": "core",
    "study": "core",
    "scaling": "core",
    "pde": "core",
    "directional": "core",
    "figures": "paper",
    "improvements": "paper",
    "latency": "page",
    "classroom": "classroom",
    "crowd": "classroom",
    "room": "room",
    "memory": "room",
    "accuracy": "fit",
    "fit_speed": "fit",
    "outputs": "fit",
    "estimates": "trust",
    "quadratic": "safety",
    "moments": "safety",
    "honesty": "trust",
    "intervals": "trust",
    "next_runs": "trust",
    "reading": "reading",
    "claims": "course",
    "site": "course",
}


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("NumPy", "SciPy", "Numba", "Panel"))
    processor = named[1] if named else platform.processor()
    return f"{available_cores()} logical cores of {processor}, Python {platform.python_version()}, {versions}"


def stolen_since(before: Any) -> str:
    """A shared machine's host may hold the processors back, which lengthens every time."""
    after = psutil.cpu_times()
    stolen = getattr(after, "steal", 0) - getattr(before, "steal", 0)
    share = stolen / (stolen + after.user - before.user + after.system - before.system + 1e-9)
    return f" The host withheld {share:.0%} of the processor time." * (share > 0.05)


def main(names: list[str]) -> None:
    pages = list(DOCS.glob("*.md"))
    if names[:1] == ["--tree"]:
        serving.tree, names, pages = Path(names[1]).resolve(), names[2:], []
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"Unknown benchmark {unknown.pop()}. Choose from: {', '.join(SECTIONS)}")
    os.environ["OPENTURNS_NUM_THREADS"] = "1"
    for name in names or SECTIONS:
        measure = getattr(importlib.import_module(f"benchmarks.{SECTIONS[name]}"), name)
        before = psutil.cpu_times()
        with threadpool_limits(1):
            figures = measure()
        text = f"{figures}\n\n<sub>`make bench ARGS={name}` on {hardware()}.{stolen_since(before)}</sub>"
        # Later Pythons get a Bokeh that serves differently.
        if name == "crowd" and sys.version_info >= (3, 12):
            name += " on a later Python"
        print(f"\n{text}", flush=True)
        for page in pages:
            head, start, rest = page.read_text("utf-8").partition(f"<!-- {name} -->")
            if start:
                page.write_text(f"{head}{start}\n{text}\n{rest[rest.index('<!-- end -->') :]}", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
