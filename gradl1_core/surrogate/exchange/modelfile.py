"""Models as versioned JSON. A file holds one model for each output of a table."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...checks import InputError, one_of, quoted, real_array, real_number, whole_number
from ...families.names import scipy_distribution
from ...limits import Limits, core_limits
from ...storage import decoded, read_limited, write_atomically
from ..inputs import Input
from ..model import Surrogate, Validation

FORMAT, VERSION = "gradl1-model", 1
_HELD_OUT = ("actual", "predicted", "predicted_from_values")


def models_json(models: Sequence[Surrogate]) -> str:
    entries = [
        {
            "output": model.output,
            "inputs": [asdict(each) for each in model.inputs],
            "indices": model.basis.indices.tolist(),
            "coefficients": model.coefficients.tolist(),
            "validation": asdict(model.validation)
            | {key: getattr(model.validation, key).tolist() for key in _HELD_OUT},
            "notes": model.notes,
            "warnings": model.warnings,
        }
        for model in models
    ]
    return json.dumps({"format": FORMAT, "version": VERSION, "models": entries}, allow_nan=False) + "\n"


def save_model(model: Surrogate, path: str | Path) -> None:
    """Write what :func:`fit` returned as JSON, for :func:`load_model` and ``gradl1 predict``."""
    write_atomically(path, models_json([model]))


def load_model(path: str | Path, output: str | None = None) -> Surrogate:
    """The model in a file. Name the ``output`` if the file has several."""
    models = {model.output: model for model in load_models(path)}
    if output is None and len(models) > 1:
        raise InputError(f"{path} has several outputs. Name one of: {', '.join(models)}.")
    return models[one_of("output", output or next(iter(models)), models)]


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
    if content.get("version") != VERSION:
        raise InputError(
            f"version {quoted(content.get('version'))} is unknown: this release reads version {VERSION}."
        )
    try:
        for entry in content["models"]:
            whole_number("d", len(entry["inputs"]), 1, limits.d)
            whole_number("M", len(entry["indices"]), 1, limits.terms)
            for kind in {each["kind"] for each in entry["inputs"]} - {"constant"}:
                check_kind(kind)
        models = [_model(entry) for entry in content["models"]]
        if len({tuple(each.name for each in model.inputs) for model in models}) != 1:
            raise InputError("it needs one or more models, all with the same inputs.")
    except KeyError as key:
        raise InputError(f"The model is damaged: the key {key} is missing. Fit it again.") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = error if isinstance(error, InputError) else "an entry has the wrong type. Fit it again."
        raise InputError(f"The model cannot be used: {cause}") from None
    return models


def _model(entry: dict[str, Any]) -> Surrogate:
    report = entry["validation"]
    count = len(report["actual"])
    validation = Validation(
        error=real_number("error", report["error"], 0),
        values_only_error=real_number("values_only_error", report["values_only_error"], 0),
        runs=whole_number("runs", report["runs"], 1),
        derivatives=whole_number("derivatives", report["derivatives"], 0),
        blend={name: real_number("blend", weight, 0) for name, weight in report["blend"].items()},
        **{key: real_array(key, report[key], (count,)) for key in _HELD_OUT},
    )
    notes, warnings = ([str(text) for text in entry[key]] for key in ("notes", "warnings"))
    inputs = [_input(each) for each in entry["inputs"]]
    return Surrogate(
        inputs, entry["indices"], entry["coefficients"], str(entry["output"]), validation, notes, warnings
    )


def _input(entry: dict[str, Any]) -> Input:
    shapes = tuple(real_number("shapes", shape, -np.inf) for shape in entry["shapes"])
    loc, scale = real_number("loc", entry["loc"], -np.inf), real_number("scale", entry["scale"], 1e-300)
    if entry["kind"] != "constant":
        scipy_distribution(entry["kind"], [*shapes, loc, scale])
    return Input(str(entry["name"]), entry["kind"], shapes, loc, scale)
