"""Handouts: plots with sliders, recorded as one HTML file. The Overview offers one, and so does ``gradl1 run``."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

from gradl1.studies import refined, summary_here
from gradl1.studies.plotting import (
    Entry,
    HandoutFrame,
    Sliders,
    Viewing,
    handout_frames,
    parse_sliders,
    positions,
)
from gradl1.support import InputError, one_of

from .. import specs
from ..cards import hidden_in
from ..jobs import Call, shared_hub, study_of
from ..plots.live import plot_data, words_of
from ..recording import Recording
from ..settings import SETTINGS, Values
from ..sources import KINDS, sources, viewing
from ..state import State
from ..widgets import Box, Form, Frame, StatusBar
from ..words import TITLE
from .base import Text, grid_of, stack

_SLIDABLE = (*specs.EXPLORER, "fixed_cost", "derivative_cost")


def handout_html(sliders: Sliders, frames: Sequence[HandoutFrame], title: str = "", text: str = "") -> str:
    """``frames`` has an entry for each of the sliders' ``positions``."""
    words, captions, controls = Text(), Text(), Form(look="bar")
    words.show(("title", title or TITLE), *(("lead", paragraph) for paragraph in text.splitlines()))
    cards = [Frame() for _ in frames[0].charts]
    # Room for the longest words, so that the plots stay in place as the sliders move.
    room = "53px" if any(chart.finding for chart in frames[0].charts.values()) else "0px"
    plots = grid_of(cards, fill=True, plot="280px", finding=room, note="49px")
    body = stack(words.prose, StatusBar(), controls, plots, captions.prose, gap=6)
    root = Box(
        children=[body], style="position: absolute; inset: 0; display: flex; padding: 12px; overflow: auto;"
    )
    body.style += " flex: 1; height: max-content; min-height: 100%;"
    controls.fields = [{"key": key, "kind": "slider", "label": key} for key in sliders]
    recording = Recording(sliders)
    for texts, frame in zip(positions(sliders), frames, strict=True):
        controls.answers = {"values": texts}
        for card, (name, chart) in zip(cards, frame.charts.items(), strict=True):
            card.plot = plot_data(replace(chart, handle=None))
            card.shown = words_of(replace(chart, advice=None)) | {"title": name}
        captions.show(*(("small", line) for line in frame.caption.splitlines()))
        recording.add(root)
    return recording.as_one_file(title or TITLE)


def handout_call(values: Values) -> Call:
    """A frame that does not fit is refused here, before any work."""
    own = {key: SETTINGS[key].text(values[key]) for key in _SLIDABLE}
    sliders, frames = parse_sliders([text for text in (values["vary"], values["vary_too"]) if text], own), []
    for key in sliders:
        one_of("setting for a slider", key, _SLIDABLE)
    for texts in positions(sliders):
        state = State(lambda moved: {s.name(kind): s.make for kind in KINDS for s in sources(kind, moved)})
        state.values = dict(values)
        state.edit({key: text for key, text in texts.items() if text != own[key]})
        if problem := state.notice or next(
            (str(w) for w in state.work.values() if isinstance(w, InputError)), ""
        ):
            where = " and ".join(map(" = ".join, texts.items()))
            raise InputError(f"No handout was made. At {where}: {problem.removesuffix(' Using that.')}")
        frames.append([_planned(kind, state, values, sliders) for kind in KINDS])
    largest = max(entry.study.working_bytes for frame in frames for entries, _ in frame for entry in entries)
    arguments = sliders, frames, values["handout_title"], values["handout_text"]
    return Call(_made, arguments, largest, private=True, reports=True)


def _made(sliders: Sliders, frames: Any, title: str, text: str, progress: Callable[[float], None]) -> str:
    return handout_html(sliders, handout_frames(sliders, frames, _completed, progress), title, text)


def _planned(kind: str, state: State, values: Values, moving: Collection[str]) -> tuple[list[Entry], Viewing]:
    """One plot of one frame, under the labels that all frames share."""
    entries = [
        Entry(each.label, study_of(state.work[each.name(kind)]), None, each.slot)
        for each in sources(kind, values, moving)
    ]
    return entries, replace(viewing(state.values), hidden=hidden_in(values, kind), merges=True)


def _completed(entry: Entry) -> Entry:
    """As the page computes it."""
    while True:
        summary = summary_here(entry.study, shared_hub().outcomes)
        finer = entry.study if entry.slot in specs.RIVAL_DIVISORS else refined(entry.study, summary)
        if finer is entry.study:
            return entry._replace(summary=summary)
        entry = entry._replace(study=finer)
