"""A site's index, which is plain HTML."""

from collections.abc import Mapping
from html import escape

from gradl1.course import Course

from ..theme import HEAD
from ..words import TITLE

_TEXT = "A simulator is slow, so we replace it with a polynomial fitted to a few of its runs. Its derivatives can help."
_STYLE = """
main { max-width: 44em; margin: 0 auto; padding: 20px; font: 16px/1.5 var(--font); overflow-wrap: anywhere; }
h1 { font-size: 26px; line-height: 1.2; } li { margin: 8px 0; } li span { display: block; color: var(--muted); }
a { color: var(--accent); font-weight: 600; } footer { color: var(--muted); font-size: 14px; }
"""
_KEEP_THEME = """if (new URLSearchParams(location.search).get("theme") === "dark") {
  document.documentElement.dataset.shade = "dark"
  for (const link of document.links) link.search = "theme=dark"
}"""


def contents_html(course: Course, links: Mapping[str, str], overview: str, title: str, text: str) -> str:
    """``links`` lead to the lessons, and ``overview`` to that, if there is one."""
    items = "".join(
        f'<li><a href="{links[name]}">{escape(lesson.title)}</a>'
        + f"<span>{escape(lesson.question)}</span>" * (lesson.question != lesson.title)
        for name, lesson in course.items()
    )
    further = (
        f'<p><a href="{overview}">The Overview</a> shows the three main plots together, for a few families of '
        "polynomials, dimensions, degrees, numbers of runs and shares of gradients.</p>"
    )
    title, text = escape(title or TITLE), escape(text or _TEXT)
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>{HEAD}'
        f"<style>{_STYLE}</style></head><body><main><h1>{title}</h1><p>{text}</p>"
        f"<ol>{items}</ol>{further * bool(overview)}<footer>All that you see here was computed ahead, so it needs no "
        "server and no network. Other settings, downloads, and the views in which you drag points need the live page, "
        f"which <code>gradl1-app</code> serves.</footer></main><script>{_KEEP_THEME}</script></body></html>"
    )
