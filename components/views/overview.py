"""Incoherence, recovery probability and RMSE together, with pinned settings to compare against."""

from functools import partial
from typing import Any
from urllib.parse import parse_qsl

from gradl1_core._support.checks import InputError
from gradl1_core.charts.styles import PIN_DASHES, number_text
from gradl1_core.studies.kinds.incoherence import PHI, PHI_HAT, PHI_TILDE
from gradl1_core.studies.kinds.solving import DOUBLE, ENHANCED, STANDARD

from .. import specs
from ..cards import Card, Host
from ..controls import Controls, button
from ..plots.curves import Pinned, at_own_value, mu_text, study_chart
from ..settings import SETTINGS, Values
from ..state import parsed, query
from .base import Jobs, Makers, Text, View, grid, improvement, papers_curves, stack

_KINDS = ("incoherence", "recovery", "rmse")
_AXES = {"points": "N", "terms": "M", "sparsity": "s"}
_AXIS_KEYS = {"incoherence": "mu_axis", "recovery": "recovery_axis"}


class Overview(View):
    docked = ("family", "d", "n", "N", "gradients")

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._cards = {
            "incoherence": Card(
                host, "Mutual incoherence", subtitle="How alike two terms look. Lower is better.", switch=True
            ),
            "recovery": Card(
                host,
                "Recovery probability",
                subtitle="How often a sparse polynomial is found exactly.",
                switch=True,
                on_tap=partial(self._open, "recovery"),
            ),
            "rmse": Card(
                host,
                "RMSE",
                subtitle="How far the fit is from a smooth function.",
                log_y=True,
                on_tap=partial(self._open, "rmse"),
            ),
        }
        self._sentence = Text(min_height=46)
        self._pins = Controls(host.receive, "row")
        plots = grid(*self._cards.values(), plot="clamp(250px, min(100vh - 440px, 70vw), 560px)", note="36px")
        self.layout = stack(self._sentence.prose, plots, self._pins.form)

    def sidebar(self, values: Values) -> tuple[str, ...]:
        return specs.EXPLORER

    def work(self, values: Values) -> Makers:
        return studies(values)

    def draw(self, values: Values, jobs: Jobs) -> None:
        labels = [_label(pin, values) for pin in _pins(values)]
        function = (
            "your formula"
            if values["function"] == "formula"
            else SETTINGS["function"].options[values["function"]]
        )
        self._cards["rmse"].title = f"RMSE of {function}"
        for kind, card in self._cards.items():
            if card.controls:
                card.controls.show(values, [_AXIS_KEYS[kind]])
            job = jobs[kind]
            pinned = {i: other for i in range(len(labels)) if (other := jobs[f"{kind} {i}"]).work != job.work}
            pins = [
                Pinned(f"pinned: {labels[i]}", PIN_DASHES[i], other.work, other.result)
                for i, other in pinned.items()
                if other.result is not None
            ]
            papers = jobs[f"{kind} paper"]
            chart = partial(study_chart, job.work, pins=papers_curves(job, papers) + pins)
            card.show(job, chart, labels, others=[*pinned.values(), papers])
        problems = {
            f"Pin “{label}”: {jobs[f'{kind} {i}'].error}"
            for i, label in enumerate(labels)
            for kind in _KINDS
            if jobs[f"{kind} {i}"].error
        }
        self._sentence.show(
            ("lead", _sentence(values, jobs)),
            ("text", _against_the_paper(jobs)),
            *(("warning", text) for text in sorted(problems)),
        )
        full = len(labels) >= len(PIN_DASHES)
        buttons = [
            button("pin", "Pin these curves", "Keep them in view while you change settings.", disabled=full)
        ]
        buttons += [button(f"unpin {i}", f"✕ {label}", "Remove this pin.") for i, label in enumerate(labels)]
        self._pins.show(values, buttons)

    def act(self, values: Values, key: str, value: Any) -> None:
        pins = [query(pin, specs.EXPLORER) for pin in _pins(values)]
        if key == "pin":
            pins.append(query(values, specs.EXPLORER))
        pins = [pin for i, pin in enumerate(pins) if key != f"unpin {i}"]
        self.host.edit({"pins": "|".join(dict.fromkeys(pins))})

    def _open(self, target: str, method: str, x: float) -> None:
        swept = "s" if target == "recovery" and self.host.values["recovery_axis"] == "sparsity" else "N"
        self.host.edit({"view": "trial", "target": target, "method": method, "trial": 1, swept: int(x)})


def studies(values: Values) -> Makers:
    makers: Makers = {kind: partial(_study, kind, values, values) for kind in _KINDS}
    makers |= {f"{kind} paper": partial(_study, kind, specs.papers(values), values) for kind in _KINDS}
    for number, pin in enumerate(_pins(values)):
        makers |= {f"{kind} {number}": partial(_pinned_study, kind, pin, values) for kind in _KINDS}
    return makers


def _study(kind: str, values: Values, current: Values) -> Any:
    axis = {"axis": _AXES[current[_AXIS_KEYS[kind]]]} if kind in _AXIS_KEYS else {}
    return specs.study(kind, values, **axis)


def _pinned_study(kind: str, pin: Values, current: Values) -> Any:
    try:
        return _study(kind, pin, current)
    except InputError as error:  # its fix is not meant for the current settings
        raise InputError(str(error)) from None


def _pins(values: Values) -> list[Values]:
    texts = [text for text in values["pins"].split("|") if text][: len(PIN_DASHES)]
    return [parsed(dict(parse_qsl(text, keep_blank_values=True)))[0] for text in texts]


def _label(pin: Values, current: Values) -> str:
    """What differs from the current settings."""
    keys = [key for key in specs.EXPLORER if pin[key] != current[key] and SETTINGS[key].applies(pin)]
    label = ", ".join(f"{key} = {SETTINGS[key].text(pin[key]) or 'none'}" for key in keys) or "these settings"
    return label if len(label) <= 48 else label[:47] + "…"


def _against_the_paper(jobs: Jobs) -> str:
    found = {
        name: improvement(jobs[kind], jobs[f"{kind} paper"])
        for name, kind in (("Recovery", "recovery"), ("RMSE", "rmse"))
    }
    return " ".join(f"{name} with gradients. {text}" for name, text in found.items() if text)


def _sentence(values: Values, jobs: Jobs) -> str:
    mu, recovery, rmse = (at_own_value(jobs[kind].work, jobs[kind].result) for kind in _KINDS)
    parts = []
    if len(mu) >= 3:
        parts.append(
            "μ is {} for Φ, {} for Φ̃ and {} for Φ̂".format(
                *(mu_text(mu[name], 2) for name in (PHI, PHI_TILDE, PHI_HAT))
            )
        )
    if {STANDARD, ENHANCED, DOUBLE} <= set(recovery):
        parts.append(
            f"gradients take recovery from {recovery[STANDARD]:.0%} to {recovery[ENHANCED]:.0%} "
            f"(as many extra values: {recovery[DOUBLE]:.0%})"
        )
    if {STANDARD, ENHANCED} <= set(rmse):
        parts.append(
            f"they take the RMSE from {number_text(rmse[STANDARD])} to {number_text(rmse[ENHANCED])}"
        )
    settled = all(jobs[kind].done for kind in _KINDS)
    if not parts:
        return "" if settled else f"At N = {values['N']:,}, …"
    return f"At N = {values['N']:,}, {'; '.join(parts)}{'.' if settled else ' (so far).'}"
