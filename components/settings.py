"""Every setting of the page, declared once: its URL key, default, range and control."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from gradl1.functions import ALIASES, family_text
from gradl1.studies import (
    AXES,
    EFFORTS,
    FORMS,
    FUNCTIONS,
    HIGHEST_STUDY_ORDER,
    PENALTIES,
    PRESETS,
    TOLERANCE,
    Parts,
    known_name,
)
from gradl1.support import InputError, one_of, quoted, real_number, whole_number
from gradl1_core.families import FAMILIES, canonical_name
from gradl1_core.indices import INDEX_SETS, IndexSet, named_index_set
from gradl1_core.models import MODELS
from gradl1_core.sampling import SAMPLINGS, SEQUENCES
from gradl1_core.solvers import EXACT, SOLVERS

from .limits import page_limits
from .scenes import SCENES

Values = Mapping[str, Any]
LIMITS = page_limits()
LONGEST_TEXT = 2000
_SWITCH_WORDS = {"on": True, "true": True, "1": True, "yes": True}
_SWITCH_WORDS |= {"off": False, "false": False, "0": False, "no": False}


@dataclass(frozen=True)
class Setting:
    """The default's type is the setting's type. ``kind`` names the control."""

    key: str
    default: Any
    kind: str
    label: str = ""
    help: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    low: float = 0
    high: float = 0
    #: Where the slider ends, if that is short of ``high``. The box beside it takes the rest.
    reach: float = 0
    step: float = 1
    #: The heading under which the control is folded away.
    fold: str = ""
    applies: Callable[[Values], bool] = lambda values: True

    def parse(self, text: str, own: Collection[str] = ()) -> Any:
        """``own`` are the names of the user's parts for it, or of the course's lessons."""
        if len(text) > LONGEST_TEXT:
            raise InputError(f"{self.key} is longer than {LONGEST_TEXT:,} characters. Shorten it.")
        if text.strip() in (*self.options, *own):  # N and n differ
            return text.strip()
        word = text.strip().lower()
        if self.options or own:
            aliased = {"function": ALIASES.get(word, word), "family": canonical_name(word, FAMILIES)}
            check = known_name if self.key in FORMS else one_of
            return check(self.key, aliased.get(self.key, word), [*self.options, *own])
        if isinstance(self.default, bool):
            return _SWITCH_WORDS[one_of(self.key, word, _SWITCH_WORDS)]
        if isinstance(self.default, str):
            return text.strip()
        try:
            number = int(word) if word.isdecimal() else float(word.removesuffix("%"))
        except ValueError:
            raise InputError(f"{self.key} must be a number, not {quoted(text)}.") from None
        if isinstance(self.default, float):
            return real_number(self.key, number, self.low, self.high)
        whole = int(number) if isinstance(number, float) and number.is_integer() else number
        return whole_number(self.key, whole, int(self.low), int(self.high))

    def text(self, value: Any) -> str:
        if isinstance(value, bool):
            return "on" if value else "off"
        return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _ranged(
    kind: str, key: str, default: Any, label: str, help: str, low: float, high: float, **more: Any
) -> Setting:
    return Setting(key, min(default, type(default)(high)), kind, label, help, low=low, high=high, **more)


_slider = partial(_ranged, "slider")
_number = partial(_ranged, "number")


def _choice(key: str, kind: str, label: str, help: str, options: Mapping[str, str], **more: Any) -> Setting:
    return Setting(key, more.pop("default", next(iter(options))), kind, label, help, options, **more)


def _when(key: str, *values: str) -> Callable[[Values], bool]:
    return lambda settings: settings[key] in values


def _has_shape(shape: str) -> Callable[[Values], bool]:
    def applies(settings: Values) -> bool:
        text = settings["families"].lower() if settings["family"] == "mixed" else settings["family"]
        entries = (FAMILIES.get(canonical_name(name.strip(), FAMILIES)) for name in text.split(","))
        return any(entry and shape in entry.shapes for entry in entries)

    return applies


def own_function(values: Values) -> Any:
    """The model of the user's function, if that is the chosen one."""
    part = values["parts"]["function"].get(values["function"])
    return part and part.part


