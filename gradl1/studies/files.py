"""Studies as TOML files, Python snippets and CSV tables."""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from ..support import InputError, decoded, one_of, quoted, read_limited
from .base import Study
from .kinds import STUDIES
from .layout import layout_of

FORMAT_VERSION = 1
#: Not every release that reads this version knows these settings.
_OPTIONAL = ("index_set",)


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
    index_set : the rule that picks the terms, ``"total-degree"``.
    gradients : the percentage of derivatives that are observed, 100 by default.
    sampling, sequence : as in :func:`sample_points`.
    measurement, order : ``"partials"`` by default, ``"scattered"``, ``"directional"``, or ``"independent"`` for
        derivatives of this order at other points.
    use_w, use_p, preconditioner : whether W and P are used, and whether P is ``"diagonal"`` or ``"full"``.
    axis, values : what is swept, ``"N"``, ``"n"``, ``"M"``, ``"d"``, ``"gradients"``, ``"noise"`` or ``"s"``, and over
        what. By default the sweep covers the likely transition, and includes the setting's own value.
    trials, seed : the random repeats, from 3 to 100 by default, and their seed.
    weighted_phi : for incoherence, whether to add μ of W⁰Φ.
    methods : for the kinds that solve, ``"standard"``, ``"gradient-enhanced"`` and ``"standard-double"``. Recovery
        and RMSE also take the rivals ``"least-squares"`` and ``"adaptive"``.
    percentages : those of further gradient-enhanced curves.
    solver, penalty : as in :func:`solve_l1`, and ``"plain"``, ``"weighted"``, ``"reweighted"`` or ``"both"``.
    noise, gradient_noise : the standard deviations of the noise on values and on derivatives, 0 by default.
    sigma : a number, ``"cv"``, or by default ``"auto"`` for the expected norm of the weighted noise.
    s, tolerance : for recovery and phase, the target's terms, 8 by default, and the error that still counts, 0.001.
    versus, levels : for phase, what the rows vary, ``"s"`` or ``"gradients"``, and over what.
    function, formula : for RMSE, ``"f1"``, ``"f2"``, ``"f3"`` by default, ``"runge"``, ``"ishigami"``, ``"borehole"``,
        ``"pde"``, or ``"formula"`` with a text such as ``"exp(x1) * x2"``.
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
    return study_type(**settings)


def with_texts(study: Study, texts: Mapping[str, str]) -> Study:
    """The study with these settings in place of its own. Each is written as in a study file, or is a bare word."""
    settings = asdict(study)
    for key, text in texts.items():
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            value = text
        settings[key] = text if isinstance(settings.get(key), str) and key != "sigma" else value
    return make_study(study.kind, **settings)


def study_toml(study: Study) -> str:
    return tomli_w.dumps({"version": FORMAT_VERSION, "kind": study.kind, **_written(study)})


def _written(study: Study) -> dict[str, Any]:
    """Every setting, so that a file does not lean on defaults, but for the optional ones that are not used."""
    unused = [f.name for f in fields(study) if f.name in _OPTIONAL and getattr(study, f.name) == f.default]
    return {key: value for key, value in asdict(study).items() if key not in unused}


def load_study(path: str | Path) -> Study:
    """The study in a TOML file.

    Parameters
    ----------
    path : a study file, as docs/studies.md describes it.

    Returns
    -------
    A ``Study``.

    Raises
    ------
    InputError : if the file cannot be read, or its version or a setting is unknown.

    Examples
    --------
    >>> _ = Path("study.toml").write_text('version = 1\\nkind = "rmse"\\nd = 3')
    >>> load_study("study.toml").d
    3
    """
    try:
        return _parsed(decoded(read_limited(path, 1))[0])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parsed(text: str) -> Study:
    try:
        settings = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid TOML: {error}.") from None
    if "version" not in settings:
        raise InputError(f"The key 'version' is missing. Add the line: version = {FORMAT_VERSION}")
    version = settings.pop("version")
    if isinstance(version, str):
        raise InputError(f"version must be a number, without quotes. Write: version = {FORMAT_VERSION}")
    if version != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(
            f"version = {quoted(version)} is unknown: this release reads version {FORMAT_VERSION}."
        )
    if "kind" not in settings:
        raise InputError(f"The key 'kind' is missing. Choose from: {', '.join(STUDIES)}.")
    return make_study(**settings)


def study_snippet(study: Study) -> str:
    """A short program that gives the study's rows."""
    changed = [f for f in fields(study) if getattr(study, f.name) != f.default or f.name in _ALWAYS_SHOWN]
    settings = "".join(f"    {field.name}={getattr(study, field.name)!r},\n" for field in changed)
    return (
        "from gradl1 import make_study, run_study\n\n"
        f"study = make_study(\n    {study.kind!r},\n{settings})\n"
        "rows = run_study(study)\nprint(rows.to_string())\n"
    )


_ALWAYS_SHOWN = ("family", "d", "n", "N", "gradients", "s", "function", "trials", "seed")


def with_settings(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, each with the settings and seed behind it, and the derivatives and points that it really had."""
    settings = {"kind": study.kind, "M": study.terms, **_written(study)}
    skipped = {*rows.columns, "values", "levels", "methods", "percentages", "quantities"}
    table = rows.assign(**{key: value for key, value in settings.items() if key not in skipped})
    percents, points = layout_of(study)[:2]
    series = table["series"].map({each.name: row for row, each in enumerate(study.series)}).to_numpy(int)
    places = pd.MultiIndex.from_frame(pd.DataFrame(study.coordinates()))
    cell = places.get_indexer(pd.MultiIndex.from_frame(table[list(places.names)]))
    if "gradients" not in study.coordinates():
        table["gradients"] = percents[series, cell]
    return table.assign(gradients_observed=percents[series, cell], points=points[series, cell])
