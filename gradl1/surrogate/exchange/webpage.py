"""A fit as one HTML page that needs nothing else."""

from collections.abc import Sequence
from html import escape

from ...charts.drawing import Gallery
from ...support import Array
from ..advice import worded
from ..outputs import Surrogates
from ..predictor import FEW_OUTPUTS
from .charts import charts_along, charts_of, learning_chart
from .report import Paragraph, as_html, overview, paying_line, summary

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b2430; max-width: 940px; margin: 24px auto; padding: 0 16px; }
div, table { margin: 8px 0; overflow-wrap: anywhere; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
td, th { padding: 3px 12px; border-bottom: 1px solid #d9dee6; text-align: left; }
.warning { padding: 7px 11px; border-radius: 8px; background: #fff3df; color: #8a4b00; }
strong { font-weight: 400; }
small, figcaption { color: #566170; font-size: 13px; }
"""
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}</title>
<style>{style}</style>
</head>
<body>{body}</body>
</html>
"""
_PRIVACY = "This page shows outputs of the runs. It holds none of their inputs, and not the model itself."


def _for_anyone(paragraphs: list[Paragraph]) -> str:
    """Its reader has no runs to apply a remedy to."""
    return as_html((kind, worded(content)) for kind, content in paragraphs)


def report_page(
    models: Surrogates, thresholds: Sequence[float] = (), curve: tuple[Array, Array] | None = None
) -> str:
    """``curve`` is the learning curve, if there is one."""
    if len(models) > FEW_OUTPUTS:
        parts = [_for_anyone(overview(models, thresholds)), Gallery.of(charts_along(models))._repr_html_()]
    else:
        parts = [
            _for_anyone(summary(model, thresholds)) + Gallery.of(charts_of(model))._repr_html_()
            for model in models
        ]
    if curve:
        parts += [
            as_html([paying_line(*curve)]),
            Gallery.of({"Are more runs paying?": learning_chart(*curve)})._repr_html_(),
        ]
    title = escape(f"gradl1: {', '.join(models.outputs[:3])}")
    return _PAGE.format(title=title, style=_STYLE, body="".join(parts) + as_html([("small", _PRIVACY)]))
