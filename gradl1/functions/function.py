"""A user's own function, with its inputs in physical units."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gradl1_core import Hermite, Jacobi, Laguerre, Legendre

from ..support import InputError, Watched, core_limits, one_of, quoted, real_number, whole_number
from .calling import STEPS, Caller
from .inputs import DISCRETE, Input
from .runs import RunOnce


class Function:
    """Your own function, for ``make_study("rmse", function=…)`` and the dashboard.

    It remembers its runs, so no study runs it twice at a point. It forgets them when something changes that its code
    reads, such as a global or a helper. After redefining ``f`` itself, or changing a file, make a new ``Function``.

    Parameters
    ----------
    f : takes one point (d,) in physical units, and returns a number, as in ``scipy.optimize.minimize``.
    inputs : each input's distribution under its name, from ``scipy.stats`` or as text such as ``"normal(0, 0.1)"``.
        The inputs of a plain list are called x1, x2, …
    jac : True if ``f`` returns the value and the gradient, a callable that returns the gradient, ``"cs"`` for the
        complex step, or ``"3-point"`` or by default ``"2-point"`` for finite differences.
    step : of a finite difference, as a share of half an input's range, or of its standard deviation. The default suits
        values with 16 digits, so rounded or noisy ones need a larger one, such as 0.01.
    vectorized : whether ``f`` and ``jac`` take points (N, d), and return (N,) and (N, d).
    thread_safe : whether several runs may go on at once. By default they take turns.
    name : what messages, plots and files call it. By default, the name of ``f``.

    Raises
    ------
    InputError : for an unknown ``jac`` or an unusable distribution. A study raises it, and names the point, if a run
        raises an exception or gives a NaN or a wrong shape.

    Examples
    --------
    >>> from gradl1 import make_study, run_study
    >>> area = Function(lambda x: x[0] * x[1], {"width": "uniform(1, 2)", "height": "normal(3, 0.1)"}, jac="cs")
    >>> rows = run_study(make_study("rmse", function=area, n=2, values=[6], trials=3, test_points=20))
    >>> bool(rows.estimate.max() < 1e-9)
    True
    """

    def __init__(
        self,
        f: Callable[..., Any],
        inputs: Mapping[str, Any] | Sequence[Any],
        jac: Callable[..., Any] | bool | str | None = None,
        *,
        step: float | None = None,
        vectorized: bool = False,
        thread_safe: bool = False,
        name: str | None = None,
    ) -> None:
        if not callable(f):
            raise InputError(f"f must be a function of one point, not {quoted(f)}.")
        if not (jac is True or callable(jac)):
            jac = one_of("jac", "2-point" if jac is None or jac is False else jac, STEPS)
        step = STEPS.get(str(jac), 0.0) if step is None else real_number("step", step, 1e-300, 0.5)
        self.name, self.inputs = str(name or name_of(f, "function")), _inputs(inputs)
        caller = Caller(
            self.name, f, jac, step, self.inputs, bool(vectorized), Watched(f, jac, step, repr(self.inputs))
        )
        self._model = RunOnce(caller, takes_turns=bool(vectorized or not thread_safe))

    def __repr__(self) -> str:
        return f"Function({self.name}: {described(self.inputs)})"


def model_of(function: Function, name: str) -> RunOnce:
    """As its code now stands, and under this name in messages."""
    function._model = function._model.current()
    function._model.caller.name = name
    return function._model


def name_of(code: Any, role: str) -> str:
    name = str(getattr(getattr(code, "func", code), "__name__", ""))
    return name if name.isidentifier() else f"my_{role}"


def described(inputs: Sequence[Input]) -> str:
    return ", ".join(f"{each.name} = {each}" for each in inputs)


def _inputs(given: Any) -> tuple[Input, ...]:
    if isinstance(given, list | tuple):
        given = {f"x{k + 1}": distribution for k, distribution in enumerate(given)}
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f'inputs must name distributions, as in {{"k": stats.uniform(1, 2)}}, not {quoted(given)}.'
        )
    whole_number("The number of inputs d", len(given), 1, core_limits().d)
    inputs = []
    for name, distribution in given.items():
        try:
            inputs.append(Input.of(str(name), distribution))
        except InputError as error:
            raise InputError(f"The input {name}: {error}") from None
        if inputs[-1].kind == DISCRETE:
            raise InputError(
                f"The input {name} is discrete, so it has no derivative. Give it a density, or use fit."
            )
    return tuple(inputs)


def family_text(inputs: Sequence[Input]) -> str:
    """The polynomials of these inputs' standard coordinates, as a study's ``family``."""
    names = []
    for each in inputs:
        family = each.family
        if isinstance(family, Legendre | Hermite):
            names.append(type(family).__name__.lower())
        elif isinstance(family, Jacobi):
            names.append(f"jacobi({family.alpha}, {family.beta})")
        elif isinstance(family, Laguerre):
            names.append(f"laguerre({family.alpha})")
        else:
            names.append(f"scipy.{each.kind}({', '.join(map(str, each.shapes))})")
    return ", ".join(dict.fromkeys(names) if len(set(names)) == 1 else names)
