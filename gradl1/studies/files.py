"""Studies and comparisons as TOML files and Python snippets."""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import tomli_w

from gradl1_core.families import named_families

from ..functions import Function
from ..support import InputError, decoded, one_of, quoted, read_limited
from .base import Study
from .comparison import CURRENT, OPTIONAL, Comparison, written
from .kinds import STUDIES
from .parts import Parts, Supplied
from .planner import Costs

FORMAT_VERSION = 2
#: The keys that version 2 has beside the settings, with their defaults.
_OF_COMPARISONS: dict[str, Any] = {
    "studies": {CURRENT: {}},
    "against": "",
    "fixed_cost": None,
    "derivative_cost": None,
}
_ALWAYS_SHOWN = ("family", "d", "n", "N", "gradients", "s", "function", "trials", "seed")


def make_study(kind: str, **settings: Any) -> Study:
    """The study of this kind, such as ``make_study("recovery", d=2, n=20, s=8)``. It is frozen, and is not yet run.

    Parameters
    ----------
    kind : ``"incoherence"``, ``"recovery"``, ``"phase"``, ``"rmse"``, ``"pde"``, ``"coherence"``, ``"nullspace"`` or
        ``"guarantee"``.
    family : ``"legendre"`` by default, ``"chebyshev"``, ``"jacobi"``, ``"hermite"``, ``"laguerre"``, ``"truncnorm"``,
        ``"triangular"``, or one for each input, such as ``"hermite, scipy.gamma(2)"``.
    alpha, beta : the shapes of Jacobi and Laguerre, 0 by default.
    d, n, N : the inputs, the degree and the points: 2, 20 and 20 by default, and d = 3 with n = 10 for the PDE.
    index_set, q_norm : which terms the basis has, as in :class:`Basis`.
    gradients : the percentage of derivatives that are observed, 100 by default.
    sampling, sequence : as in :func:`sample_points`. Your own ``sampling(basis, count, rng)`` returns points in the
        families' standard coordinates, or those and W⁰.
    measurement, order : ``"partials"`` by default, ``"scattered"``, ``"directional"``, or ``"independent"`` for
        derivatives of this order at other points.
    use_w, use_p, preconditioner : whether W and P are used, and whether P is ``"diagonal"`` or ``"full"``.
    axis, values : what is swept, ``"N"``, ``"n"``, ``"M"``, ``"d"``, ``"gradients"``, ``"noise"``,
        ``"value_noise"`` or ``"s"``, and over what.
        By default the sweep covers the likely transition, and includes the setting's own value.
    trials, seed : the random repeats, from 3 to 100 by default, and their seed.
    omit : the names of curves that are not wanted.
    weighted_phi : for incoherence, whether to add μ of W⁰Φ.
    methods : for the kinds that solve, ``"standard"``, ``"gradient-enhanced"`` and ``"standard-double"``. Recovery
        and RMSE also take the rivals ``"least-squares"`` and ``"adaptive"``.
    percentages : those of further gradient-enhanced curves.
    solver, penalty : as in :func:`solve_l1`, and ``"plain"``, ``"weighted"``, ``"reweighted"`` or ``"both"``.
        Your own ``solver(A, b, sigma)`` returns x, or None if it fails. Its results are not checked.
    noise, gradient_noise : the standard deviations of the noise on values and on derivatives, 0 by default.
    sigma : a number, ``"cv"``, or by default ``"auto"`` for the expected norm of the weighted noise.
    s, tolerance : for recovery and phase, the target's terms, 8 by default, and the error that still counts, 0.001.
    versus, levels : for phase, what the rows vary, ``"s"`` or ``"gradients"``, and over what.
    function, formula : for RMSE, ``"f1"``, ``"f2"``, ``"f3"`` by default, ``"runge"``, ``"ishigami"``, ``"borehole"``,
        ``"pde"``, ``"formula"`` with a text such as ``"exp(x1) * x2"``, or a :class:`Function`, which brings d and
        the families.
    test_points : for RMSE, at how many fresh points the error is measured, 2,000 by default.
    quantities, reference : for the PDE, ``"mean"`` and ``"variance"``, and ``"sharp"`` or ``"monte-carlo"``.

    Returns
    -------
    A ``Study``, for :func:`run_study`.

    Raises
    ------
    InputError : for an unknown or impossible setting. Its ``fix`` has the nearest that works, if that is known.

    Examples
    --------
    >>> make_study("recovery", d=2, n=20, s=8, penalty="reweighted").terms
    231
    """
    study_type = STUDIES[one_of("kind", kind, STUDIES)]
    keys = [field.name for field in fields(study_type)]
    for key in settings:
        one_of(f"key for kind '{kind}':", key, keys)
    function = getattr(settings.get("function"), "source", settings.get("function"))
    if not isinstance(function, Function):
        return study_type(**settings)
    settings.setdefault("d", len(function.inputs))
    study = study_type(**settings)
    if named_families(str(settings.get("family", study.family)), study.d) != study.families:
        raise InputError(f"The function's inputs have family = {study.family}. Leave out family.")
    return study


def with_texts(study: Study, texts: Mapping[str, str], parts: Parts | None = None) -> Study:
    """The study with these settings in place of its own. Each is written as in a study file, or is a bare word."""
    settings = asdict(study)
    for key, text in texts.items():
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            value = text
        settings[key] = text if isinstance(settings.get(key), str) and key != "sigma" else value
    return make_study(study.kind, **(parts or Parts()).resolved(settings))


