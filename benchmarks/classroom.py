"""Many visitors and the largest study on one server. All on loopback."""

import asyncio
import random
import time
from typing import Any

import numpy as np
import psutil

from components import specs
from components.sources import studies
from components.state import State
from gradl1 import run_study
from gradl1_core.families import FAMILIES

from .client import Client
from .measure import seconds, table
from .serving import served

#: So many visitors stay until their last plots are final.
_CHECKED = 15
#: How long the lesson goes on after the last arrival.
_SETTLED_SECONDS = 60
#: M = 4,960 with 5,040 rows fills the limit on one matrix.
_LARGEST = "d=3&n=29&N=1260&trials=1000"
CHOICES: dict[str, Any] = {
    "N": range(5, 61),
    "d": range(1, 13),
    "n": range(2, 21),
    "gradients": range(0, 101, 5),
    "s": range(2, 17),
    "family": list(FAMILIES),
}


async def student(url: str, number: int, arrivals: int, end: float) -> tuple[Client, dict[str, Any]]:
    """Arrives within ``arrivals`` seconds with a seed of their own, and changes a setting every 3 to 8 s."""
    rng, client, state = random.Random(number), Client(), State(studies)
    state.open({"seed": number})
    await asyncio.sleep(arrivals * rng.random())
    await client.open(f"{url}?seed={number}")
    while await asyncio.sleep(rng.uniform(3, 8), time.monotonic() + 8 < end):
        key = rng.choice(list(CHOICES))
        # A degree is set by hand only within reach of its companion, as a student who watches M would.
        fitting = [
            v
            for v in CHOICES[key]
            if v != state.values[key] and (key != "n" or v <= specs.companion(state.values) + 1)
        ]
        state.edit({key: (value := rng.choice(fitting))})
        await client.edit(key, value)
        if key == "d" and not state.values["follow"]:
            state.edit({"follow": "on"})
            await client.edit("follow", "on", timed=False)
    return client, state.values


def _curves(heights: list[float], cells: int) -> list[list[float]]:
    """Sorted, since a plot draws them in an order of its own."""
    return sorted(heights[start : start + cells] for start in range(0, len(heights), cells))


async def _lesson(app: Any, visitors: int, arrivals: int) -> list[list[str]]:
    process, memory = psutil.Process(app.pid), []

    async def watch() -> None:
        while await asyncio.sleep(0.1, True):
            memory.append(process.memory_info().rss / 1e6)

    watcher, heavy = asyncio.create_task(watch()), Client()
    await heavy.open(f"{app.url}?{_LARGEST}")
    end = time.monotonic() + arrivals + _SETTLED_SECONDS
    students = await asyncio.gather(*(student(app.url, number, arrivals, end) for number in range(visitors)))
    served = len(heavy.plotted)
    heavy.close()
    await asyncio.gather(*(client.answered() for client, _ in students))
    for client, _ in students[_CHECKED:]:
        client.close()
    await asyncio.gather(*(client.done(600) for client, _ in students[:_CHECKED]))
    wrong = 0
    for client, values in students[:_CHECKED]:
        client.close()
        study = specs.study("recovery", values)
        plots = [_curves(heights, study.cells) for heights in client.plotted.values()]
        wrong += _curves(run_study(study).estimate.tolist(), study.cells) not in plots
    waits = np.concatenate([client.waits for client, _ in students])
    openings = [client.opening for client, _ in students]
    errors = sum(len(client.errors) for client in (heavy, *(client for client, _ in students)))
    watcher.cancel()
    errors += app.log.read_text().count("Traceback")
    return [
        ["opening the page: median, 95th percentile, worst", spread(openings)],
        [f"first new points over {len(waits)} edits: the same", spread(waits)],
        [
            "new points in all three plots: the same",
            spread(np.concatenate([c.whole_waits for c, _ in students])),
        ],
        ["errors, on pages or in the log", str(errors)],
        ["visitors whose last plot differs from a local run of their settings", f"{wrong} of {_CHECKED}"],
        ["plots of the largest study that had points", f"{served} of 3"],
        ["the server's peak memory", f"{max(memory):,.0f} MB"],
    ]


def spread(times: Any) -> str:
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

    with served() as app:
        return table(["measure", f"{visitors} visitors"], asyncio.run(run(app)))
