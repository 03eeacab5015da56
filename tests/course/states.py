"""Our lessons' numbers at any position of their controls, as the page computes them."""

import time
from functools import lru_cache
from itertools import product

from components.course import lesson_values
from components.jobs import Visitor, shared_hub
from components.pictures import PICTURES
from components.settings import DEFAULTS, SETTINGS
from components.site.grids import usual_positions
from gradl1.course import filled_in


def axes(lesson):
    """All that each control offers without typing. For a text, that is what the site offers."""
    return {
        key: own or usual_positions(SETTINGS[key]) or lesson.site[key] for key, own in lesson.controls.items()
    }


def every_position(lesson):
    """The first control moves fastest, which lets neighbours share most of their work."""
    keys, values = zip(*reversed(axes(lesson).items()), strict=True)
    return (dict(zip(keys, position, strict=True)) for position in product(*values))


def finished(makers):
    jobs = Visitor(shared_hub(), lambda: None).want({label: make() for label, make in makers.items()})
    while not all(job.done for job in jobs.values()):
        time.sleep(0.001)
    assert [job.error for job in jobs.values() if job.error] == []
    return jobs


@lru_cache(maxsize=20_000)
def _of_a_picture(name, used):
    picture = PICTURES[name]
    own = picture.own(DEFAULTS | dict(zip(picture.uses, used, strict=True)))
    return picture.figures(own, finished(picture.work(own)))


def numbers(lesson, **moved):
    """With the settings that the lesson names."""
    own = lesson_values(lesson, DEFAULTS | lesson.start | moved)
    known = {key: own[key] for key in (*lesson.settings, *lesson.controls)}
    for name in reversed(lesson.pictures):
        known |= _of_a_picture(name, tuple(own[key] for key in PICTURES[name].uses))
    return known


def plain(markup):
    return "".join(node if isinstance(node, str) else plain(node[2:]) for node in markup)


def answer(lesson, known):
    numbers = {key: number for name in lesson.pictures for key, number in PICTURES[name].numbers.items()}
    texts = {key: numbers[key].text(value) if key in numbers else str(value) for key, value in known.items()}
    return plain(filled_in(lesson.answer, known, texts))


def faults(lesson, known):
    """The claims that fail, and an answer that is empty or lacks a number."""
    found, words = [claim.text for claim in lesson.claims if not claim.holds(known)], answer(lesson, known)
    return found + [f"answer: {words}"] * (
        not words or "…" in words or "unknown" in words.replace("unknowns", "")
    )
