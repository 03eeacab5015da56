"""What a view may ask the hub for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from gradl1.studies import Study, Summary
from gradl1.support import Array


@dataclass(frozen=True)
class Call:
    """``function(*arguments)``. Equal calls are computed once, unless they are ``private`` to a visitor."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    working_bytes: int = 0
    private: bool = False
    #: Whether the function takes a ``progress`` callback.
    reports: bool = False
    #: One visitor's serial calls run one after another, which leaves room for that visitor's studies.
    serial: bool = False
    #: Whether it may wait until every plot has its first points.
    patient: bool = False
    #: Whether it is light and keeps nothing, so that the kernels' plain forms may give a provisional result.
    sketched: bool = False


@dataclass(frozen=True, eq=False)
class Ready:
    """Work so light that it has been done on the spot."""

    result: Any


@dataclass(frozen=True)
class Refining:
    """A study, and then the further values that pin down its answers."""

    study: Study

    @property
    def working_bytes(self) -> int:
        return self.study.working_bytes


class Sweep(NamedTuple):
    """A study as far as it has come. Its ``outcomes``, which are (series, cells, trials), go on growing."""

    study: Study
    summary: Summary
    outcomes: Array


Work = Study | Refining | Call
#: For each name, what makes a piece of work.
Makers = dict[str, Callable[[], Any]]


def is_patient(work: Any) -> bool:
    return isinstance(work, Call) and work.patient


def study_of(work: Study | Refining) -> Study:
    return work.study if isinstance(work, Refining) else work


def studies_in(work: Any) -> list[Study]:
    things = work.arguments if isinstance(work, Call) else [study_of(work)]
    return [thing for thing in things if isinstance(thing, Study)]
