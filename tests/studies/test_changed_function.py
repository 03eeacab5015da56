"""The runs of a user's function are never stale, nor taken for another's."""

import pickle
from dataclasses import replace
from functools import partial
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from gradl1 import Function, compare, make_study, plot_study, run_study
from gradl1_core.models import MODELS
from tests.studies.own import INPUTS, SMALL, errors, wave

#: A notebook's first cell, and a second that doubles the function.
CELLS = {
    "global": ("gain = 1\ndef f(x): return gain * wave(x)", "gain = 2"),
    "helper": ("def g(x): return wave(x)\ndef f(x): return g(x)", "def g(x): return 2 * wave(x)"),
    "array": ("a = np.ones(5000)\ndef f(x): return a[77] * wave(x)", "a[77] = 2"),
    "beside a counter": (
        "s = {'calls': 0, 'gain': 1}\ndef f(x):\n s['calls'] += 1\n return s['gain'] * wave(x)",
        "s['gain'] = 2",
    ),
    "attribute": (
        "class M:\n gain = 1\n def run(self, x):\n  self.last = x\n  return self.gain * wave(x)\nm = M()\nf = m.run",
        "m.gain = 2",
    ),
    "method": (
        "class M:\n def __call__(self, x): return wave(x)\nf = M()",
        "M.__call__ = lambda _, x: 2 * wave(x)",
    ),
    "partial": ("p = SimpleNamespace(gain=1)\nf = partial(lambda p, x: p.gain * wave(x), p)", "p.gain = 2"),
    "module": ("lab = ModuleType('lab')\nlab.gain = 1\ndef f(x): return lab.gain * wave(x)", "lab.gain = 2"),
    "in a dict that it adds to": (
        "p = {'gain': 1}\ndef f(x):\n p.update(x=x)\n return p['gain'] * wave(p['x'])",
        "p['gain'] = 2",
    ),
    "of the function": ("def f(x): return f.gain * wave(x)\nf.gain = 1", "f.gain = 2"),
    "handed on": (
        "lab = ModuleType('lab')\nlab.gain = 1\ndef g(m): return m.gain\ndef f(x): return g(lab) * wave(x)",
        "lab.gain = 2",
    ),
    "within a library's": ("k = 1\ng = np.vectorize(lambda t: k)\ndef f(x): return g(0) * wave(x)", "k = 2"),
    "not to be pickled": (
        "v = memoryview(b'\\1')\ndef f(x): return v[0] * wave(x)",
        "v = memoryview(b'\\2')",
    ),
    "library": ("s = Spline([0, 1], [1, 1])\ndef f(x): return s(0) * wave(x)", "s = Spline([0, 1], [2, 2])"),
}


@pytest.mark.parametrize("name", CELLS)
def test_a_change_of_anything_that_it_reads_is_noticed(name):
    notebook = {"__name__": "__main__", "np": np, "wave": wave, "partial": partial, "Spline": CubicSpline}
    notebook |= {"SimpleNamespace": SimpleNamespace, "ModuleType": ModuleType}
    exec(CELLS[name][0], notebook)
    function = Function(notebook["f"], INPUTS, jac="cs")
    study = make_study("rmse", function=function, **SMALL)
    before = run_study(study).estimate
    assert make_study("rmse", function=function, **SMALL) == study
    exec(CELLS[name][1], notebook)
    np.testing.assert_allclose(run_study(study).estimate, 2 * before, rtol=1e-6)
    assert make_study("rmse", function=function, **SMALL) != study


def test_functions_of_one_name_are_not_mixed_up(monkeypatch):
    once, twice = (Function(lambda x, g=gain: g * wave(x), INPUTS, "cs", name="f") for gain in (1, 2))
    rows = compare({str(k): make_study("rmse", function=f, **SMALL) for k, f in enumerate((once, twice))})
    np.testing.assert_allclose(
        rows.estimate[rows.label == "1"], 2 * rows.estimate[rows.label == "0"], rtol=1e-6
    )
    for name in ("f2", "f3"):
        monkeypatch.setitem(MODELS, "mine", MODELS[name])
        np.testing.assert_array_equal(errors("mine"), errors(name))


def test_its_own_memo_is_no_change_and_its_rows_pickle_without_it():
    memo = {}
    study = make_study(
        "rmse", function=Function(lambda x: memo.setdefault(x.tobytes(), wave(x)), INPUTS), **SMALL
    )
    for test_points in (30, 400):
        rows = run_study(replace(study, test_points=test_points))
        assert study.as_it_stands() is study
    assert plot_study(pickle.loads(pickle.dumps(rows)))
