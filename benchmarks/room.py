"""Whether a full room finishes: a hundred edits at once, a lecturer beside them, and memory over many rounds."""

import asyncio
import random
import time
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np
import psutil

from components.settings import DEFAULTS

from .classroom import CHOICES, spread, student
from .client import Client
from .measure import seconds, table, times
from .serving import served

_VISITORS, _ROUNDS, _EACH_ROUND = 100, 40, 50
#: How long the class keeps editing, and how long the lecturer waits for one edit.
_LESSON_SECONDS, _PATIENCE = 50, 20
_LECTURERS_EDITS = (("n", 24), ("gradients", 50), ("d", 3), ("family", "chebyshev"), ("N", 70))
_SEEDS = count(1000)


async def _opened(link: str) -> Client:
    await (client := Client()).open(link)
    await client.done(300)
    return client


async def _edited(client: Client, key: str, value: Any) -> tuple[float, float]:
    """The seconds until no plot is dimmed, and until all are final."""
    start = time.monotonic()
    await client.edit(key, value)
    await client.estimated()
    first = time.monotonic() - start
    await client.done(300)
    return first, time.monotonic() - start


async def _newcomer(url: str, delay: float) -> float:
    await asyncio.sleep(delay)
    start = time.monotonic()
    await (client := Client()).open(f"{url}?seed={next(_SEEDS)}")
    await client.estimated()
    client.close()
    return time.monotonic() - start


async def _at_once(url: str) -> list[list[str]]:
    clients = [await _opened(url) for _ in range(_VISITORS)]
    every = [(key, value) for key, values in CHOICES.items() for value in values if value != DEFAULTS[key]]
    edits = random.Random(0).sample(every, _VISITORS)
    first, final = np.transpose(
        await asyncio.gather(*(_edited(c, *e) for c, e in zip(clients, edits, strict=True)))
    )
    for client in clients:
        await client.edit("link", "")
        await client.done(300)
    late, *seeds = await asyncio.gather(
        _newcomer(url, 1), *(_edited(c, "seed", next(_SEEDS)) for c in clients)
    )
    for client in clients:
        client.close()
    return [
        ["100 different edits at once: first estimates", spread(first)],
        ["the same: final", spread(final)],
        ["100 new seeds at once: final", spread([lap[1] for lap in seeds])],
        ["a visitor who comes a second after those: first estimates", seconds(late)],
    ]


async def _lecture(client: Client, laps: list[float], delay: float = 0) -> list[float]:
    """The seconds until each edit is final, or infinity. Each is a move from the default Overview with a new seed."""
    await asyncio.sleep(delay)
    for key, value in _LECTURERS_EDITS:
        laps.append(np.inf)
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE):
                await client.edit("link", f"seed={next(_SEEDS)}", timed=False)
                laps[-1] = (await _edited(client, key, value))[1]
        await asyncio.sleep(2)
    return laps


async def _keeping_on(url: str, own_url: str) -> list[list[str]]:
    among, apart = await _opened(url), await _opened(own_url)
    idle = await _lecture(apart, [])
    end, arrivals = time.monotonic() + _LESSON_SECONDS, 15
    shared_laps: list[float] = []
    lectures = [
        asyncio.create_task(_lecture(*each, arrivals + 8)) for each in ((apart, []), (among, shared_laps))
    ]
    newcomers = asyncio.gather(*(_newcomer(url, arrivals + 5 + 4 * k) for k in range(5)))
    students = await asyncio.gather(*(student(url, number, arrivals, end) for number in range(_VISITORS)))
    await asyncio.gather(*(client.answered() for client, _ in students))
    # What the second lecturer has not finished while the class edits does not count.
    waits, shared = (
        np.concatenate([client.whole_waits for client, _ in students]),
        sum(map(np.isfinite, shared_laps)),
    )
    lectures[1].cancel()
    laps = await lectures[0]
    ratios = np.divide(laps, idle)
    return [
        [f"100 keep editing: first estimates of {len(waits)} edits", spread(waits)],
        ["the same, for 5 who only then open the page", spread(await newcomers)],
        ["the lecturer's 5 edits, on an idle machine: final", spread(idle)],
        ["the same beside that class, on a server of their own", spread(laps)],
        ["over the idle time: median, worst", f"{times(np.median(ratios))}, {times(ratios.max())}"],
        ["on the class's server: those that were final in 20 s", f"{shared} of {len(shared_laps)}"],
    ]


def room() -> str:
    with served() as app:
        rows = asyncio.run(_at_once(app.url))
    with served() as app, served() as own:
        rows += asyncio.run(_keeping_on(app.url, own.url))
    return table(["measure", "median, 95th percentile, worst"], rows)


def memory() -> str:
    async def visit(url: str) -> None:
        (await _opened(f"{url}?seed={next(_SEEDS)}&trials=10")).close()

    async def run(app: Any) -> list[float]:
        levels = []
        for _ in range(_ROUNDS):
            await asyncio.gather(*(visit(app.url) for _ in range(_EACH_ROUND)))
            levels.append(psutil.Process(app.pid).memory_info().rss / 1e6)
        return levels

    with served() as app:
        levels = asyncio.run(run(app))
    shown = 1, 2, 3, *range(5, _ROUNDS + 1, 5)
    return table(["after round", *map(str, shown)], [["MB", *(f"{levels[k - 1]:.0f}" for k in shown)]])
