"""One open page as the hub sees it: its jobs, and when it is next drawn."""

import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from .job import Job
from .pool import Account
from .work import Call, is_patient

if TYPE_CHECKING:
    from .hub import Hub

#: Partial results are drawn this often, and less often for each further visitor who is waiting.
_REDRAW_SECONDS, _REDRAW_SECONDS_EACH = 0.7, 0.06
#: A plot's first points wait so long for those of the page's other plots, since each redraw costs many trials.
_GATHERING_SECONDS, _GATHERING_SECONDS_EACH = 0.12, 0.01
FEW_VISITORS = 3


def pause(others: int) -> float:
    return _REDRAW_SECONDS + _REDRAW_SECONDS_EACH * others


class Visitor:
    """``wake`` is called on the event loop, and ``present`` on the hub's thread."""

    def __init__(
        self, hub: "Hub", wake: Callable[[], None], present: Callable[[], bool] = lambda: True
    ) -> None:
        self.jobs: dict[str, Job] = {}
        self.account = Account()
        self.wake, self.present = wake, present
        #: When the page should next be redrawn, and when it last was.
        self.due, self.woken = float("inf"), 0.0
        #: Whether all its plots have a first estimate at every point.
        self.is_covered = False
        self._hub = hub

    def want(self, work: Mapping[str, Any]) -> dict[str, Job]:
        """The jobs for this work, by name. Whatever was wanted before and is not now is let go."""
        self._hub.assign(self, work)
        return self.jobs

    def hear(self, job: Job, was_empty: bool, others: int) -> None:
        """This job has changed, while so many other visitors wait too."""
        is_first = not is_patient(job.work) and (was_empty or (isinstance(job.work, Call) and job.done))
        running = [each for each in self.jobs.values() if not each.done]
        plots = [each for each in running if not is_patient(each.work)]
        was_covered, self.is_covered = self.is_covered, all(each.covered for each in plots)
        now, is_lacking = time.monotonic(), not all(each.progress for each in plots)
        if is_first and not is_lacking:
            self.account.answered = now
        if not running or (self.is_covered > was_covered and (is_first or others < FEW_VISITORS)):
            self.due = now
        elif is_first:
            self.due = min(self.due, now + _GATHERING_SECONDS + _GATHERING_SECONDS_EACH * others * is_lacking)
        else:
            self.due = min(self.due, self.woken + pause(others))
