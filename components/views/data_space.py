"""All that the data view would lose at a reload: the work, its past, the changes that wait, and the models."""

from dataclasses import dataclass, field, replace

from gradl1.support import MB

from .data_changes import Change, Question
from .data_tasks import Detail, FitOutcome
from .data_work import Work

#: Undo goes back this many steps, as long as their tables fit the second number.
_STEPS, _PAST_BYTES = 100, 50 * MB
#: The latest fits are kept, so that Undo need not wait.
_KEPT_FITS = 2
#: The answers that do not change the fit, as they are at first.
_ANSWERS = {"outputs": "y", "count": "20", "shown": "", "batch": "4", "threshold": ""}


@dataclass
class Workspace:
    answers: dict[str, str] = field(default_factory=_ANSWERS.copy)
    work: Work = field(default_factory=Work)
    #: The name of each change, with the work before it. For those that were undone, with the work after it.
    past: tuple[tuple[str, Work], ...] = ()
    undone: tuple[tuple[str, Work], ...] = ()
    #: Each is checked against the work as it is by then, and the first is being checked.
    waiting: tuple[Change, ...] = ()
    questions: tuple[Question, ...] = ()
    #: A text says why there is no fit.
    fits: dict[Work, FitOutcome | str] = field(default_factory=dict)
    #: What is shown. The old model stays until a new one is there.
    outcome: FitOutcome | None = None
    detail: Detail | None = None

    def copy(self) -> "Workspace":
        return replace(self, answers=dict(self.answers), fits=dict(self.fits))

    def accept(self, name: str, work: Work) -> None:
        self.past, self.undone, self.work = (*self.past[1 - _STEPS :], (name, self.work)), (), work
        while len(self.past) > 1 and self._table_bytes() > _PAST_BYTES:
            self.past = self.past[1:]

    def undo(self) -> None:
        if self.past:
            (name, work), self.past = self.past[-1], self.past[:-1]
            self.undone, self.work = (*self.undone, (name, self.work)), work

    def redo(self) -> None:
        if self.undone:
            (name, work), self.undone = self.undone[-1], self.undone[:-1]
            self.past, self.work = (*self.past, (name, self.work)), work

    def remember(self, work: Work, fit: FitOutcome | str) -> None:
        self.fits = dict([*self.fits.items(), (work, fit)][-_KEPT_FITS:])

    def _works(self) -> list[Work]:
        return [self.work, *(work for _, work in (*self.past, *self.undone))]

    def _table_bytes(self) -> int:
        tables = {
            each for work in self._works() for each in (work.table, *(file.table for file in work.files))
        }
        return sum(each.size for each in tables if each)

    @property
    def size(self) -> int:
        """In bytes, roughly. Each covariance and its factor take about 3 MB."""
        fitted = [each.models for each in (self.outcome, *self.fits.values()) if isinstance(each, FitOutcome)]
        models = {
            model for each in (*fitted, *(work.models or () for work in self._works())) for model in each
        }
        covariances = {model.uncertainty.covariance for model in models if model.uncertainty}
        coefficients = sum(model.coefficients.nbytes + 20_000 for model in models)
        return 20_000 + self._table_bytes() + coefficients + 3 * MB * len(covariances)
