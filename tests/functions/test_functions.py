import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gradl1 import Hermite, InputError, Legendre
from gradl1.functions import FormulaModel, named_model
from gradl1_core.models import MODELS

SQUARE = (Legendre(),) * 2


def assert_gradients_match_differences(model, x):
    gradients = model(x)[1]
    for k, step in enumerate(1e-6 * np.eye(model.dim)):
        differences = (model(x + step)[0] - model(x - step)[0]) / 2e-6
        scale = np.abs(gradients).max() + 1e-3 * np.abs(model(x)[0]).max()
        np.testing.assert_allclose(gradients[..., k], differences, atol=1e-5 * scale + 1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_gradients_are_exact(name):
    d = 8 if name == "borehole" else 3
    assert_gradients_match_differences(MODELS[name](d), np.random.default_rng(0).uniform(-0.9, 0.9, (9, d)))


@pytest.mark.parametrize(
    ("name", "point", "value"),
    [
        ("f1", [0.5, -1], 1.25),
        ("f2", [-0.25, 0.75], np.exp(-0.0025)),
        ("f3", [0.7 * 15 / 16, 0], 0.6 - np.sin(0.7) + np.sin(0.7) ** 2),
        ("runge", [0.2], 0.5),
        ("ishigami", [0.5, 0.5, 1], 8 + 0.1 * np.pi**4),
        ("borehole", [0] * 8, 70.872913),
    ],
)
def test_values(name, point, value):
    assert MODELS[name](len(point))([point])[0] == pytest.approx([value])


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_higher_directional_derivatives(order):
    x, v = np.array([[0.3, -0.2]]), np.array([[0.6, 0.8]])
    expected = np.exp(0.1) * 1.4**order
    assert FormulaModel("exp(x1 + x2)", 2).along(x, v, order) == pytest.approx([expected], rel=1e-8)


X = np.random.default_rng(1).uniform(-0.9, 0.9, (6, 2))
leaves = st.sampled_from(
    [("x1", X[:, 0]), ("x2", X[:, 1]), ("0.5", np.full(6, 0.5)), ("pi", np.full(6, np.pi))]
)


def combined(parts):
    """Pairs of a formula and its values by NumPy."""
    unary = {
        "sin({})": np.sin,
        "tanh({})": np.tanh,
        "atan({})": np.arctan,
        "exp(cos({}))": lambda u: np.exp(np.cos(u)),
        "(-({})^2)": lambda u: -(u**2),
        "sqrt(1 + ({})**2)": lambda u: np.sqrt(1 + u**2),
        "log(2 + sin({}))": lambda u: np.log(2 + np.sin(u)),
    }
    binary = {
        "({} + {})": np.add,
        "({} - {})": np.subtract,
        "{} * {}": np.multiply,
        "({} / (2 + sin({})))": lambda u, v: u / (2 + np.sin(v)),
        "(2 + cos({}))^sin({})": lambda u, v: (2 + np.cos(u)) ** np.sin(v),
    }
    return st.one_of(
        *(
            st.builds(
                lambda rule, *args: (rule[0].format(*(a[0] for a in args)), rule[1](*(a[1] for a in args))),
                st.sampled_from(list(rules.items())),
                *[parts] * arity,
            )
            for rules, arity in ((unary, 1), (binary, 2))
        )
    )


@given(st.recursive(leaves, combined, max_leaves=5).filter(lambda pair: pair[0].count("(") < 18))
def test_formulas_match_numpy_and_finite_differences(pair):
    model = named_model("formula", SQUARE, pair[0])
    np.testing.assert_allclose(model(X)[0], pair[1], rtol=1e-12, atol=1e-14)
    assert_gradients_match_differences(model, X)


def test_the_remaining_functions_have_the_right_derivatives():
    text = "tan(x1) + asin(x2) * acos(x1) + sinh(x1) / cosh(x2) + abs(x1 * x2)"
    assert_gradients_match_differences(named_model("formula", SQUARE, text), X)


@given(st.one_of(st.text(max_size=30), st.text("x12+-*/^(). esinp_[],'", max_size=20)))
def test_any_text_is_a_model_or_a_clear_error(text):
    try:
        values = named_model("formula", SQUARE, text)(X)[0]
    except InputError as error:
        assert "not finite" in str(error) or str(error).endswith("^")
    else:
        assert np.isfinite(values).all()


@pytest.mark.parametrize(
    ("text", "value"), [("-2^2", -4), ("2^3^2", 512), ("2^-1", 0.5), ("8/4/2", 1), ("1-2-3", -4)]
)
def test_precedence(text, value):
    assert FormulaModel(text, 1)([[0.0]])[0] == [value]


@pytest.mark.parametrize(
    ("text", "character", "message"),
    [
        ("x1.__class__", 3, "found '.'"),
        ("__import__('os')", 1, "unknown"),
        ("2 * open(x1)", 5, "unknown"),
        ("9^9^9^9", 4, "not a finite"),
        ("x1 + x3", 6, "no x3"),
        ("2 x1", 3, "expected one of"),
        ("sin(x1", 7, "closing bracket"),
        ("x1 +", 5, "expected a number"),
        ("(" * 30 + "x1" + ")" * 30, 21, "nested"),
        ("1 + log(x1)", 5, "not finite at x"),
        ("1/(x1 - 0.3)", 2, "not finite"),
        ("1/(x1 - 0.3)^2", 2, "not finite"),
        ("tan(2*x2)", 1, "not finite"),
    ],
)
def test_a_mistake_is_pointed_at(text, character, message):
    with pytest.raises(InputError, match=f"character {character}: .*{message}"):
        named_model("formula", SQUARE, text)


def test_length_and_domain_limits():
    with pytest.raises(InputError, match="limit of 400"):
        FormulaModel("x1+" * 200 + "1", 1)
    named_model("formula", SQUARE, "sqrt(2 + x1)")
    with pytest.raises(InputError, match="not finite"):
        named_model("formula", (Hermite(),), "sqrt(2 + x1)")
