"""Checkpoints, and a real Dask cluster on loopback."""

import signal
import subprocess
import time

import pytest

from gradl1_core.cli import main
from tests.processes import dask_cluster, free_port, python, until

STUDY = ["run", "fig3-left", "--trials", "600"]


@pytest.fixture(scope="module")
def local_rows(tmp_path_factory):
    path = tmp_path_factory.mktemp("local") / "rows.csv"
    assert main([*STUDY, "--out", str(path)]) == 0
    return path.read_text()


def started(out, *more):
    return python("-m", "gradl1_core.cli", *STUDY, "--out", out, *more, stderr=subprocess.PIPE)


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


def test_a_cluster_gives_the_local_rows_also_when_a_worker_is_killed_and_reports_a_lost_scheduler(
    tmp_path, local_rows
):
    with dask_cluster() as (address, scheduler, worker, _):
        assert main([*STUDY, "--out", str(tmp_path / "whole.csv"), "--scheduler", address]) == 0
        assert (tmp_path / "whole.csv").read_text() == local_rows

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


def test_a_scheduler_that_does_not_answer_is_reported_within_seconds(capsys):
    start = time.monotonic()
    assert main([*STUDY, "--scheduler", f"tcp://127.0.0.1:{free_port()}"]) == 2
    assert "did not answer" in capsys.readouterr().err
    assert time.monotonic() - start < 30  # Dask's own wait is longer