def inputs_of(values: Values) -> dict[str, Any]:
    """The settings that a user's function brings."""
    if not (own := own_function(values)):
        return {}
    text = family_text(own.caller.inputs)
    return {"d": own.dim} | ({"family": text} if text in FAMILIES else {"family": "mixed", "families": text})


def _has_other_densities(settings: Values) -> bool:
    entry = FAMILIES.get(settings["family"])
    return entry is None or not (entry.shapes or entry.make().classical)


TABS = {
    "overview": "Overview",
    "learn": "Learn",
    "sandbox": "Sandbox",
    "trial": "One trial",
    "tune": "Tune",
    "paper": "Paper",
    "data": "Your data",
}
#: The views that share the paper's tab.
PAPER_VIEWS = {"paper": "Figures", "pde": "PDE", "theory": "Theory"}
VIEWS = PAPER_VIEWS | TABS
_FAMILIES = {name: entry.label for name, entry in FAMILIES.items()} | {"mixed": "Mixed, or another density…"}
_FUNCTIONS = {
    "f1": "f₁ sum of squares",
    "f2": "f₂ Gaussian",
    "f3": "f₃ sinusoids",
    "runge": "Runge (hard)",
    "ishigami": "Ishigami (d = 3)",
    "borehole": "Borehole (d = 8)",
    "pde": "Elliptic PDE, u at the centre",
    "formula": "Your own formula…",
}
_FUNCTIONS |= {name: name for name in MODELS if name not in _FUNCTIONS}
_SOLVERS = {name: solver.label for name, solver in SOLVERS.items()}
_SAMPLINGS = {name: rule.label for name, rule in SAMPLINGS.items()}
_MEASUREMENTS = {
    "partials": "Partial derivatives",
    "scattered": "Scattered: each point draws its own",
    "directional": "Along random directions",
    "independent": "Higher order, at other points",
}
_PANELS = {name: f"{name[3]} {name[5:]}: {preset.title}" for name, preset in PRESETS.items()}
_RUNS, _NOISE, _ROWS = "Sampling, solver and trials", "Noise", "Derivatives and weights"
_BEYOND, HANDOUT = "Beyond the paper", "Handout"
#: The page turns to these by itself.
_IMPLIED_AXES = ("M", "value_noise")
_AGAINST = {key: key for key in ("N", *EFFORTS, *AXES) if key not in _IMPLIED_AXES}

