"""Progress, Ctrl-C, checkpoints, and a real Dask cluster on loopback."""

import re
import signal
import subprocess
import time
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

from components.jobs import Call, Hub
from gradl1 import make_study, run_study
from gradl1.cli import main, terminal
from gradl1.studies.running.cluster import Cluster
from gradl1.studies.running.results import Results
from gradl1.studies.running.runner import stream_results
from tests.components.test_jobs import SMALL, finished, visit
from tests.processes import dask_cluster, free_port, python, until

STUDY = ["run", "fig3-left", "--trials", "2000"]


@pytest.fixture(scope="module")
def local_rows(tmp_path_factory):
    path = tmp_path_factory.mktemp("local") / "rows.csv"
    assert main([*STUDY, "--out", str(path)]) == 0
    return path.read_text()


def started(out, *more):
    return python("-m", "gradl1.cli", *STUDY, "--out", out, *more, stderr=subprocess.PIPE)


def wait_for_tasks(out, count):
    checkpoint = out.with_name(f"{out.name}.checkpoint")
    until(lambda: checkpoint.exists() and checkpoint.read_text().count("\n") > count)
    return checkpoint


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_goes_on_and_refuses_other_settings(stop, tmp_path, local_rows, capsys):
    out = tmp_path / "rows.csv"
    with started(out, "--workers", 1) as run:
        checkpoint = wait_for_tasks(out, 5)
        run.send_signal(stop)
        assert "Traceback" not in run.communicate(timeout=20)[1]
    assert not out.exists()
    with checkpoint.open("a") as file:
        file.write("[[0, 1], 50, 6")

    assert main([*STUDY, "--seed", "1", "--out", str(out)]) == 2
    assert "different settings (seed = 0, now 1)" in capsys.readouterr().err
    assert main([*STUDY, "--out", str(out)]) == 0
    assert "Going on from" in capsys.readouterr().err
    assert out.read_text() == local_rows
    assert not checkpoint.exists()


def test_ctrl_c_while_the_solver_compiles_ends_the_run_and_its_children(tmp_path):
    cold = {"NUMBA_CACHE_DIR": str(tmp_path)}
    with python("-m", "gradl1.cli", *STUDY, stderr=subprocess.PIPE, env=cold) as run:
        assert any("compiling its solver" in line for line in run.stderr)
        children = until(psutil.Process(run.pid).children, 20)
        until(lambda: all(child.cpu_times().user > 0.1 for child in children))
        for child in children:  # so that they can never finish, however quick the machine
            child.suspend()
        run.send_signal(signal.SIGINT)
        assert run.wait(20) == 130 and "Traceback" not in run.stderr.read()
    until(lambda: not any(map(is_alive, children)), 10)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("share_at", "is_shown"), [(lambda t: t / 100, True), (lambda t: (t / 100) ** 4, False)]
)
def test_the_bar_shows_a_time_left_only_at_a_steady_pace(share_at, is_shown, monkeypatch, capsys):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(terminal, "time", clock)
    monkeypatch.setattr(terminal, "compiler", SimpleNamespace(is_busy=False))
    with terminal.progress_bar("work") as advance:
        for clock.now in range(41):
            advance(share_at(clock.now))
    last = capsys.readouterr().err.rpartition("|")[2]
    assert re.fullmatch(r" \d\d:\d\d" + ", about 60 s left" * is_shown, last.rstrip())


@pytest.fixture(scope="module")
def cluster():
    """The last test that uses it kills it."""
    with dask_cluster() as parts:
        yield parts


def test_the_page_can_send_its_studies_to_a_cluster(cluster):
    job = finished(visit(Hub(1, 10**9, 10**6, cluster[0]), a=SMALL), "a")
    pd.testing.assert_frame_equal(pd.DataFrame(job.result.summary), run_study(SMALL))


def test_the_workers_of_a_cluster_see_a_stop(cluster):
    address, _, *workers = cluster
    study, client = (
        make_study("rmse", d=3, n=29, N=700, values=[700], function="runge", trials=2),
        Cluster(address),
    )
    updates = stream_results(Results(study), client.executor)

    def busy():
        return any(psutil.Process(worker.pid).cpu_percent(0.3) > 20 for worker in workers)

    until(lambda: next(updates) and busy())
    updates.close()
    until(lambda: not busy(), 15)
    client.close()


def test_a_cluster_gives_the_local_rows_also_when_a_worker_is_killed_and_reports_a_lost_scheduler(
    tmp_path, local_rows, cluster
):
    address, scheduler, worker, _ = cluster
    for name, place in (("here", []), ("there", ["--scheduler", address])):
        assert main([*STUDY[:2], "--out", str(tmp_path / f"{name}.csv"), *place]) == 0
    assert (tmp_path / "there.csv").read_text() == (tmp_path / "here.csv").read_text()

    with started(tmp_path / "one-lost.csv", "--scheduler", address) as run:
        wait_for_tasks(tmp_path / "one-lost.csv", 3)
        worker.kill()
        assert run.poll() is None
        assert run.wait(timeout=90) == 0
    assert (tmp_path / "one-lost.csv").read_text() == local_rows

    with started(tmp_path / "all-lost.csv", "--scheduler", address) as run:
        checkpoint = wait_for_tasks(tmp_path / "all-lost.csv", 3)
        scheduler.kill()
        errors = run.communicate(timeout=60)[1]
    assert "stopped answering" in errors and "Traceback" not in errors
    assert checkpoint.exists()


def test_a_scheduler_that_does_not_answer_is_reported_within_seconds_and_stalls_no_other_work(capsys):
    start, address = time.monotonic(), f"tcp://127.0.0.1:{free_port()}"
    visitor = visit(Hub(1, 10**9, 10**6, address), a=SMALL, b=Call(int, ("7",)))
    assert finished(visitor, "b").result == 7 and not visitor.jobs["a"].done
    assert main([*STUDY, "--scheduler", address]) == 2
    assert "did not answer" in capsys.readouterr().err and "did not answer" in finished(visitor, "a").error
    assert time.monotonic() - start < 30  # Dask's own wait is longer
