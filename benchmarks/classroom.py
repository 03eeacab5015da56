"""Thirty visitors and the largest study on one server, then two hundred short visits. All on loopback."""

import asyncio
import random
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from components import specs
from components.settings import DEFAULTS
from gradl1_core import run_study
from tests.processes import server

from .client import Client
from .measure import against, seconds, table

_VISITORS, _SECONDS, _VISITS = 30, 120, 200
#: M = 4,960 with 5,040 rows fills the limit on one matrix.
_LARGEST = "d=3&n=29&N=1260&trials=1000"
_CHOICES: dict[str, Any] = {
    "N": range(5, 61),
    "n": range(6, 21),
    "gradients": range(0, 101, 5),
    "s": range(2, 17),
    "family": ("legendre", "chebyshev", "hermite"),
}


async def _student(url: str, number: int, end: float) -> tuple[Client, dict[str, Any]]:
    """Arrives in the first 20 s with a seed of their own, and changes a setting every 3 to 8 s."""
    rng, client, values = random.Random(number), Client(), {**DEFAULTS, "seed": number}
    await asyncio.sleep(20 * rng.random())
    await client.open(f"{url}?seed={number}")
    while await asyncio.sleep(rng.uniform(3, 8), time.monotonic() + 8 < end):
        key = rng.choice(list(_CHOICES))
        values[key] = rng.choice([value for value in _CHOICES[key] if value != values[key]])
        await client.edit(key, values[key])
    return client, values


async def _lesson(app: Any) -> list[list[str]]:
    process, memory = psutil.Process(app.pid), []

    async def watch() -> None:
        while await asyncio.sleep(0.1, True):
            memory.append(process.memory_info().rss / 1e6)

    watcher, heavy = asyncio.create_task(watch()), Client()
    await heavy.open(f"{app.url}?{_LARGEST}")
    end = time.monotonic() + _SECONDS
    students = await asyncio.gather(*(_student(app.url, number, end) for number in range(_VISITORS)))
    served = len(heavy.plotted)
    heavy.close()
    await asyncio.gather(*(client.done(180) for client, _ in students))
    wrong = 0
    for client, values in students:
        client.close()
        wrong += run_study(specs.study("recovery", values)).estimate.tolist() not in client.plotted.values()
    waits = np.concatenate([client.waits for client, _ in students])
    errors = sum(len(client.errors) for client in (heavy, *(client for client, _ in students)))

    levels = []
    for number in range(1, _VISITS + 1):
        client = Client()
        await client.open(f"{app.url}?seed={100 + number}&n=8&trials=10")
        await client.done(60)
        client.close()
        if number % 50 == 0:
            levels.append(process.memory_info().rss / 1e6)
    watcher.cancel()
    errors += app.log.read_text().count("Traceback")
    slowest = float(np.quantile(waits, 0.95))
    return [
        [f"first new points over {len(waits)} edits: median", seconds(np.median(waits)), ""],
        ["the same: 95th percentile", seconds(slowest), against("2 s", slowest <= 2)],
        ["errors, on pages or in the log", str(errors), against("none", not errors)],
        [
            "visitors whose last plot differs from a local run of their settings",
            str(wrong),
            against("none", not wrong),
        ],
        ["plots of the largest study that had points", f"{served} of 3", ""],
        ["the server's peak memory", f"{max(memory):,.0f} MB", against("2 GB", max(memory) < 2000)],
        [
            "memory after 50, 100, 150 and 200 further visits",
            ", ".join(f"{level:,.0f}" for level in levels) + " MB",
            against("within 5% over the last 100", levels[-1] <= 1.05 * levels[1]),
        ],
    ]


def classroom() -> str:
    async def run(app: Any) -> list[list[str]]:
        first = Client()  # the lecturer, whose visit loads the kernels
        await first.open(app.url)
        await first.done(120)
        first.close()
        return await _lesson(app)

    with tempfile.TemporaryDirectory() as folder, server(Path(folder, "log")) as app:
        return table(["measure", "result", "target"], asyncio.run(run(app)))
