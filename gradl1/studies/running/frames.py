"""Studies as DataFrames: what Python callers run."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing

import pandas as pd

from ...support import MB
from ..base import Study
from ..comparison import Comparison
from .results import Results
from .runner import stream_results
from .store import OutcomeStore


def stream_study(
    study: Study, executor: Executor | None = None, workers: int | None = None
) -> Iterator[pd.DataFrame]:
    """Run a study and watch it grow. Stop iterating, or ``close()``, to cancel.

    Parameters
    ----------
    study, executor, workers : as in :func:`run_study`.

    Returns
    -------
    An iterator over the rows so far, which moves on each time that tasks finish.

    Raises
    ------
    InputError : as :func:`run_study` does, while iterating.

    Examples
    --------
    >>> from gradl1 import make_study
    >>> *_, last = stream_study(make_study("incoherence", n=4, values=[15], trials=5))
    >>> last.trials.tolist()
    [5, 5, 5]
    """
    with closing(stream_results(Results(study.as_it_stands()), executor, workers)) as updates:
        for results in updates:
            yield results.rows()


def run_study(
    study: Study | Mapping[str, Study],
    executor: Executor | None = None,
    workers: int | None = None,
    per_trial: bool = False,
) -> pd.DataFrame:
    """The study's final rows, which do not depend on the executor or on the number of workers.

    Parameters
    ----------
    study : from :func:`make_study` or :func:`load_study`. Several by label go to :func:`compare`.
    executor : any ``concurrent.futures.Executor``; by default, threads.
    workers : how many threads; by default, all cores.
    per_trial : whether to give the trials behind each point, in place of their summary.

    Returns
    -------
    A DataFrame with a row for each curve and point. ``estimate``, ``low`` and ``high`` are a probability with its 95%
    Wilson interval, or a median with its quartiles. With ``per_trial``, it has a row for each ``trial``, counted from
    1, with its ``value`` and its solver's ``status``. The value of a recovery is 1 or 0. A solver of your own
    also gets its ``seconds``, and then runs on one thread unless ``workers`` says otherwise.

    Raises
    ------
    InputError : if ``workers`` is no positive whole number, the function is not finite at a point, or a part of
        your own fails.

    Examples
    --------
    >>> from gradl1 import make_study
    >>> rows = run_study(make_study("recovery", n=4, s=2, values=[15], trials=5, methods=["gradient-enhanced"]))
    >>> rows.estimate.tolist()
    [1.0]
    """
    if isinstance(study, Mapping):
        return compare(study, executor, workers, per_trial)
    results = Results(study.as_it_stands(), timed=per_trial and "solver" in study.parts)
    _complete(results, executor, workers)
    return pd.DataFrame(results.trials()) if per_trial else results.rows()


def _complete(results: Results, executor: Executor | None, workers: int | None) -> None:
    # Solves that share the cores would be timed wrongly.
    alone = results.seconds is not None and workers is None
    for _ in stream_results(results, executor, 1 if alone else workers):
        pass


def compare(
    studies: Mapping[str, Study],
    executor: Executor | None = None,
    workers: int | None = None,
    per_trial: bool = False,
    fixed_cost: float | None = None,
    derivative_cost: float | None = None,
) -> pd.DataFrame:
    """The rows of several studies. With one seed, they see the same random draws wherever their settings allow it.

    Parameters
    ----------
    studies : each under its label, or what :func:`load_study` gives for a comparison.
    executor, workers, per_trial : as in :func:`run_study`.
    fixed_cost, derivative_cost : the prices behind the column ``cost``, in plain runs: of each point that has
        derivatives, and of each derivative. By default they are the study file's, or else 1 and 0, as for an adjoint.

    Returns
    -------
    One DataFrame for :func:`plot_study`: the columns of :func:`run_study`, with ``label``, and the ``points``, ``rows``
    and ``cost`` behind each row. If any solver is your own, the rows of all studies' trials have ``seconds``.

    Raises
    ------
    InputError : if ``studies`` is no such dict or a price is negative, and as :func:`run_study` does.

    Examples
    --------
    >>> from gradl1 import make_study
    >>> small = {"n": 4, "values": [4], "trials": 3, "methods": ["gradient-enhanced"]}
    >>> rows = compare({"all": make_study("rmse", **small), "half": make_study("rmse", **small, gradients=50)})
    >>> rows[["label", "rows"]].values.tolist()
    [['all', 12], ['half', 8]]
    """
    stored = studies if isinstance(studies, Comparison) else Comparison(studies)
    current = {label: study.as_it_stands() for label, study in stored.items()}
    comparison = Comparison(current, stored.against, stored.costs.changed(fixed_cost, derivative_cost))
    timed = per_trial and any("solver" in study.parts for study in current.values())
    store, found = OutcomeStore(0 if timed else 200 * MB), {}
    for label, study in comparison.items():
        results = store.load(Results(study, timed))
        _complete(results, executor, workers)
        store.save(results)
        found[label] = results.trials() if per_trial else results.summary()
    return comparison.rows(found)
