"""Labelled studies that belong together, and their rows as one table."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..support import Array, InputError, one_of, quoted
from .base import Study
from .layout import layout_of
from .parts import Record
from .planner import Costs
from .running.results import Summary

#: The label of a study that stands alone, or beside which the others stand.
CURRENT = "current"
#: What a sweep of N may also be drawn against.
EFFORTS = {"rows": "rows: values + derivatives", "cost": "cost, in plain runs"}
#: These settings list a study's rows, and so have no place in one.
_LISTS = ("values", "levels", "methods", "percentages", "quantities", "omit")
#: Not every release knows these settings, so they are written only where they differ from their defaults.
OPTIONAL = ("index_set", "q_norm", "test_points", "omit")


class Comparison(dict[str, Study]):
    """Studies by label. ``against`` is one of the ``EFFORTS``, or "" for their own axis."""

    def __init__(self, studies: Mapping[str, Study], against: str = "", costs: Costs | None = None) -> None:
        if not isinstance(studies, Mapping) or not studies:
            raise InputError('Give one study or more, each under its label: {"paper": study, "mine": other}.')
        for label, study in studies.items():
            if not isinstance(label, str) or not label.strip():
                raise InputError(f"A label must be text, not {quoted(label)}.")
            if not isinstance(study, Study):
                raise InputError(
                    f"{quoted(label)} must be a study, as make_study gives, not {quoted(study)}."
                )
            check_effort(against, study)
        super().__init__(studies)
        self.against, self.costs = against, costs or Costs()

    @classmethod
    def of(cls, given: "Study | Comparison") -> "Comparison":
        return cls({CURRENT: given}) if isinstance(given, Study) else given

    @property
    def first(self) -> Study:
        return next(iter(self.values()))

    @property
    def is_one_study(self) -> bool:
        """Whether the study says it all."""
        return list(self) == [CURRENT] and not self.against

    def rows(self, found: Mapping[str, Summary]) -> pd.DataFrame:
        """From each label's summary or trials. A setting that any of the studies sweeps is a column for all."""
        swept = dict.fromkeys(key for study in self.values() for key in study.coordinates())
        parts = []
        for label, study in self.items():
            settings, rows = {"M": study.terms, **asdict(study)}, found[label]
            places = {key: rows.get(key, settings.get(key, np.nan)) for key in ("series", "quantity", *swept)}
            spent = efforts(study, rows, self.costs)
            parts.append(
                pd.DataFrame({"label": label, **places, **rows} | {k: spent[k] for k in ("points", *EFFORTS)})
            )
        table = self._joined(parts)
        described = {label: Record(kind=study.kind, **asdict(study)) for label, study in self.items()}
        table.attrs = {
            "studies": described,
            "against": self.against,
            "costs": self.costs.settings,
        }  # for plot_study
        return table

    def table(self, summaries: Mapping[str, Summary]) -> pd.DataFrame:
        """What a CSV file holds: each row with the settings, the seed and the measurements behind it."""
        parts = []
        for label, study in self.items():
            rows, settings = summaries[label], {"kind": study.kind, "M": study.terms, **written(study)}
            columns = {**rows, **{k: v for k, v in settings.items() if k not in (*rows, *_LISTS)}}
            spent = efforts(study, rows, self.costs)
            if "gradients" not in rows:
                columns["gradients"] = spent["gradients_observed"]
            parts.append(pd.DataFrame(columns | spent | self.costs.settings | {"label": label}))
        table = self._joined(parts)
        return table if len(self) == 1 else table[["label", *table.columns.drop("label")]]

    def _joined(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """A column that only some of the studies write gets its plain value for the others."""
        for key in {key for part in parts for key in part} & {"unchecked", *OPTIONAL}:
            for part, study in zip(parts, self.values(), strict=True):
                part[key] = part.get(key, getattr(study, key, 0 if key == "unchecked" else np.nan))
        return pd.concat(parts, ignore_index=True)


def check_effort(against: str, study: Study) -> None:
    if (
        against != ""
        and one_of("against", against, EFFORTS)
        and not (study.sweep.adds_points and study.kind != "phase")
    ):
        raise InputError(
            f"Only curves along N can be drawn against {against}, and this is a study of {study.kind} along "
            f"{study.axis}. Leave out against."
        )


def efforts(study: Study, rows: Summary, costs: Costs) -> dict[str, Array]:
    """What was measured for each of these rows, and what that costs."""
    coordinates, layout = study.coordinates(), layout_of(study)
    cells = {
        place: k for k, place in enumerate(zip(*map(np.ndarray.tolist, coordinates.values()), strict=True))
    }
    cell = [cells[place] for place in zip(*(rows[key].tolist() for key in coordinates), strict=True)]
    names = {series.name: row for row, series in enumerate(study.series)}
    percents, points, counts = (part[[names[name] for name in rows["series"]], cell] for part in layout[:3])
    cost = costs.of(points, percents, study.along("d")[cell])
    return {"gradients_observed": percents, "points": points, "rows": counts, "cost": cost}


def written(study: Study) -> dict[str, Any]:
    """Every setting, so that a file does not lean on defaults."""
    unused = [key for key in OPTIONAL if getattr(study, key, None) == getattr(type(study), key, None)]
    return {key: value for key, value in asdict(study).items() if key not in unused}
