"""A page without a browser."""

from urllib.parse import parse_qsl

from components.page import NoBrowser, Page
from components.widgets import Frame, Prose
from tests.processes import until


def new_page(parts=None):
    return Page(NoBrowser(), "view=data", parts)


def frames_when_done(page, link):
    page.edit(dict(parse_qsl(link)))
    until(lambda: all(page.jobs[name].done for name in page.state.work))
    page.receive({})
    assert page.state.notice == ""
    return [part for part in page.view.layout.tree() if isinstance(part, Frame)]


def blocks(page):
    return [block for part in page.view.layout.tree() if isinstance(part, Prose) for block in part.blocks]
