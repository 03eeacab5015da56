"""What one thread walks through while another adds to it. Each test makes the two meet."""

import io
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from types import SimpleNamespace
from weakref import WeakSet

import panel as pn
import pytest
from panel.io import reload
from scipy import stats

from components import Dashboard, connection
from components.jobs import Call
from components.jobs.cache import Cache
from components.jobs.job import Job
from gradl1 import make_study
from gradl1.support.watching import Watched
from gradl1_core.families import frozen


@dataclass
class Lazy:
    content: object


class Meddler:
    """While it is measured, its owner gains an entry, as when a page first reads a cached property."""

    def __sizeof__(self):
        self.entries[str(len(self.entries))] = None
        return 50_000


@pytest.mark.parametrize("owner", [dict, Lazy])
def test_a_result_that_grows_while_it_is_measured_is_cached(owner):
    cache, job, meddler = Cache(10**6), Job(Call(print)), Meddler()
    job.result = owner(content=meddler)
    meddler.entries = getattr(job.result, "__dict__", job.result)
    cache.add(job)
    assert cache.get(job.work) is job
    assert cache.size > 50_000


def test_a_study_goes_to_a_cluster_while_a_page_reads_it():
    study, values = make_study("recovery", n=6, s=3), count(7)
    study.at(6)

    class Interrupted(pickle.Pickler):
        def reducer_override(self, thing):
            study.at(next(values))  # Dask's pickler has this method too, so other threads get in here
            return NotImplemented

    Interrupted(file := io.BytesIO()).dump(study)
    sent = pickle.loads(file.getvalue())
    assert next(values) > 7
    assert (sent, sent.at(6).N) == (study, 6)


class Looked:
    """Whoever asks for its type lets another thread in."""

    def __init__(self, meanwhile):
        self.meanwhile = meanwhile

    @property
    def __class__(self):
        self.meanwhile()
        return Looked


def test_a_users_class_is_unchanged_though_it_is_pickled_while_it_is_watched():
    looked = Looked(lambda: None)
    model = type("Model", (), {"__looked__": looked, "gain": 2})
    watched = Watched(model)
    before = watched.version()
    looked.meanwhile = lambda: model().__reduce_ex__(2)  # it leaves a note in the class
    assert watched.version() == before
    assert "__slotnames__" in vars(model)


def test_a_distribution_is_recognised_while_another_thread_imports(monkeypatch):
    gamma = stats.make_distribution(stats.gamma)(a=3)
    imports = Looked(lambda: monkeypatch.setattr(stats, "imported", None, raising=False))
    monkeypatch.setattr(stats, "looked", imports, raising=False)
    assert frozen._guessed(gamma)[:2] == ("gamma", (3,))
    assert hasattr(stats, "imported")


@pytest.mark.parametrize(("places", "admitted"), [(2, 1), (3, 2)])
def test_visitors_who_arrive_together_get_the_places_that_are_left(monkeypatch, places, admitted):
    monkeypatch.setattr(connection, "_served", WeakSet())
    monkeypatch.setattr(connection, "_MOST_VISITORS", places)
    counting, arrived, pages, refusals = threading.Event(), threading.Event(), [], []

    class Visiting(connection.Connection):
        send = staticmethod(refusals.append)

        def is_open(self):
            if not counting.is_set():
                counting.set()
                arrived.wait(0.2)  # the next visitor comes now, unless they are made to wait
            return True

    first, second, third = (
        Visiting(None, SimpleNamespace(document=None), lambda *made: pages.append(made)) for _ in range(3)
    )
    first.receive({"hello": ""})
    with ThreadPoolExecutor() as pool:
        greeted = pool.submit(second.receive, {"hello": ""})
        assert counting.wait(30)
        third.receive({"hello": ""})
        arrived.set()
        greeted.result()
    assert (len(pages), len(refusals)) == (1 + admitted, 2 - admitted)


class Importing:
    """One of two modules of another thread. By the time that Panel looks at either, Python has taken both out."""

    @property
    def __spec__(self):
        del sys.modules["being_imported"], sys.modules["being_imported.too"]


def test_a_page_opens_while_another_thread_imports(monkeypatch):
    monkeypatch.setattr(reload, "IGNORED_MODULES", [])
    with reload.record_modules():  # Panel runs each visitor's script within it
        layout = pn.Column(Dashboard())
        for name in ("being_imported", "being_imported.too"):
            monkeypatch.setitem(sys.modules, name, Importing())
    assert len(layout) == 1
