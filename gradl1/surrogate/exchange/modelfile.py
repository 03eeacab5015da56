"""Models as versioned JSON. A file holds one model for each output of a table.

Version 2 adds what intervals need. It also stores once what many outputs share: the terms, and a few vectors of
which all their coefficients are combinations. Version 3 adds groups of inputs. A file has the lowest version that
holds its models, so that older releases open what they can.
"""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, overload

import numpy as np

from gradl1_core import Basis
from gradl1_core.families.names import scipy_distribution

from ...functions.inputs import CONSTANT, DISCRETE, LOG_UNIFORM, OWN_KINDS, Input
from ...support import (
    Array,
    InputError,
    Limits,
    core_limits,
    decoded,
    quoted,
    read_limited,
    real_array,
    real_number,
    whole_number,
    write_atomically,
)
from ..advice import worded
from ..grouping import checked_input_groups
from ..method.covariance import Covariance
from ..model import Surrogate
from ..outputs import Surrogates
from ..predictor import FEW_OUTPUTS, Validation
from ..uncertainty import Uncertainty

FORMAT, VERSIONS = "gradl1-model", (1, 2, 3)
_HELD_OUT = ("actual", "predicted", "predicted_from_values")


def models_json(models: Sequence[Surrogate]) -> str:
    entries = [_entry(model) for model in models]
    content: dict[str, Any] = {"format": FORMAT, "version": 1, "models": entries}
    if covariances := list(
        dict.fromkeys(model.uncertainty.covariance for model in models if model.uncertainty)
    ):
        content |= {
            "version": 3 if any(model.input_groups for model in models) else 2,
            "spreads": list(map(_covariance_entry, covariances)),
            "shared": _share(models, entries),
        }
    for entry, model in zip(entries, models, strict=True):
        if uncertainty := model.uncertainty:
            entry["uncertainty"] = {
                "spread": covariances.index(uncertainty.covariance),
                "varying": uncertainty.varying.tolist(),
                "scores": uncertainty.scores.tolist(),
                "unseen": uncertainty.unseen,
            }
        if "shared" not in entry:
            entry |= {"indices": model.basis.indices.tolist(), "coefficients": model.coefficients.tolist()}
    return json.dumps(content, allow_nan=False, separators=(",", ":")) + "\n"


def _entry(model: Surrogate) -> dict[str, Any]:
    # JSON has no infinity, which the end of a truncated normal may be.
    inputs = [
        asdict(each) | {"shapes": [x if np.isfinite(x) else str(x) for x in each.shapes]}
        for each in model.inputs
    ]
    validation = asdict(model.validation) | {
        key: getattr(model.validation, key).tolist() for key in _HELD_OUT
    }
    return {
        "output": model.output,
        "inputs": inputs,
        "validation": validation,
        # A file holds no runs to which a remedy could be applied.
        "notes": list(map(worded, model.notes)),
        "warnings": list(map(worded, model.warnings)),
    } | ({"input_groups": model.input_groups} if model.input_groups else {})


def _covariance_entry(covariance: Covariance) -> dict[str, Any]:
    return {
        "indices": covariance.basis.indices.tolist(),
        "variances": covariance.variances.tolist(),
        "points": covariance.points.tolist(),
        "noise": np.nan_to_num(covariance.noise).tolist(),
    }


