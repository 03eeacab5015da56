"""``gradl1 site``: the page itself, recorded in each lesson and in the Overview, with an index."""

import os
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from gradl1.course import Lesson
from gradl1.studies import Parts
from gradl1.studies.plotting import Sliders, positions
from gradl1.support import InputError

from .course import figures, lesson_values, load_course
from .grids import count, lesson_sliders, overview_sliders
from .page import Page
from .recording import Links, Recording, shared_files
from .theme import HEAD

_ASSETS, _INDEX, _OVERVIEW = "gradl1-files", "index.html", "overview.html"
_TITLE = "Gradient-enhanced ℓ₁ minimisation"
_INDEX_STYLE = """
main { max-width: 44em; margin: 0 auto; padding: 20px; font: 16px/1.5 var(--font); overflow-wrap: anywhere; }
h1 { font-size: 26px; line-height: 1.2; } li { margin: 8px 0; } li span { display: block; color: var(--muted); }
a { color: var(--accent); font-weight: 600; } footer { color: var(--muted); font-size: 14px; }
"""
_KEEP_THEME = """if (new URLSearchParams(location.search).get("theme") === "dark") {
  document.documentElement.dataset.shade = "dark"
  for (const link of document.links) link.search = "theme=dark"
}"""


class _NoBrowser:
    def send(self, text: str) -> None: ...

    def later(self, seconds: float, action: Callable[[], None]) -> None: ...

    def is_open(self) -> bool:
        return True


class Site:
    def __init__(
        self, folder: Path, course: str | Path | None, parts: Parts, vary: Sequence[str] | None
    ) -> None:
        """``vary`` has the Overview's positions, or is None to leave it out. All is refused here, before any work."""
        self._folder, self._parts, self._course = folder, parts, load_course(course, parts)
        self._files = {name: f"lesson-{name}.html" for name in self._course}
        self._grids = {self._files[name]: lesson_sliders(lesson) for name, lesson in self._course.items()}
        self._grids |= {} if vary is None else {_OVERVIEW: overview_sliders(vary)}
        self.states, self._done = sum(map(count, self._grids.values())), 0
        #: What the lecturer should know of the lessons, once they are written.
        self.warnings: list[str] = []
        earlier = self._earlier_pages()
        if taken := [
            name for name in (_INDEX, *self._grids) if (folder / name).exists() and name not in earlier
        ]:
            raise InputError(
                f"{folder / taken[0]} exists, and is not of an earlier site. Choose another folder."
            )

    def write(self, progress: Callable[[float], None]) -> int:
        """Returns its bytes. An earlier site stays as it is until the new one is complete."""
        self._progress = progress
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".gradl1-", dir=self._folder) as draft:
                size = sum(
                    _saved(Path(draft, path), text) for files in self._made() for path, text in files.items()
                )
                self._replace_by(Path(draft))
        except OSError as error:
            raise InputError(
                f"Cannot write {self._folder}: {error.strerror}. Choose another place."
            ) from None
        return size

    def _earlier_pages(self) -> list[str]:
        """Each has a folder among the assets. Other files are not ours."""
        if not (assets := self._folder / _ASSETS).is_dir():
            return []
        return [_INDEX, *(f"{path.name}.html" for path in assets.iterdir() if path.is_dir())]

    def _replace_by(self, draft: Path) -> None:
        for name in self._earlier_pages():
            (self._folder / name).unlink(missing_ok=True)
        shutil.rmtree(self._folder / _ASSETS, ignore_errors=True)
        for path in draft.iterdir():
            os.replace(path, self._folder / path.name)

    def _made(self) -> Iterator[Mapping[str, str]]:
        yield shared_files(_ASSETS) | {_INDEX: self._index()}
        yield from map(self._lesson, self._course.values())
        if sliders := self._grids.get(_OVERVIEW):
            recording = Recording(sliders, {"view": self._tabs(next(iter(self._files.values())))})
            for page in self._visited({}, sliders):
                recording.add(page.layout)
            yield recording.as_files(f"Overview · {_TITLE}", _OVERVIEW, _ASSETS)

    def _tabs(self, lesson: str) -> dict[str, str]:
        return {"Contents": _INDEX, "learn": quote(lesson)} | (
            {"overview": _OVERVIEW} if _OVERVIEW in self._grids else {}
        )

    def _lesson(self, lesson: Lesson) -> Mapping[str, str]:
        file, files = self._files[lesson.name], {name: quote(file) for name, file in self._files.items()}
        following = [*files.values(), ""][list(files).index(lesson.name) + 1]
        links: Links = {"view": self._tabs(file), "lesson": files, "next": {"": following}}
        recording, review = Recording(sliders := self._grids[file], links), _Review(lesson, sliders)
        for page in self._visited({"view": "learn", "lesson": lesson.name}, sliders):
            recording.add(page.layout)
            review.add(page)
        self.warnings += review.warnings()
        return recording.as_files(lesson.title, file, _ASSETS)

    def _visited(self, link: Mapping[str, str], sliders: Sliders) -> Iterator[Page]:
        """The page at each position, when it is final."""
        page = Page(_NoBrowser(), "view=data", self._parts, course=self._course)  # which starts no work
        try:
            for texts in positions(sliders):
                page.state.open(link)
                # The degree is set first, so that it gives way to d as it does under a visitor's hand.
                page.state.edit({key: text for key, text in texts.items() if key == "n"})
                page.edit({key: text for key, text in texts.items() if key != "n" or link})
                while not all(job.done for job in page.jobs.values()):
                    time.sleep(0.002)
                page.refresh()
                yield page
                self._done += 1
                self._progress(self._done / self.states)
        finally:
            page.leave()

    def _index(self) -> str:
        items = "".join(
            f'<li><a href="{quote(self._files[name])}">{escape(lesson.title)}</a>'
            + f"<span>{escape(lesson.question)}</span>" * (lesson.question != lesson.title)
            for name, lesson in self._course.items()
        )
        overview = (
            f'<p><a href="{_OVERVIEW}">The Overview</a> shows the three main plots together, for a few families of '
            "polynomials, dimensions, degrees, numbers of runs and shares of gradients.</p>"
        ) * (_OVERVIEW in self._grids)
        return (
            f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{_TITLE}</title>{HEAD}'
            f"<style>{_INDEX_STYLE}</style></head><body><main><h1>{_TITLE}</h1><p>A simulator is slow, so we replace "
            "it with a polynomial fitted to a few of its runs. These lessons show how its derivatives can help.</p>"
            f"<ol>{items}</ol>{overview}<footer>All that you see here was computed ahead, so it needs no server and no "
            "network. Other settings, downloads, and dragging points in the sandbox need the live page, which "
            f"<code>gradl1-app</code> serves.</footer></main><script>{_KEEP_THEME}</script></body></html>"
        )


