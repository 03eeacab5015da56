import numpy as np
import pytest

from gradl1 import EllipticModel
from gradl1.functions import reference as references
from gradl1.functions.reference import reference
from tests.general_fem import GeneralSolver

CENTRE = 4


def test_reference_values():
    values, gradients = EllipticModel(dim=3)([[0, 0, 0], [0.5, -0.5, 0.25]])
    np.testing.assert_allclose(values, [9.272900e-3, 7.357481e-3], rtol=2e-6)
    np.testing.assert_allclose(gradients[1], [-1.75244e-3, 1.67644e-3, -1.00327e-4], rtol=2e-5)


@pytest.mark.parametrize(
    ("d", "mean", "variance", "rtol"), [(3, 9.35819e-3, 2.9096e-6, 2e-5), (10, 9.168e-3, 2.97e-6, 2e-3)]
)
def test_reference_moments(d, mean, variance, rtol):
    sharp, rough = reference("sharp", d), reference("monte-carlo", d)
    np.testing.assert_allclose(sharp.moments[:, CENTRE], [mean, variance], rtol=rtol)
    assert rough.errors[0, CENTRE] / mean == pytest.approx(0.0024, rel=0.1)
    assert (np.abs(rough.moments - sharp.moments) < 4 * rough.errors).all()
    assert (sharp.floors < rough.floors / 100).all()


def test_agreement_with_a_general_assembly_off_the_nodes():
    xi = np.random.default_rng(0).uniform(-1, 1, 7)
    value, gradient = GeneralSolver((9, 6), probe=(0.3, 0.8))(xi)
    values, gradients = EllipticModel(7, (9, 6), probes=[0.3, 0.8])([xi])
    assert values[0, 0, 1] == pytest.approx(value, rel=1e-10)
    np.testing.assert_allclose(gradients[0, 0, 1], gradient, rtol=1e-8)


def test_the_centre_value_converges_at_fourth_order():
    u = [EllipticModel(4, n)([[0.5, -0.5, 0.25, 0.9]])[0][0] for n in (8, 16, 32, 64)]
    np.testing.assert_allclose(np.log2(np.diff(u)[:-1] / np.diff(u)[1:]), 4, atol=0.25)


@pytest.mark.parametrize("d", [1, 5, 11, 21, 80])
def test_the_default_mesh_is_good_to_five_digits_even_at_corners(d):
    x = np.random.default_rng(d).choice([-1.0, 1.0], (30, d))
    np.testing.assert_allclose(EllipticModel(d)(x)[0], EllipticModel(d, (480, 48)).values(x), rtol=1e-5)


def test_adjoint_gradients_match_finite_differences_at_every_probe():
    model, x = EllipticModel(10, probes=[0.2, 0.5]), np.random.default_rng(0).uniform(-1, 1, (3, 10))
    differences = [(model.values(x + h) - model.values(x - h)) / 2e-4 for h in 1e-4 * np.eye(10)]
    np.testing.assert_allclose(model(x)[1], np.moveaxis(differences, 0, -1), atol=1e-10)


def test_references_are_cached_and_survive_a_damaged_or_unwritable_cache(tmp_path, monkeypatch):
    calls, sharp = [], references.REFERENCES["sharp"]
    monkeypatch.setitem(references.REFERENCES, "sharp", lambda model: calls.append(1) or sharp(model))

    def after_restart(folder):
        monkeypatch.setenv("GRADL1_CACHE_DIR", str(folder))
        references._remembered.cache_clear()
        return reference("sharp", 2).moments.tolist()

    first = after_restart(tmp_path)
    assert (after_restart(tmp_path), len(calls)) == (first, 1)
    (file,) = tmp_path.iterdir()
    file.write_bytes(b"\xff[[1")
    assert (after_restart(tmp_path), len(calls)) == (first, 2)
    assert (after_restart(file / "below-a-file"), len(calls)) == (first, 3)