# fmt: off
_DECLARED = (
    _choice("view", "tabs", "View", "Each view computes only while it is open.", VIEWS, default="overview"),
    _choice("theme", "", "", "", {"light": "", "default": "", "dark": ""}),
    Setting("embed", False, ""),
    _choice("family", "select", "Polynomial family", "The inputs' density, and its polynomials.", _FAMILIES),
    Setting("families", "legendre, hermite", "text", "Family of each input",
            "Names such as hermite or scipy.logistic(0, 0.2), with commas between; a short list repeats.",
            applies=_when("family", "mixed")),
    _slider("alpha", 0.0, "Shape α", "The exponent of 1 − x for Jacobi, or of x for Laguerre.", -0.9, 1000,
            reach=10, step=0.1, applies=_has_shape("alpha")),
    _slider("beta", 0.0, "Shape β", "The exponent of 1 + x for Jacobi.", -0.5, 1000,
            reach=10, step=0.1, applies=_has_shape("beta")),
    _slider("d", 2, "Dimension d", "The number of random inputs.", 1, LIMITS.d),
    _slider("n", 20, "Degree n", "The highest degree of the polynomials.", 1, LIMITS.n),
    _choice("index_set", "select", "Terms", "The products of polynomials in the basis. A cross has few interactions.",
            {name: rule.label for name, rule in INDEX_SETS.items()}, fold=_BEYOND),
    _slider("q_norm", 1.0, "q-norm", "Below 1, interactions are dropped, which leaves room for a higher degree.",
            0.1, 1, step=0.05, fold=_BEYOND, applies=_when("index_set", "total-degree")),
    _slider("N", 20, "Sample points N", "The number of simulator runs.", 1, LIMITS.points, reach=200),
    _slider("gradients", 100.0, "Gradient percentage", "The share of partial derivatives that are measured.",
            0, 100, step=5),
    _slider("s", 8, "Sparsity s", "The number of non-zero coefficients to recover.", 1, LIMITS.terms, reach=80),
    _choice("function", "select", "Test function", "The function whose RMSE is measured.", _FUNCTIONS, default="f3"),
    Setting("formula", "exp(-x1^2) * sin(3*x2)", "text", "Formula",
            "Use x1, x2, …, numbers, + - * / ^ and functions such as exp, sin and sqrt.",
            applies=_when("function", "formula")),
    _number("test_points", 200, "Test points", "Your function is run once at each, to measure the RMSE.", 1, 20_000,
            applies=lambda values: bool(own_function(values))),
    _choice("penalty", "select", "Penalty", "Weights suit smooth functions, and reweighting exactly sparse ones.",
            {name: name.capitalize() for name in PENALTIES}, fold=_BEYOND),
    _choice("sequence", "select", "Sequence of points", "The others are spread more evenly than random points.",
            {name: name.capitalize() for name in SEQUENCES} | {"lhs": "Latin hypercube"}, fold=_BEYOND,
            applies=lambda values: values["sampling"] in SAMPLINGS),
    _choice("sampling", "select", "Sampling", "The density that the points are drawn from.", _SAMPLINGS, fold=_RUNS),
    _choice("solver", "select", "Solver", "Homotopy is exact and fast; SPGL1 is the paper's.",
            _SOLVERS, fold=_RUNS),
    _number("trials", 100, "Trials", "Random repeats; costlier plots use a share of them, and say how many.",
            1, LIMITS.trials, fold=_RUNS),
    _number("seed", 0, "Seed", "The same seed gives the same numbers.", 0, 2**53 - 1, fold=_RUNS),
    _number("top", 0, "End of the N axis", "The largest N that is swept; 0 chooses it for you.",
            0, LIMITS.points, fold=_RUNS),
    Setting("percentages", "", "text", "Further percentages", "Up to four more curves, such as 25, 50.", fold=_RUNS),
    _number("noise", 0.0, "Noise on values", "The standard deviation of the noise added to each value. "
            "The gradients get as much, unless you set theirs apart.",
            0, 1000, fold=_NOISE),
    _number("gradient_noise", 0.0, "Noise on gradients", "The same for each derivative.", 0, 1000, fold=_NOISE),
    _number("tolerance", TOLERANCE, "Tolerance of a recovery",
            "The largest error of a coefficient that still counts as recovered.", EXACT, 10**6, fold=_NOISE),
    Setting("sigma", "auto", "text", "Allowed residual σ",
            "A number, cv to cross-validate it, or auto for the expected norm of the noise.", fold=_NOISE),
    _choice("measurement", "select", "Derivatives", "What is measured besides the values.", _MEASUREMENTS, fold=_ROWS),
    _number("order", 2, "Order of the derivatives", "How many times f is differentiated along each direction.",
            1, HIGHEST_STUDY_ORDER, fold=_ROWS, applies=_when("measurement", "independent")),
    Setting("use_w", True, "switch", "Row weights W", "W evens out the rows.", fold=_ROWS),
    Setting("use_p", True, "switch", "Column scaling P", "P evens out the columns.", fold=_ROWS),
    _choice("preconditioner", "select", "Form of P", "The full P matters only where derivatives are not orthogonal.",
            {"diagonal": "Diagonal", "full": "Full Gramian"}, fold=_ROWS,
            applies=_has_other_densities),
    Setting("weighted_phi", False, "switch", "Show μ of W⁰Φ", "The weighted values, without gradients.", fold=_ROWS),
    _choice("against", "segments", "Plot against", "The horizontal axis of all three plots.", _AGAINST),
    Setting("limits", False, "switch", "Limits", "Reference lines that show how good a curve could be."),
    Setting("rivals", False, "switch", "Rivals", "Least squares and the adaptive learner, on the same rows as ℓ₁."),
    Setting("vary", "gradients=0,25,50,75,100", "text", "First slider",
            "A setting and its values. The handout works without a server.", fold=HANDOUT),
    Setting("vary_too", "", "text", "Second slider", "Another, such as s=4,8,16, or nothing.", fold=HANDOUT),
    Setting("handout_title", "", "text", "Title", "The handout's heading.", fold=HANDOUT),
    Setting("handout_text", "", "area", "Paragraph", "What its readers should know or try.", fold=HANDOUT),
    _choice("mu_axis", "segments", "Incoherence against", "Sweep the points or the terms.",
            {"points": "N", "terms": "M"}),
    _choice("recovery_axis", "segments", "Recovery against", "Sweep the points or the sparsity.",
            {"points": "N", "sparsity": "s"}),
    Setting("pins", "", ""),
    Setting("hidden", "", ""),
    Setting("follow", False, ""),
    _choice("preset", "list", "Figure", "The 18 panels of the paper.", _PANELS),
    _choice("target", "segments", "Target", "A random sparse expansion, or the test function.",
            {"recovery": "Sparse recovery", "rmse": "Test function"}),
    Setting("trial", 1, "stepper", "Trial", "Which of the curve's trials is open.", low=1, high=LIMITS.trials),
    Setting("method", "gradient-enhanced", "select", "Method", "The method that is shown in detail."),
    _slider("step", 10**6, "Step of the path", "Each step adds a term, or now and then drops one.", 0, 10**6),
    _number("across", 1, "Input across", "The input on the slices' horizontal axis.", 1, LIMITS.d),
    _number("up", 2, "Input up", "The input on the slices' vertical axis.", 1, LIMITS.d),
    _choice("versus", "segments", "N against", "The diagram's vertical axis.", {"s": "s", "gradients": "gradient %"}),
    _number("probability", 0.9, "Probability to reach", "The share of targets that must be recovered.", 0.01, 1,
            applies=_when("target", "recovery")),
    _number("rmse", 0.001, "RMSE to reach", "The median error that is good enough.", 1e-15, 10**9,
            applies=_when("target", "rmse")),
    _number("fixed_cost", 1.0, "Fixed cost of gradients",
            "In runs, at each point with a derivative; an adjoint costs 1.", 0, 10**6),
    _number("derivative_cost", 0.0, "Cost per derivative", "In runs; a finite difference costs 1.", 0, 10**6),
    _choice("reference", "select", "Reference", "What the mean and variance are compared with.",
            {"sharp": "Sharp quadrature", "monte-carlo": "Monte Carlo, 6000 samples"}),
    _choice("case", "segments", "Function", "A sharp peak, a corner, a small fast wave, or a smooth function.",
            {"runge": "Runge", "kink": "A kink", "ripple": "A ripple", "smooth": "Sinusoids"}),
    _slider("tilt", 0.5, "Tilt of the line", "The factor of c₁ in the one equation.", -3, 3, step=0.1),
    Setting("improve", False, "switch", "Improve on it", "Try a penalty, sequence and terms beside the paper's."),
    _number("budget", 30, "Budget, in plain runs", "Gradients are paid from it, at the costs above.", 2, LIMITS.points),
    _choice("scene", "list", "Scene", "Each makes one point.", {name: scene.label for name, scene in SCENES.items()}),
    _choice("plane", "segments", "Inputs", "A line or a square.", {"1": "One input", "2": "Two inputs"}),
    _choice("curve", "select", "Function", "What is sampled.", {name: entry[0] for name, entry in FUNCTIONS.items()}),
    _slider("degree", 14, "Degree n", "The highest degree of the polynomials.", 1, 20),
    _slider("scatter", 0.0, "Noise", "Its standard deviation, on values and slopes.", 0, 0.5, step=0.01),
    Setting("points", "", ""),
    Setting("lesson", "", "list", "Lesson", "The lessons of the course."),
)
# fmt: on
SETTINGS = {setting.key: setting for setting in _DECLARED}
#: Beside the settings, values hold the user's parts and the course, which those may name. No link can change them.
DEFAULTS: Values = {key: setting.default for key, setting in SETTINGS.items()} | {
    "parts": Parts(),
    "course": {},
}


def effective(key: str, values: Values) -> Any:
    """A setting that does not apply is at its default."""
    return values[key] if SETTINGS[key].applies(values) else DEFAULTS[key]


def index_rule(values: Values) -> IndexSet:
    return named_index_set(values["index_set"], effective("q_norm", values))


def terms(values: Values) -> int:
    return index_rule(values).size(values["d"], values["n"])
