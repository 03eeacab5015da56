"""``gradl1 run --plot``: a picture of a study or a comparison, or a handout with sliders."""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path

from ..charts import PICTURE_KINDS, picture
from ..studies import Comparison, OutcomeStore, Parts, Results, with_texts
from ..studies.plotting import (
    Entry,
    Viewing,
    caption,
    chart_of,
    handout_frames,
    parse_sliders,
    plots_of,
    positions,
)
from ..support import MB, InputError, check_writable, one_of, write_atomically
from .offline import from_the_page
from .terminal import progress_bar, tell

#: These change what the plot is of, and so cannot share its axes.
_FIXED = ("kind", "axis", "values", "versus", "levels", "methods", "percentages", "quantities", "omit")


class PlotFile:
    def __init__(self, options: argparse.Namespace, comparison: Comparison, parts: Parts) -> None:
        """Everything that can be refused is refused here, before any work."""
        self._options, path = options, options.plot
        self._kind = Path(path or "").suffix.lower().removeprefix(".")
        for flag in ("vary", "title", "text"):
            if getattr(options, flag) and self._kind != "html":
                raise InputError(f"--{flag} is for a handout, which needs --plot FILE.html.")
        if path is not None:
            one_of("ending of --plot", self._kind, (*PICTURE_KINDS, "html"))
            check_writable(path)
            taken = filter(None, (options.study, options.out))
            if any(Path(path).resolve() == Path(other).resolve() for other in taken):
                raise InputError(
                    f"--plot would overwrite {path}, which this command also uses. Choose another name."
                )
        self._sliders = parse_sliders(
            options.vary, {k: _text(v) for k, v in asdict(comparison.first).items()}
        )
        if fixed := [key for key in self._sliders if key in _FIXED]:
            raise InputError(
                f"--vary cannot change {fixed[0]}. Vary a single setting, such as gradients or s."
            )
        self._viewing = Viewing(comparison.against, comparison.costs, limits=options.limits)
        self._frames = [_at(comparison, texts, parts) for texts in positions(self._sliders)]

    def write(self, known: Iterable[Results], complete: Callable[[Results], None]) -> None:
        """``known`` is what has been computed of the unvaried studies."""
        options = self._options
        if options.plot is None:
            return
        store = OutcomeStore(200 * MB)
        for results in known:
            store.save(results)

        def computed(entry: Entry) -> Entry:
            complete(results := store.load(Results(entry.study)))
            store.save(results)
            return entry._replace(summary=results.summary())

        content: str | bytes
        if self._kind == "html":
            with progress_bar("frames", quiet=not self._sliders) as progress:
                frames = [[(entries, self._viewing)] for entries in self._frames]
                drawn = handout_frames(self._sliders, frames, computed, progress)
                content = from_the_page("handout")(self._sliders, drawn, options.title, options.text)
        else:
            plots = plots_of(list(map(computed, self._frames[0])), self._viewing)
            charts = {title: chart_of(plot) for title, plot in plots.items()}
            content = picture(charts, self._kind, {title: caption(plot) for title, plot in plots.items()})
        write_atomically(options.plot, content)
        tell(f"Wrote {options.plot}.")


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")


def _at(comparison: Comparison, texts: dict[str, str], parts: Parts) -> list[Entry]:
    """A slider moves the studies that share its setting with the first. What sets the others apart stays."""
    entries, first = [], asdict(comparison.first)
    for label, study in comparison.items():
        shared = {key: text for key, text in texts.items() if getattr(study, key, None) == first.get(key)}
        try:
            entries.append(Entry(label, with_texts(study, shared, parts), None))
        except InputError as error:
            raise InputError(f"--vary {' and '.join(map('='.join, texts.items()))}: {error}") from None
    return entries