def study_toml(given: Study | Comparison) -> str:
    """In the oldest version that can hold it, so that older releases read it too."""
    comparison = Comparison.of(given)
    shared, own = _factored({label: {"kind": s.kind, **written(s)} for label, s in comparison.items()})
    if comparison.is_one_study:
        return tomli_w.dumps({"version": FORMAT_VERSION if shared.keys() & OPTIONAL else 1, **shared})
    return tomli_w.dumps({"version": FORMAT_VERSION, **_drawing(comparison), **shared, "studies": own})


def load_study(
    path: str | Path,
    functions: Mapping[str, Function] | None = None,
    solvers: Mapping[str, Any] | None = None,
    samplings: Mapping[str, Any] | None = None,
) -> Study | Comparison:
    """What a study file holds.

    Parameters
    ----------
    path : a study file, as docs/studies.md describes it.
    functions, solvers, samplings : your own parts, under the names that the file gives them. It holds no code.

    Returns
    -------
    A ``Study``. For a comparison, a dict of them by label, for :func:`compare`.

    Raises
    ------
    InputError : if the file cannot be read, or its version or a setting is unknown.

    Examples
    --------
    >>> _ = Path("study.toml").write_text('version = 1\\nkind = "rmse"\\nd = 3')
    >>> load_study("study.toml").d
    3
    """
    return read_study(path, Parts(functions, solvers, samplings))


def read_study(path: str | Path, parts: Parts) -> Study | Comparison:
    try:
        return _parsed(decoded(read_limited(path, 1))[0], parts)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parsed(text: str, parts: Parts) -> Study | Comparison:
    try:
        settings = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid TOML: {error}.") from None
    if "version" not in settings:
        raise InputError(f"The key 'version' is missing. Add the line: version = {FORMAT_VERSION}")
    version = settings.pop("version")
    if isinstance(version, str):
        raise InputError(f"version must be a number, without quotes. Write: version = {FORMAT_VERSION}")
    if version not in (1, FORMAT_VERSION) or isinstance(version, bool):
        raise InputError(
            f"version = {quoted(version)} is unknown: this release reads versions 1 and {FORMAT_VERSION}."
        )
    if not (named := [key for key in _OF_COMPARISONS if key in settings]):
        return _study(settings, parts)
    if version == 1:
        raise InputError(
            f"The key {named[0]!r} is for version {FORMAT_VERSION}. Write: version = {FORMAT_VERSION}"
        )
    labelled, against, *prices = (settings.pop(key, unsaid) for key, unsaid in _OF_COMPARISONS.items())
    if not (isinstance(labelled, dict) and labelled and all(isinstance(o, dict) for o in labelled.values())):
        raise InputError('Each study needs a table under its label, such as: [studies."my method"]')
    studies = {}
    for label, own in labelled.items():
        try:
            studies[label] = _study(settings | own, parts)
        except InputError as error:
            raise InputError(f"in the study {quoted(label)}: {error}") from None
    return Comparison(studies, against, Costs().changed(*prices))


def _study(settings: dict[str, Any], parts: Parts) -> Study:
    if "kind" not in settings:
        raise InputError(f"The key 'kind' is missing. Choose from: {', '.join(STUDIES)}.")
    return make_study(**parts.resolved(settings))


def study_snippet(given: Study | Comparison) -> str:
    """A short program that gives the rows."""
    comparison = Comparison.of(given)
    shown = {
        field.name
        for study in comparison.values()
        for field in fields(study)
        if getattr(study, field.name) != field.default or field.name in _ALWAYS_SHOWN
    }
    shared, own = _factored(
        {label: {k: v for k, v in asdict(study).items() if k in shown} for label, study in comparison.items()}
    )
    settings = "".join(f"    {_argument(key, value)},\n" for key, value in shared.items())
    dicts = ", ".join(sorted({f"{key.upper()}S" for study in comparison.values() for key in study.parts}))
    own_parts = f"from lab import {dicts}  # your own parts by name, as in a file for --plugin\n" * bool(
        dicts
    )
    if comparison.is_one_study:
        return (
            f"from gradl1 import make_study, run_study\n{own_parts}\n"
            f"study = make_study(\n    {comparison.first.kind!r},\n{settings})\n"
            "rows = run_study(study)\nprint(rows.to_string())\n"
        )
    studies = "".join(
        f"    {label!r}: make_study({study.kind!r}, **shared{_arguments(own[label])}),\n"
        for label, study in comparison.items()
    )
    drawing = _drawing(comparison)
    against = {"against": drawing.pop("against")} if drawing else {}
    return (
        f"from gradl1 import compare, make_study\n{own_parts}\n"
        f"shared = dict(\n{settings})\nstudies = {{\n{studies}}}\n"
        f"rows = compare(studies{_arguments(drawing)})\nprint(rows.to_string())\n"
        f"# gradl1.plot_study(rows{_arguments(against)}) draws them.\n"
    )


def _arguments(settings: Mapping[str, Any]) -> str:
    return "".join(f", {_argument(key, value)}" for key, value in settings.items())


def _argument(key: str, value: Any) -> str:
    return f"{key}={key.upper()}S[{str(value)!r}]" if isinstance(value, Supplied) else f"{key}={value!r}"


def _drawing(comparison: Comparison) -> dict[str, Any]:
    prices = comparison.costs.settings if comparison.against == "cost" else {}
    return {"against": comparison.against, **prices} if comparison.against else {}


def _factored(labelled: Mapping[str, dict[str, Any]]) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The settings that all have in common, and what is left of each."""
    first, *others = labelled.values()
    shared = {key: value for key, value in first.items() if all(o.get(key) == value for o in others)}
    return shared, {
        label: {k: v for k, v in own.items() if k not in shared} for label, own in labelled.items()
    }
