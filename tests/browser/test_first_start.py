import hashlib
import os
import shutil

from tests.browser.driver import HAS_POINTS
from tests.processes import ROOT, compiled_kernels, server

# The compiler's children wait until the test has seen the page without them.
GATE = """
import os, sys, time
while sys.flags.safe_path and not os.path.exists(__file__ + ".open"):
    time.sleep(0.05)
"""


def cache_without(folder, kernel):
    """The compiled kernels but one, where Numba looks for them under NUMBA_CACHE_DIR."""
    for path in compiled_kernels():
        source = path.parents[1]
        place = folder / f"{source.name}_{hashlib.sha1(str(source).encode()).hexdigest()}"
        place.mkdir(parents=True, exist_ok=True)
        if kernel not in path.name:
            shutil.copy(path, place)
    return str(folder)


def test_the_first_start_draws_provisional_points_and_ends_with_the_usual_ones(visit, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(GATE)
    variables = {
        "NUMBA_CACHE_DIR": cache_without(tmp_path / "kernels", "add_squared_errors"),
        "PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)]),
    }
    with server(tmp_path / "log", env=variables) as app:
        try:
            tab = visit("n=8&seed=77", url=app.url).shows("compiles the solver")
            tab.page.locator(".so-far").get_by_text("Provisional. 1 of 20 trials").wait_for()
            tab.page.wait_for_function(HAS_POINTS)
        finally:
            (tmp_path / "sitecustomize.py.open").touch()
        assert tab.done().plotted() == visit("n=8&seed=77").done().plotted()
        assert not tab.page.get_by_text("Provisional").count()
        tab.page.close()
    assert (
        list(tmp_path.glob("kernels/*/*add_squared_errors*.nbc")) and "Traceback" not in app.log.read_text()
    )
