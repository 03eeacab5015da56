"""What a plot shows, apart from how it is drawn."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..support import Array
from .looks import Style, power_of_ten

#: On a log axis, smaller values are drawn here. They are rounding error.
LOG_FLOOR = 1e-16


@dataclass(frozen=True, eq=False)
class Trace:
    """A line, markers or both. NaN breaks the line. A style without a label stays out of the legend."""

    style: Style
    x: Array
    y: Array
    band: tuple[Array, Array] | None = None
    line: bool = True
    size: float = 7
    hollow: bool = False
    faint: bool = False
    #: Whether the band is filled in, as a bar is.
    solid: bool = False
    #: What hovering says at each point. By default, its coordinates.
    tips: list[str] | None = None
    #: For a study's curve, a name that outlasts its label, and the swept setting's value at each point.
    key: str = ""
    values: Array | None = None
    #: The names of other traces with which it is hidden too.
    entries: tuple[str, ...] = ()
    #: Whether it is a vertical line of the chart's full height at each x. Its y is then not used.
    upright: bool = False
    on_top: bool = False

    @property
    def name(self) -> str:
        return self.key or self.style.label

    @property
    def opacity(self) -> float:
        """Of the band."""
        return 0.85 if self.solid else 0.17


@dataclass(frozen=True, eq=False)
class Image:
    """``values`` has one row for each y, from the bottom up, and fills the chart's ranges."""

    values: Array
    label: str
    limits: tuple[float, float]
    palette: str = "amount"


class Advice(NamedTuple):
    """A sentence under a plot, with buttons that each change a setting: (label, key, value)."""

    text: str
    cures: list[tuple[str, str, str]]


class Handle(NamedTuple):
    """What ties a chart's marker to a setting: values of the setting, and the x of each."""

    key: str
    values: Array
    places: Array
    #: What the readout calls a place, which stands in for the braces.
    words: str
    #: Whether the curves stay as they are while the setting's slider moves.
    is_steady: bool = True


@dataclass(frozen=True, eq=False)
class Chart:
    x_label: str
    y_label: str
    traces: list[Trace] = field(default_factory=list)
    image: Image | None = None
    log_y: bool = False
    #: Whether the traces hold 1 − y, so that a log axis can tell values near 1 apart. Its ticks show y itself.
    complement: bool = False
    #: Where a vertical line marks the current setting. Only the live page draws it.
    marker: float | None = None
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    #: Names to put at x = 1, 2, … in place of numbers.
    x_names: tuple[str, ...] = ()
    note: str = ""
    advice: Advice | None = None
    #: On a log x axis, where 0 is drawn.
    log_x_zero: float | None = None
    handle: Handle | None = None
    #: What the chart shows, in a sentence or two.
    finding: str = ""
    #: The size of what the y are errors of. Where that is small, a logarithmic axis reaches further down.
    y_size: float = 1.0

    def without(self, hidden: Collection[str]) -> "Chart":
        """Less the traces of these names."""
        return replace(self, traces=[t for t in self.traces if not {t.name, *t.entries}.intersection(hidden)])

    def drawable_x(self, x: Any) -> Array:
        return np.maximum(x, self.log_x_zero) if self.log_x_zero else np.asarray(x)

    def path(self, trace: Trace) -> tuple[Array, Array]:
        """The trace's points as they are drawn."""
        if not trace.upright:
            return self.drawable_x(trace.x), self.drawable(trace.y)
        return np.repeat(self.drawable_x(trace.x), 3), np.tile([*self.y_limits(), np.nan], len(trace.x))

    def x_ticks(self) -> dict[float, str]:
        """Where the x axis has other labels than its numbers."""
        if not self.log_x_zero:
            return dict(enumerate(self.x_names, 1))
        first, last = round(np.log10(self.log_x_zero)), int(np.log10(self.x_limits()[1]))
        powers = range(last, first + 1, -((last - first) // 5 + 1))
        return {self.log_x_zero: "0"} | {10.0**k: power_of_ten(k) for k in reversed(powers)}

    def y_ticks(self) -> dict[float, str]:
        if not self.complement:
            return {}
        first, last = int(np.ceil(-np.log10(max(self.y_limits())))), int(-np.log10(min(self.y_limits())))
        powers = range(first, last + 1, (last - first) // 7 + 1)
        return {10.0**-k: f"{1 - 10.0**-k:.{k}f}" if k < 5 else f"1 − {power_of_ten(-k)}" for k in powers}

    def drawable(self, y: Array) -> Array:
        y = np.where(np.isfinite(y), y, np.nan)
        return np.maximum(y, LOG_FLOOR * min(1e3 * self.y_size or 1, 1)) if self.log_y else y

    def x_limits(self) -> tuple[float, float]:
        return self.x_range or _padded(np.concatenate([[], *(trace.x for trace in self.traces)]))

    def y_limits(self) -> tuple[float, float]:
        if self.y_range:
            return self.y_range
        y = self.drawable(
            np.concatenate(
                [[], *(part for t in self.traces if not t.upright for part in (t.y, *(t.band or ())))]
            )
        )
        if not self.log_y:
            return _padded(y)
        # Whole decades, so that the axis seldom moves as trials arrive.
        powers = np.log10(y[np.isfinite(y)]) if np.isfinite(y).any() else np.zeros(1)
        low, high = _padded(np.array([np.floor(powers.min()), np.floor(powers.max()) + 1]))
        return 10**low, 10**high

    def centres(self) -> tuple[Array, Array]:
        """The coordinates of the image's columns and rows."""
        assert self.image
        ranges = zip((self.x_limits(), self.y_limits()), self.image.values.shape[::-1], strict=True)
        x, y = (low + (high - low) * (np.arange(count) + 0.5) / count for (low, high), count in ranges)
        return x, y

    def table(self) -> pd.DataFrame:
        """The plotted numbers, one row a point or pixel."""
        parts = [
            pd.DataFrame({"series": t.style.label, self.x_label: t.x, self.y_label: t.y})
            for t in self.traces
            if t.style.label
        ]
        if self.image:
            x, y = np.meshgrid(*self.centres())
            pixels = {self.x_label: x.ravel(), self.y_label: y.ravel(), "value": self.image.values.ravel()}
            parts.append(pd.DataFrame({"series": self.image.label, **pixels}))
        return pd.concat(parts) if parts else pd.DataFrame()


def _padded(values: Array) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = 0.04 * (high - low) or 0.1 * abs(high) or 1.0
    return low - margin, high + margin


def image_chart(x_label: str, y_label: str, x: Array, y: Array, image: Image, **more: Any) -> Chart:
    """An image whose columns and rows are centred on the evenly spaced ``x`` and ``y``."""
    x_range, y_range = ((a[0] - (a[1] - a[0]) / 2, a[-1] + (a[1] - a[0]) / 2) for a in (x, y))
    return Chart(x_label, y_label, image=image, x_range=x_range, y_range=y_range, **more)


def span(*arrays: Array) -> tuple[float, float]:
    """Colour limits that cover the arrays and never coincide."""
    low, high = min(float(np.min(a)) for a in arrays), max(float(np.max(a)) for a in arrays)
    return (low, high) if high > low else _padded(np.array([low]))


def stems(x: Array, y: Array, style: Style) -> Trace:
    """Vertical lines from zero to each point."""
    ends = np.column_stack([0 * y, y, np.nan * y]).ravel()
    return Trace(style.called("")._replace(marker=""), np.repeat(x, 3), ends, entries=(style.label,))
