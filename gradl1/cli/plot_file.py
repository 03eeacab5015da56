"""``gradl1 run --plot``: a picture of a study, or a handout with sliders."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ..charts import PICTURE_KINDS, picture
from ..studies import OutcomeStore, Results, Study, with_texts
from ..studies.plotting import Summary, Viewing, charts_of, handout, parse_sliders, positions
from ..support import MB, InputError, check_writable, one_of, write_atomically
from .terminal import progress_bar, tell

#: These change what the plot is of, and so cannot share its axes.
_FIXED = ("kind", "axis", "values", "versus", "levels", "methods", "percentages", "quantities")


class PlotFile:
    def __init__(
        self, path: str | None, study: Study, vary: Sequence[str], taken: Sequence[str | None]
    ) -> None:
        """Everything that can be refused is refused here, before any work. ``taken`` are the command's other files."""
        self._path, self._kind = path, Path(path or "").suffix.lower().removeprefix(".")
        if vary and self._kind != "html":
            raise InputError("--vary makes sliders, which need --plot FILE.html.")
        if path is not None:
            one_of("ending of --plot", self._kind, (*PICTURE_KINDS, "html"))
            check_writable(path)
            if any(Path(path).resolve() == Path(other).resolve() for other in filter(None, taken)):
                raise InputError(
                    f"--plot would overwrite {path}, which this command also uses. Choose another name."
                )
        self._sliders = parse_sliders(vary)
        if fixed := [key for key in self._sliders if key in _FIXED]:
            raise InputError(
                f"--vary cannot change {fixed[0]}. Vary a single setting, such as gradients or s."
            )
        self._studies = [_at(study, texts) for texts in positions(self._sliders)]

    def write(self, results: Results, complete: Callable[[Results], None]) -> None:
        """``results`` is what is known of the unvaried study."""
        if self._path is None:
            return
        store = OutcomeStore(200 * MB)
        store.save(results)

        def compute(study: Study) -> Summary:
            complete(frame := store.load(Results(study)))
            store.save(frame)
            return frame.summary()

        content: str | bytes
        if self._kind == "html":
            with progress_bar("frames", quiet=not self._sliders) as progress:
                frames = [[(study, Viewing())] for study in self._studies]
                content = handout(self._sliders, frames, compute, progress)
        else:
            content = picture(
                charts_of(results.study, results.summary()), self._kind, results.study.description
            )
        write_atomically(self._path, content)
        tell(f"Wrote {self._path}.")


def _at(study: Study, texts: dict[str, str]) -> Study:
    try:
        return with_texts(study, texts)
    except InputError as error:
        raise InputError(f"--vary {' and '.join(map('='.join, texts.items()))}: {error}") from None