class _Review:
    """What the recorded states show of a lesson's claims, its goal and its pictures."""

    def __init__(self, lesson: Lesson, sliders: Sliders) -> None:
        self._lesson, self._sliders, self._is_reached = lesson, sliders, False
        #: By a line and what is wrong there, how often, and the first position.
        self._counts, self._first = Counter[tuple[int, str]](), dict[tuple[int, str], str]()

    def add(self, page: Page) -> None:
        lesson = self._lesson
        known, texts = figures(lesson, lesson_values(lesson, page.values), page.jobs)
        self._is_reached |= bool(lesson.goal and lesson.goal.holds(known))
        faults = [(claim.line, "The claim fails") for claim in lesson.claims if claim.holds(known) is False]
        faults += [(lesson.lines["pictures"], "A picture shows an error")] * any(
            j.error for j in page.jobs.values()
        )
        for fault in faults:
            self._counts[fault] += 1
            self._first.setdefault(fault, ", ".join(f"{key} = {texts[key]}" for key in self._sliders))

    def warnings(self) -> list[str]:
        lesson, states = self._lesson, count(self._sliders)
        found = [
            (
                line,
                f"{what} in {times} of {states} states, first at {self._first[line, what] or 'its start'}.",
            )
            for (line, what), times in self._counts.items()
        ]
        if lesson.goal and not self._is_reached:
            found.append((lesson.goal.line, "No state reaches the goal. Add positions that do under site."))
        found += [
            (
                lesson.lines[f"controls {key}"],
                f"{key} cannot be changed in the site. List its positions under site.",
            )
            for key, slider in self._sliders.items()
            if len(slider.values) == 1
        ]
        return [f"{lesson.path}, line {line}: {text}" for line, text in found]


def _saved(path: Path, text: str) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.write_bytes(text.encode())
