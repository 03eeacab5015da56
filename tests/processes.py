"""Child processes on loopback, for tests and benchmarks."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]

# A run in a shell's background ignores Ctrl-C, and its children would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def released_copy(folder, commit="4e11f5a"):
    """A release, by default the first, from the repository's history."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def compiled_kernels():
    return [path for package in ("gradl1", "gradl1_core") for path in (ROOT / package).rglob("*.nb[ci]")]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, seconds=180, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def python(*arguments, env=None, cwd=ROOT, **options):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"} | (env or {})
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)], cwd=cwd, env=environment, text=True, **options
    )
    with process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def server(
    log, port=None, command=("-m", "panel", "serve", "app.py"), address=("--address", "127.0.0.1"), **options
):
    """The page's server, with its address as ``url``."""
    port = port or free_port()
    place = *address, "--port", port, "--allow-websocket-origin", f"127.0.0.1:{port}"
    with open(log, "w") as file, python(*command, *place, stdout=file, stderr=file, **options) as process:
        until(lambda: listening(port) or process.poll() is not None)
        assert process.poll() is None, Path(log).read_text()
        process.url, process.port, process.log = f"http://127.0.0.1:{port}/app", port, Path(log)
        yield process


@contextmanager
def dask_cluster():
    """A scheduler's address, and its process with those of two workers."""
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    worker = "-m", "distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *local
    with (
        python("-m", "distributed.cli.dask_scheduler", "--port", port, *local, **quiet) as scheduler,
        python(*worker, **quiet) as first,
        python(*worker, **quiet) as second,
    ):
        from distributed import Client

        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, scheduler, first, second
