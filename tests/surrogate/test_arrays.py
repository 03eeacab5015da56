"""Arrays mean what they mean to their owners."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gradl1 import InputError, fit, solve_l1
from gradl1.cli import main
from gradl1.functions.inputs import Input
from gradl1.surrogate.preparation import Options, prepare
from tests.surrogate.problems import PLANAR, checked, points, said, smooth_model

X = pd.DataFrame(points(12, d=2), columns=["b", "ab"], index=range(100, 112))
Y, G = (pd.DataFrame(part, X.index).squeeze() for part in PLANAR(X))


def test_a_mask_is_a_gap_whatever_lies_under_it():
    failed, unseen = np.arange(12) == 3, np.arange(24).reshape(12, 2) % 5 == 0
    x = np.ma.array(X, mask=np.column_stack([failed, failed]))
    data = checked(
        x, np.ma.array(np.where(failed, np.inf, Y), mask=failed), list(np.ma.array(G, mask=unseen))
    )
    assert "no value and are left out: row 3." in said(data)
    np.testing.assert_array_equal(np.isnan(data.runs.gradients), unseen[~failed])
    for call in (
        lambda: checked(x, Y),
        lambda: smooth_model().predict(np.ma.masked_less(points(4), 0)),
        lambda: solve_l1(np.eye(2), np.ma.array([1, 2], mask=[0, 1])),
    ):
        with pytest.raises(InputError, match="masked"):
            call()


@pytest.mark.parametrize("kind", ["Float64", object])
def test_pandas_own_gaps_are_gaps(kind):
    y, gradients = Y.astype(kind), G.astype(kind)
    y.iloc[2], gradients.iloc[5, 1] = pd.NA, pd.NA
    runs = checked(X.astype(kind), y, gradients).runs
    assert len(runs) == 11 and np.argwhere(np.isnan(runs.gradients)).tolist() == [[4, 1]]


@pytest.mark.parametrize("columns", [["ab", "b"], ["d(y)/d(ab)", "d(y)/d(b)"], ["grad_ab", "grad_b"]])
def test_rows_and_derivatives_go_by_their_labels(columns):
    groups = pd.Series(np.arange(12) // 3, X.index)
    shuffled = [part.sample(frac=1, random_state=k) for k, part in enumerate((Y, G.iloc[:, ::-1], groups))]
    found = checked(X, shuffled[0], shuffled[1].set_axis(columns, axis=1), groups=shuffled[2]).runs
    wanted = checked(X.values, Y.values, G.values, groups=groups.values).runs
    for part in ("values", "gradients", "designs"):
        np.testing.assert_array_equal(getattr(found, part), getattr(wanted, part))


def test_other_labels_are_paired_by_position_with_a_warning_unless_they_only_count():
    assert "paired by position" in said(checked(X, Y.set_axis(X.index + 1)))
    assert not checked(X, Y.reset_index(drop=True)).warnings


def test_a_failure_code_can_be_stated():
    [data] = prepare(X, Y.where(X.b < 0.5, -1), G.where(X.ab > 0, -1), None, None, Options(missing=(-1,)))
    assert len(data.runs) == np.sum(X.b < 0.5) and np.isnan(data.runs.gradients).any()


UNIT = stats.Uniform(a=1, b=2)


@pytest.mark.parametrize(
    "distribution",
    [
        10**UNIT,
        -UNIT,
        1 / UNIT,
        stats.abs(stats.Normal()),
        stats.Normal() ** 2,
        -stats.make_distribution(stats.gamma)(a=3),
        stats.truncate(stats.make_distribution(stats.expon)(), 1, 3),
        stats.order_statistic(UNIT, r=2, n=5),
        *([stats.Binomial(n=4, p=0.3)] if hasattr(stats, "Binomial") else []),
    ],
    ids=str,
)
def test_scipys_newer_distributions_keep_their_quantiles(distribution):
    described, levels = Input.of("x", distribution), np.array([0.02, 0.2, 0.6, 0.95])
    np.testing.assert_allclose(
        described.physical(described.family.quantile(levels)), distribution.icdf(levels), 1e-6
    )


@pytest.mark.parametrize("narrow", [stats.beta(20_000, 60_000), stats.gamma(1e6)])
def test_a_narrow_distribution_has_its_polynomials(narrow):
    a, b = Input.of("x", narrow).family.recurrence(1)
    np.testing.assert_allclose([a[0], b[0]], [narrow.mean(), narrow.std()], 1e-8)


def test_an_oversized_table_is_refused_before_it_is_copied(tmp_path, capsys):
    (path := tmp_path / "long.csv").write_bytes(b"a,y\n" + b"1.5,2\n" * 3_000_000)
    x = np.broadcast_to(1, (3_000_000, 4))
    tracemalloc.start()
    with pytest.raises(InputError, match="3,000,000 runs are over the limit of 2,222,222"):
        fit(x, x[:, 0])
    assert main(["fit", str(path)]) == 2
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "more rows than the limit of 2,222,222" in capsys.readouterr().err and peak < 30e6
    with pytest.raises(InputError, match="500,000 runs with 2,000,000 derivatives are over"):
        fit(x[:500_000], x[:500_000, 0], x[:500_000])
