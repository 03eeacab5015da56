from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from components.jobs import Refining
from components.progress import computing_text, seconds_left
from gradl1.support import Forecast


def forecasts(total, pace=lambda waited: 2.0, is_shared=False, work=None):
    """By each redraw's time, for work of ``total`` seconds that gets ``pace`` threads. Also gives the true end."""
    forecast, shown, waited, spent = Forecast(), {}, 0.0, 0.0
    while (spent := spent + 0.7 * pace(waited := waited + 0.7)) < total:
        job = SimpleNamespace(
            done=False, progress=spent / total, spent=spent, left=total - spent, compiling=None, work=work
        )
        if (left := seconds_left(forecast, [job], waited, is_shared)) is not None:
            shown[waited] = left
    return shown, waited


@given(st.floats(30, 600), st.integers(0, 1000))
def test_at_a_steady_pace_the_time_left_is_soon_shown_and_right(total, seed):
    rng = np.random.default_rng(seed)
    shown, end = forecasts(total, lambda _: rng.uniform(1.9, 2.1))
    assert min(shown) < end / 3
    assert all(waited + left == pytest.approx(end, rel=0.1) for waited, left in shown.items())


def test_none_is_shown_while_the_pace_changes_or_nobody_can_know_it():
    assert all(waited > 20 for waited in forecasts(200, lambda waited: min(0.01 * waited**2, 2))[0])
    assert not forecasts(200, is_shared=True)[0]
    assert not forecasts(200, work=Refining(None))[0]


@pytest.mark.parametrize(
    ("left", "words"), [(None, "0%"), (7.2, "about 7 s left"), (1400, "about 25 min left")]
)
def test_the_status_line_rounds_it(left, words):
    assert computing_text([], left).endswith(words)
