"""The NumPy forms that run in place of the kernels, beside the kernels."""

import json
import subprocess

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gradl1_core.solvers import certificate, homotopy
from tests.processes import python

SCRIPT = """
import json, numpy as np
from gradl1 import make_study, run_study, solve_l1
studies = [
    ("incoherence", {"n": 23, "gradients": 50}),
    ("recovery", {"n": 8, "s": 4}),
    ("rmse", {"n": 6}),
    ("rmse", {"n": 5, "family": "hermite", "sampling": "christoffel", "noise": 0.01}),
    ("rmse", {"n": 4, "sigma": "cv"}),
    ("rmse", {"d": 3, "n": 3, "function": "pde", "test_points": 40}),
]
rows = [run_study(make_study(kind, values=(3, 7, 20), trials=2, **rest), workers=1) for kind, rest in studies]
found = [each[["estimate", "uncertified", "least_squares"]].values.ravel() for each in rows]
found += [solve_l1(1e200 * np.array([[1, 2.0]]), [4]).x * 1e200, solve_l1(np.ones((2, 3)), [1, 2]).x]
print(json.dumps(np.concatenate(found).tolist()))
"""


def test_without_the_compiler_the_numbers_are_the_same():
    with (
        python("-W", "error", "-c", SCRIPT, env={"NUMBA_DISABLE_JIT": "1"}, stdout=subprocess.PIPE) as plain,
        python("-c", SCRIPT, stdout=subprocess.PIPE) as compiled,
    ):
        np.testing.assert_allclose(json.load(plain.stdout), json.load(compiled.stdout), rtol=1e-7, atol=1e-12)


@given(st.integers(0, 10**6), st.integers(1, 25), st.integers(26, 60), st.sampled_from([0, 0.1, 100]))
def test_the_plain_path_ends_where_the_kernel_does_and_proves_as_much(seed, m, M, sigma):
    rng = np.random.default_rng(seed)
    A, b, scales = rng.normal(size=(m, M)), rng.normal(size=m), rng.uniform(0.1, 1, M)
    with np.errstate(all="ignore"):
        proof = homotopy._plain_path_into(A, b, scales, sigma, np.zeros(1), x := np.zeros(M))
    kernels = homotopy.end_of_path(A, b, scales, sigma)
    np.testing.assert_allclose(x, kernels.x, atol=1e-9)
    assert certificate.judge(proof) == kernels.code


@given(st.integers(0, 10**6), st.integers(1, 40))
def test_the_plain_residual_is_as_exact_as_the_kernels(seed, M):
    rng = np.random.default_rng(seed)
    A, x = rng.normal(size=(3, M)), rng.normal(size=M)
    plain, kernels = certificate._plain_residual(A, A @ x, x), certificate.residual_of(A, A @ x, x)
    np.testing.assert_allclose(np.hstack(plain), np.hstack(kernels), rtol=1e-9, atol=1e-29)
