"""Many visitors and the largest study on one server, then fifty short visits. All on loopback."""

import asyncio
import random
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from components import specs
from components.sources import studies
from components.state import State
from gradl1 import run_study
from gradl1_core.families import FAMILIES
from tests.processes import server

from .client import Client
from .measure import seconds, table

_VISITS = 50
#: So many visitors stay until their last plots are final.
_CHECKED = 15
#: How long the lesson goes on after the last arrival.
_SETTLED_SECONDS = 60
#: M = 4,960 with 5,040 rows fills the limit on one matrix.
_LARGEST = "d=3&n=29&N=1260&trials=1000"
_CHOICES: dict[str, Any] = {
    "N": range(5, 61),
    "d": range(1, 13),
    "n": range(2, 21),
    "gradients": range(0, 101, 5),
    "s": range(2, 17),
    "family": list(FAMILIES),
}


async def _student(url: str, number: int, arrivals: int, end: float) -> tuple[Client, dict[str, Any]]:
    """Arrives within ``arrivals`` seconds with a seed of their own, and changes a setting every 3 to 8 s."""
    rng, client, state = random.Random(number), Client(), State(studies)
    state.open({"seed": number})
    await asyncio.sleep(arrivals * rng.random())
    await client.open(f"{url}?seed={number}")
    while await asyncio.sleep(rng.uniform(3, 8), time.monotonic() + 8 < end):
        key = rng.choice(list(_CHOICES))
        # A degree is set by hand only within reach of its companion, as a student who watches M would.
        fitting = [
            v
            for v in _CHOICES[key]
            if v != state.values[key] and (key != "n" or v <= specs.companion(state.values) + 1)
        ]
        state.edit({key: (value := rng.choice(fitting))})
        await client.edit(key, value)
        if key == "d" and not state.values["follow"]:
            state.edit({"follow": "on"})
            await client.edit("follow", "on", timed=False)
    return client, state.values


async def _lesson(app: Any, visitors: int, arrivals: int) -> list[list[str]]:
    process, memory = psutil.Process(app.pid), []

    async def watch() -> None:
        while await asyncio.sleep(0.1, True):
            memory.append(process.memory_info().rss / 1e6)

    watcher, heavy = asyncio.create_task(watch()), Client()
    await heavy.open(f"{app.url}?{_LARGEST}")
    end = time.monotonic() + arrivals + _SETTLED_SECONDS
    students = await asyncio.gather(*(_student(app.url, number, arrivals, end) for number in range(visitors)))
    served = len(heavy.plotted)
    heavy.close()
    await asyncio.gather(*(client.answered() for client, _ in students))
    for client, _ in students[_CHECKED:]:
        client.close()
    await asyncio.gather(*(client.done(600) for client, _ in students[:_CHECKED]))
    wrong = 0
    for client, values in students[:_CHECKED]:
        client.close()
        wrong += run_study(specs.study("recovery", values)).estimate.tolist() not in client.plotted.values()
    waits = np.concatenate([client.waits for client, _ in students])
    openings = [client.opening for client, _ in students]
    errors = sum(len(client.errors) for client in (heavy, *(client for client, _ in students)))

    levels = []
    for number in range(1, _VISITS * (visitors <= 30) + 1):
        client = Client()
        await client.open(f"{app.url}?seed={100 + number}&n=8&trials=10")
        await client.done(60)
        client.close()
        if number % 25 == 0:
            levels.append(process.memory_info().rss / 1e6)
    watcher.cancel()
    errors += app.log.read_text().count("Traceback")
    rows = [
        ["opening the page: median, 95th percentile, worst", _spread(openings)],
        [f"first new points over {len(waits)} edits: the same", _spread(waits)],
        [
            "new points in all three plots: the same",
            _spread(np.concatenate([c.whole_waits for c, _ in students])),
        ],
        ["errors, on pages or in the log", str(errors)],
        ["visitors whose last plot differs from a local run of their settings", f"{wrong} of {_CHECKED}"],
        ["plots of the largest study that had points", f"{served} of 3"],
        ["the server's peak memory", f"{max(memory):,.0f} MB"],
    ]
    after = ", ".join(f"{level:,.0f}" for level in levels)
    return rows + [["memory after each 25 further visits", f"{after} MB"]] * bool(levels)


def _spread(times: Any) -> str:
    return ", ".join(map(seconds, np.quantile(times, [0.5, 0.95, 1])))


def crowd() -> str:
    return classroom(100, 60)


def classroom(visitors: int = 30, arrivals: int = 20) -> str:
    async def run(app: Any) -> list[list[str]]:
        first = Client()  # the lecturer, whose visit loads the kernels
        await first.open(app.url)
        await first.done(120)
        first.close()
        return await _lesson(app, visitors, arrivals)

    with tempfile.TemporaryDirectory() as folder, server(Path(folder, "log")) as app:
        return table(["measure", f"{visitors} visitors"], asyncio.run(run(app)))
