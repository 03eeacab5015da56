"""A dashboard of your own, from plain Panel widgets and HoloViews: panel serve examples/panel_app.py"""

import holoviews as hv
import panel as pn

import gradl1

pn.extension(throttled=True)  # a slider counts once it is let go
hv.extension("bokeh")

widgets = {
    "family": pn.widgets.Select(
        label="Polynomial family", options=["legendre", "chebyshev", "hermite", "laguerre"]
    ),
    "d": pn.widgets.IntSlider(label="Dimension d", start=1, end=6, value=2),
    "n": pn.widgets.IntSlider(label="Degree n", start=1, end=20, value=8),
    "N": pn.widgets.IntSlider(label="Sample points N", start=1, end=100, value=20),
    "gradients": pn.widgets.IntSlider(label="Gradient percentage", start=0, end=100, step=10, value=100),
}
PLOTS = {"incoherence": "Mutual incoherence", "recovery": "Recovery probability", "rmse": "RMSE"}
MOST_TERMS = 1000


def plot(kind: str, **settings: object) -> pn.viewable.Viewable:
    try:
        study = gradl1.make_study(kind, trials=20, **settings)
        if study.terms > MOST_TERMS:
            raise gradl1.InputError(f"M = {study.terms:,} terms are too many to be live. Lower d or n.")
        rows = gradl1.run_study(study)
    except gradl1.InputError as error:
        return pn.pane.Alert(str(error), alert_type="warning", width=420)
    # gradl1.plot_study(rows) would draw all this too. The rows are a plain DataFrame, so any library can.
    rows[["estimate", "low", "high"]] = rows[["estimate", "low", "high"]].clip(lower=1e-16)
    curves = [
        hv.Area(own, "N", ["low", "high"]).opts(color=colour, alpha=0.15, line_alpha=0)
        * hv.Curve(own, "N", "estimate", label=name).opts(color=colour, tools=["hover"], logy=kind == "rmse")
        for (name, own), colour in zip(
            rows.groupby("series", sort=False), ["#0072b2", "#d55e00", "#009e73"], strict=True
        )
    ]
    figure = hv.Overlay(curves).collate() * hv.VLine(study.N).opts(
        color="grey", line_dash="dashed", line_width=1
    )
    looks = {
        "title": PLOTS[kind],
        "ylabel": rows.quantity[0],
        "logy": kind == "rmse",
        "legend_position": "bottom",
    }
    return pn.pane.HoloViews(figure.opts(width=420, height=380, toolbar=None, **looks), linked_axes=False)


plots = [pn.panel(pn.bind(plot, kind, **widgets), loading_indicator=True) for kind in PLOTS]
pn.Column(pn.FlexBox(*widgets.values()), pn.FlexBox(*plots)).servable(title="gradl1")
