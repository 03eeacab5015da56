"""Checks users' arrays, and brings them to standard coordinates and unit variance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gradl1_core.families.levels import Levels
from gradl1_core.sampling import named_sampling

from ..functions.inputs import CONSTANT, Input
from ..support import Array, InputError, Limits, check_stop, core_limits, one_of, whole_number
from .advice import Advice, Remedy
from .arrays import checked_runs, in_order_of, paired, pandas_names
from .chords import uncomputed
from .coverage import OUTPUT_SD, failed_region, mismatches
from .derivative_units import UNITS, in_physical_units, unit_warnings
from .grouping import checked_input_groups, design_notes, run_labels, stated_designs
from .method.designs import find_designs
from .method.paper import L1
from .method.runs import MAX_TERMS, Runs, room_for_terms
from .tables.numbers import is_code
from .tables.sheet import listed_rows

SAMPLINGS = ("natural", "chebyshev", "auto")
LEAST_RUNS = 3
#: A point may lie this share of an input's range outside it, as after rounding in a file.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class Options:
    """What a user may say about the runs, besides the inputs' distributions."""

    sampling: str = "natural"
    derivatives: str = "physical"
    keep_outliers: bool = False
    limits: Limits = field(default_factory=core_limits)
    #: The paper's method, in place of the cross-validated blend.
    l1: L1 | None = None
    max_terms: int = MAX_TERMS
    #: The numbers that stand for no result. A table has its own.
    missing: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        one_of("sampling", self.sampling, SAMPLINGS)
        one_of("unit of the derivatives", self.derivatives, UNITS)
        whole_number("max_terms", self.max_terms, MAX_TERMS // 2, room_for_terms(self.limits))


@dataclass(frozen=True)
class Prepared:
    """``runs`` holds the ``varying`` inputs alone, and y = offset + scale·value. A constant y has scale 0."""

    runs: Runs
    inputs: list[Input]
    varying: Array
    #: For each run, dx/dz of each varying input, and its row in its file, for messages.
    stretch: Array
    rows: Array
    #: The standard coordinates of the runs that gave no value.
    failed: Array
    #: Whether the runs look like draws of the inputs.
    representative: bool
    notes: list[str]
    warnings: list[str]
    offset: float = 0.0
    scale: float = 1.0
    input_groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def varying_names(self) -> list[str]:
        return [self.inputs[k].name for k in self.varying]

    @property
    def pattern(self) -> tuple[bytes, bytes]:
        """Equal for outputs that were observed alike: at the same runs, and with the same derivatives."""
        return self.rows.tobytes(), np.isnan(self.runs.gradients).tobytes()

    def with_data(self, values: Array, gradients: Array) -> "Prepared":
        """With these physical values, and their derivatives by the standard coordinates."""
        offset = float(np.median(values))
        scale = (
            0.0
            if _is_constant(values)
            else float(np.ptp(values) * np.std((values - offset) / np.ptp(values)))
        )
        unit = scale or np.inf
        runs = replace(self.runs, values=(values - offset) / unit, gradients=gradients / unit)
        return replace(self, runs=runs, offset=offset, scale=scale)

    @property
    def data(self) -> tuple[Array, Array]:
        """The arguments of :meth:`with_data`."""
        return self.offset + self.scale * self.runs.values, self.scale * self.runs.gradients

    def physical(self, points: Array) -> Array:
        """Standard points of the varying inputs, as rows of all inputs in their own units."""
        full = np.zeros((len(points), len(self.inputs)))
        full[:, self.varying] = points
        return np.column_stack([each.physical(z) for each, z in zip(self.inputs, full.T, strict=True)])


def prepare(
    x: Any,
    y: Any,
    gradients: Any,
    distributions: Sequence[Any] | Mapping[str, Any] | None,
    names: Sequence[str] | None,
    options: Options,
    rows: Array | None = None,
    groups: Any = None,
    input_groups: Mapping[str, Sequence[str]] | None = None,
) -> list[Prepared]:
    """One for each column of y. ``rows`` are the runs' numbers in their file, and the rest is as for ``fit``."""
    names = pandas_names(x) if names is None else names
    if isinstance(distributions, Mapping):
        names = list(distributions) if names is None else names
        distributions = [distributions[one_of("input", name, distributions)] for name in names]
    (x, y, gradients, groups), unpaired = paired(x=x, y=y, gradients=gradients, groups=groups)
    x, y, gradients = checked_runs(x, y, in_order_of(names, gradients), options.limits)
    if options.missing:
        y, gradients = (np.where(is_code(each, options.missing), np.nan, each) for each in (y, gradients))
    # A failed run may lack its inputs too. It is then placed where no proposal can be nearest to it.
    x = np.nan_to_num(x, nan=1e100)
    d = whole_number("d", x.shape[1], 1, options.limits.d)
    names = _one_each("names", names, [f"x{k + 1}" for k in range(d)])
    distributions = _one_each("inputs", distributions, [None] * d)
    rows = np.arange(len(x)) if rows is None else rows
    labels, input_groups = run_labels(groups, len(x)), checked_input_groups(input_groups, names)
    # Outputs that failed in the same runs share all that concerns the points.
    layouts: dict[bytes, Prepared] = {}
    prepared = []
    for values, slopes in zip(y.T, gradients.transpose(1, 0, 2), strict=True):
        check_stop()
        done = ~np.isnan(values)
        if done.tobytes() not in layouts:
            layout = _layout(x, done, distributions, names, options, rows, labels)
            layouts[done.tobytes()] = replace(
                layout, input_groups=input_groups, warnings=unpaired + layout.warnings
            )
        prepared.append(_output(layouts[done.tobytes()], x[done], values[done], slopes[done], options))
    return prepared


def _layout(
    x: Array,
    done: Array,
    distributions: list[Any],
    names: list[str],
    options: Options,
    rows: Array,
    labels: Array | None,
) -> Prepared:
    notes, warnings = [], []
    if not done.all():
        warnings.append(
            f"{np.sum(~done):,} of {len(x):,} runs have no value and are left out: {listed_rows(rows[~done].tolist())}."
        )
        warnings += failed_region(x, ~done, names)
    failed, x, rows = x[~done], x[done], rows[done]
    if (distinct := len(np.unique(x, axis=0))) < LEAST_RUNS:
        raise InputError(
            f"A fit needs values at {LEAST_RUNS} or more different points, and there are {distinct}. Add runs."
        )
    inputs = [_described(*each) for each in zip(names, distributions, x.T, strict=True)]
    varying = np.flatnonzero([not _is_constant(column) for column in x.T])
    if not len(varying):
        raise InputError("No input varies from run to run, so there is nothing to fit.")
    if assumed := [f"{names[k]}: {inputs[k]}" for k in varying if distributions[k] is None]:
        notes.append(
            f"Taken as uniform over the data's range, since no distribution was given: {'; '.join(assumed)}."
        )
    if constant := [name for k, name in enumerate(names) if k not in varying]:
        warnings.append(
            f"These inputs are constant in the runs, so the model ignores them: {', '.join(constant)}."
        )
    points = np.column_stack([_standard(inputs[k], x[:, k], rows) for k in varying])
    stretch = np.column_stack([inputs[k].stretch(x[:, k]) for k in varying])
    families = tuple(inputs[k].family for k in varying)
    named_sampling(options.sampling, families)
    for family in families:
        family.recurrence(1)
    for k in varying:  # a failed run may lie where it has no standard coordinate
        if inputs[k].is_logarithmic:
            failed = failed[failed[:, k] > inputs[k].loc]
    failed = np.column_stack([inputs[k].standard(failed[:, k]) for k in varying])
    designs = (
        find_designs(points, np.array([not isinstance(family, Levels) for family in families]))
        if labels is None
        else stated_designs(labels[done])
    )
    runs = Runs(
        families,
        points,
        np.zeros(len(x)),
        np.full(points.shape, np.nan),
        options.sampling,
        options.limits,
        designs,
        max_terms=options.max_terms,
    )
    notes += design_notes(runs, [names[k] for k in varying], stated=labels is not None)
    unlike = mismatches(runs, [inputs[k] for k in varying])
    return Prepared(runs, inputs, varying, stretch, rows, failed, not unlike, notes, warnings + unlike)


def _output(layout: Prepared, x: Array, y: Array, gradients: Array, options: Options) -> Prepared:
    inputs, x = [layout.inputs[k] for k in layout.varying], x[:, layout.varying]
    gradients = in_physical_units(options.derivatives, inputs, x, gradients[:, layout.varying])
    notes: list[str] = []
    if not options.keep_outliers and (blank := uncomputed(y, gradients)).any():
        gradients = np.where(blank[:, None], np.nan, gradients)
        text = (
            f"In {blank.sum():,} runs all derivatives are exactly 0, though the values differ. They count as not "
            f"computed: {listed_rows(layout.rows[blank].tolist())}."
        )
        notes.append(Advice(text, Remedy("keep the zeros", {"keep_outliers": True})))
    data = layout.with_data(
        y, np.where([isinstance(f, Levels) for f in layout.runs.families], np.nan, gradients * layout.stretch)
    )
    warnings = [text.replace(OUTPUT_SD, f"{data.scale:.3g}") for text in layout.warnings]
    warnings += unit_warnings(inputs, x, y, gradients) if options.derivatives == "physical" else []
    if data.scale == 0:
        notes.append("The output is constant, so it has no Sobol' indices.")
        if np.nan_to_num(gradients).any():
            warnings.append(
                "The gradients contradict the values: they are not zero, though the output is constant."
            )
    return replace(data, notes=layout.notes + notes, warnings=warnings)


def _one_each(name: str, given: Any, default: list[Any]) -> list[Any]:
    if given is None:
        return default
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != len(default):
        raise InputError(f"{name} must be a list with one entry for each of the {len(default)} columns of x.")
    return list(given)


def _is_constant(values: Array) -> bool:
    return bool(np.ptp(values) <= 1e-14 * np.abs(values).max())


def _described(name: str, distribution: Any, column: Array) -> Input:
    if _is_constant(column):
        return Input(name, CONSTANT, (), float(column[0]), 1.0)
    if distribution is None:
        return Input(name, "uniform", (), float(column.min()), float(np.ptp(column)))
    return (
        replace(distribution, name=name) if isinstance(distribution, Input) else Input.of(name, distribution)
    )


def _standard(described: Input, column: Array, rows: Array) -> Array:
    z, family = described.standard(column), described.family
    slack = _ROUNDING * np.diff(family.quantile(np.array([0.01, 0.99])))[0]
    possible = np.clip(family.nearest(z), *described.standard_range(1e-15))
    if (outside := np.abs(z - possible) > slack).any():
        i = outside.argmax()
        raise InputError(
            f"Row {rows[i]}: {described.name} = {column[i]:g} cannot come from {described}. Check the distribution "
            "and the unit."
        )
    return possible if isinstance(family, Levels) else z