def _share(models: Sequence[Surrogate], entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The shared bases. Their users' entries get their weights."""
    shared: list[dict[str, Any]] = []
    for basis, count in Counter(model.basis for model in models).items():
        if count > FEW_OUTPUTS:
            users = [k for k, model in enumerate(models) if model.basis is basis]
            C = np.array([models[k].coefficients for k in users])
            means, C[:, 0] = C[:, 0].copy(), 0
            _, values, vectors = np.linalg.svd(
                C / (np.linalg.norm(C, axis=1, keepdims=True) + 1e-300), full_matrices=False
            )
            vectors = vectors[values >= 1e-14 * values[0]]
            for k, mean, weights in zip(users, means, C @ vectors.T, strict=True):
                entries[k] |= {"shared": len(shared), "mean": mean, "weights": weights.tolist()}
            shared.append({"indices": basis.indices.tolist(), "vectors": vectors.tolist()})
    return shared


def save_model(model: Surrogate | Surrogates, path: str | Path) -> None:
    """Write what :func:`fit` returned as JSON, for :func:`load_model` and ``gradl1 predict``.

    The file holds the points of the runs and the values of the held-out ones, but no derivatives.

    Parameters
    ----------
    model : a ``Surrogate`` or ``Surrogates``.
    path : the file. One that exists is replaced in one step.

    Raises
    ------
    InputError : if the file cannot be written.

    Examples
    --------
    >>> from gradl1 import fit, load_model
    >>> save_model(fit([0, 1, 2, 3], [1, 3, 5, 7], [2, 2, 2, 2]), "line.json")
    >>> print(f"{load_model('line.json').predict(1.5):.3f}")
    4.000
    """
    write_atomically(path, models_json(list(model) if isinstance(model, Surrogates) else [model]))


@overload
def load_model(path: str | Path, output: str) -> Surrogate: ...
@overload
def load_model(path: str | Path, output: None = None) -> Surrogate | Surrogates: ...
def load_model(path: str | Path, output: str | None = None) -> Surrogate | Surrogates:
    """The model in a file, as :func:`fit` returned it.

    Parameters
    ----------
    path : a file that :func:`save_model` or ``gradl1 fit`` wrote.
    output : the name of one output, to get its model alone.

    Returns
    -------
    A ``Surrogate``, or ``Surrogates`` if the file has several outputs and none is named.

    Raises
    ------
    InputError : if the file is unreadable, damaged, over the size limits, no model or of an unknown version,
        or if it has no such output.

    Examples
    --------
    >>> from gradl1 import fit
    >>> save_model(fit([0, 1, 2], [[0, 5], [1, 5], [2, 5]], output=["rising", "flat"]), "two.json")
    >>> load_model("two.json", "flat").mean
    5.0
    """
    models = Surrogates(load_models(path))
    return models[output] if output is not None else models if len(models) > 1 else models[0]


def load_models(path: str | Path) -> list[Surrogate]:
    data = read_limited(path, core_limits().file_mb)
    try:
        return parse_models(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_models(
    data: bytes, limits: Limits | None = None, check_kind: Callable[[str], None] = lambda kind: None
) -> list[Surrogate]:
    """``check_kind`` may refuse a distribution before its polynomials are built."""
    limits = limits or core_limits()
    try:
        content = json.loads(decoded(data)[0])
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid JSON ({error}). Use a file that gradl1 fit wrote.") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError("This is not a gradl1 model. Use a file that gradl1 fit wrote.")
    if content.get("version") not in VERSIONS:
        raise InputError(
            f"version {quoted(content.get('version'))} is unknown: this release reads versions 1 to 3."
        )
    try:
        for entry in content["models"]:
            whole_number("d", len(entry["inputs"]), 1, limits.d)
            for kind in {each["kind"] for each in entry["inputs"]} - set(OWN_KINDS):
                check_kind(kind)
        reader = _Reader(content, limits)
        models = [reader.model(entry) for entry in content["models"]]
        if len({tuple(each.name for each in model.inputs) for model in models}) != 1:
            raise InputError("it needs one or more models, all with the same inputs.")
    except KeyError as key:
        raise InputError(f"The model is damaged: the key {key} is missing. Fit it again.") from None
    except (TypeError, ValueError, AttributeError, OverflowError, IndexError) as error:
        cause = error if isinstance(error, InputError) else "an entry has the wrong type. Fit it again."
        raise InputError(f"The model cannot be used: {cause}") from None
    return models


class _Reader:
    """Builds once what several models share."""

    def __init__(self, content: dict[str, Any], limits: Limits) -> None:
        self._content, self._limits = content, limits
        self._input = cache(_input)
        self._shared = cache(self._read_shared)
        self._covariance = cache(self._read_covariance)

    def _basis(self, inputs: Sequence[Input], indices: Any) -> Basis:
        # A blend of several outputs' terms may be a few times what one study could have.
        whole_number("M", len(indices), 1, 4 * self._limits.terms)
        return Basis([each.family for each in inputs], indices=indices)

    def _read_shared(self, place: int, inputs: tuple[Input, ...]) -> tuple[Basis, Array]:
        entry = self._content["shared"][place]
        basis = self._basis(inputs, entry["indices"])
        return basis, real_array("vectors", entry["vectors"], (None, len(basis)))

    def _read_covariance(self, place: int, inputs: tuple[Input, ...]) -> Covariance:
        entry = self._content["spreads"][place]
        whole_number("A spread's terms", len(entry["indices"]), 1, 1000)
        whole_number("A spread's runs", len(entry["points"]), 1, 2000)
        basis = self._basis(inputs, entry["indices"])
        points = real_array("points", entry["points"], (None, len(inputs)))
        variances = real_array("variances", entry["variances"], (len(basis),))
        noise = real_array("noise", entry["noise"], (len(points), len(inputs) + 1))
        if min(variances.min(), noise.min()) < 0 or not noise[:, 0].all():
            raise InputError("a spread's variances must be positive. Fit it again.")
        return Covariance(basis, variances, points, np.where(noise > 0, noise, np.nan))

    def model(self, entry: dict[str, Any]) -> Surrogate:
        inputs = tuple(
            self._input(str(e["name"]), e["kind"], tuple(e["shapes"]), e["loc"], e["scale"])
            for e in entry["inputs"]
        )
        if "shared" in entry:
            basis, vectors = self._shared(entry["shared"], inputs)
            coefficients = real_array("weights", entry["weights"], (len(vectors),)) @ vectors
            coefficients[0] = real_number("mean", entry["mean"], -np.inf)
        else:
            basis, coefficients = self._basis(inputs, entry["indices"]), entry["coefficients"]
        uncertainty = None
        if stored := entry.get("uncertainty"):
            varying = np.array([whole_number("varying", k, 0, len(inputs) - 1) for k in stored["varying"]])
            covariance = self._covariance(stored["spread"], tuple(inputs[k] for k in varying))
            whole_number("The number of scores", len(stored["scores"]), 1)
            uncertainty = Uncertainty(
                covariance,
                varying,
                real_array("scores", stored["scores"], (None,)),
                real_number("unseen", stored["unseen"], 0),
            )
        notes, warnings = ([str(text) for text in entry[key]] for key in ("notes", "warnings"))
        groups = checked_input_groups(entry.get("input_groups"), [each.name for each in inputs])
        validation = _validation(entry["validation"])
        return Surrogate(
            inputs,
            basis,
            coefficients,
            str(entry["output"]),
            validation,
            notes,
            warnings,
            uncertainty,
            groups,
        )


def _validation(report: dict[str, Any]) -> Validation:
    return Validation(
        error=real_number("error", report["error"], 0),
        values_only_error=real_number("values_only_error", report["values_only_error"], 0),
        runs=whole_number("runs", report["runs"], 1),
        derivatives=whole_number("derivatives", report["derivatives"], 0),
        blend={name: real_number("blend", weight, 0) for name, weight in report["blend"].items()},
        **{key: real_array(key, report[key], (len(report["actual"]),)) for key in _HELD_OUT},
    )


def _input(name: str, kind: str, shapes: tuple[Any, ...], loc: float, scale: float) -> Input:
    shapes = tuple(float(x) if x in ("inf", "-inf") else real_number("shapes", x, -np.inf) for x in shapes)
    loc, scale = real_number("loc", loc, -np.inf), real_number("scale", scale, 1e-300)
    if kind == DISCRETE:
        Input.discrete(name, *np.reshape(shapes, (2, -1)))
    elif kind != CONSTANT:
        scipy_distribution("loguniform" if kind == LOG_UNIFORM else kind, [*shapes, loc, scale])
    return Input(name, kind, shapes, loc, scale)
