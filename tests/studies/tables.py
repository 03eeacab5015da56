"""What the page would draw and hand over for one study."""

import pandas as pd

from gradl1.studies import CURRENT, Comparison
from gradl1.studies.plotting import Entry, Plot, study_chart


def columns(rows):
    return {name: rows[name].to_numpy() for name in rows} if isinstance(rows, pd.DataFrame) else rows


def with_settings(study, rows):
    return Comparison.of(study).table({CURRENT: columns(rows)})


def chart_of(study, rows):
    return study_chart(Plot([Entry(CURRENT, study, columns(rows))]))
