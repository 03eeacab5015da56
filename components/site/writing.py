"""Steps a page through each grid, and writes what it shows."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

from gradl1.course import Lesson
from gradl1.studies import Parts
from gradl1.studies.plotting import Sliders, positions
from gradl1.support import InputError

from ..course import load_course
from ..page import NoBrowser, Page
from ..recording import Links, Recording, shared_files
from ..words import TITLE
from .contents import contents_html
from .grids import count, lesson_sliders, overview_sliders
from .review import Review

_ASSETS, _INDEX, _OVERVIEW = "gradl1-files", "index.html", "overview.html"


class Site:
    def __init__(
        self, folder: Path, course: str | Path | None, parts: Parts, vary: Sequence[str] | None
    ) -> None:
        """``vary`` has the Overview's positions, or is None to leave it out. All is refused here, before any work."""
        self._folder, self._parts, self._course = folder, parts, load_course(course, parts)
        self._links = {name: quote(_file(name)) for name in self._course}
        self._grids = {_file(name): lesson_sliders(lesson) for name, lesson in self._course.items()}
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

    def write(self, progress: Callable[[float], None], title: str = "", text: str = "") -> int:
        """``title`` and ``text`` head the index. Returns the site's bytes.

        An earlier site stays as it is until the new one is complete.
        """
        self._progress = progress
        index = contents_html(self._course, self._links, _OVERVIEW * (_OVERVIEW in self._grids), title, text)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".gradl1-", dir=self._folder) as draft:
                size = sum(
                    _saved(Path(draft, path), content)
                    for files in self._made(index)
                    for path, content in files.items()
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

    def _made(self, index: str) -> Iterator[Mapping[str, str]]:
        yield shared_files(_ASSETS) | {_INDEX: index}
        yield from map(self._lesson, self._course.values())
        if sliders := self._grids.get(_OVERVIEW):
            recording = Recording(sliders, {"view": self._tabs(next(iter(self._course)))})
            for page in self._visited({}, sliders):
                recording.add(page.layout)
            yield recording.as_files(f"Overview · {TITLE}", _OVERVIEW, _ASSETS)

    def _tabs(self, lesson: str) -> dict[str, str]:
        tabs = {"Contents": _INDEX, "learn": self._links[lesson]}
        return tabs | {"overview": _OVERVIEW} if _OVERVIEW in self._grids else tabs

    def _lesson(self, lesson: Lesson) -> Mapping[str, str]:
        following = [*self._links.values(), ""][list(self._links).index(lesson.name) + 1]
        links: Links = {"view": self._tabs(lesson.name), "lesson": self._links, "next": {"": following}}
        sliders = self._grids[file := _file(lesson.name)]
        recording, review = Recording(sliders, links), Review(lesson, sliders)
        for page in self._visited({"view": "learn", "lesson": lesson.name}, sliders):
            recording.add(page.layout)
            review.add(page.values, page.jobs)
        self.warnings += review.warnings()
        return recording.as_files(lesson.title, file, _ASSETS)

    def _visited(self, link: Mapping[str, str], sliders: Sliders) -> Iterator[Page]:
        """The page at each position, when it is final."""
        page = Page(NoBrowser(), "view=data", self._parts, course=self._course)  # which starts no work
        try:
            for texts in positions(sliders):
                page.state.open(link)
                if page.values["view"] == "overview":  # n comes first, so that it gives way to d
                    page.state.edit({"n": texts.pop("n")})
                page.edit(texts)
                while not all(job.done for job in page.jobs.values()):
                    time.sleep(0.002)
                if page.values["follow"]:  # its remark says as much, and covers no plot
                    page.notify("")
                page.refresh()
                yield page
                self._done += 1
                self._progress(self._done / self.states)
        finally:
            page.leave()


def _file(lesson: str) -> str:
    return f"lesson-{lesson}.html"


def _saved(path: Path, text: str) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.write_bytes(text.encode())
