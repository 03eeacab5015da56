"""One of the trials behind a curve, opened up."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gradl1.charts import number_text, style
from gradl1.studies import (
    ENHANCED,
    METHODS,
    PHI,
    PHI_HAT,
    PHI_TILDE,
    STANDARD,
    WEIGHTED_PHI,
    Inspection,
    Series,
    error_history,
    inspect_trial,
)
from gradl1.studies.plotting import mu_text
from gradl1.support import whole_number

from .. import specs
from ..cards import Card, Host
from ..controls import Controls, Field, button, field, options
from ..jobs import Call, Job, Sweep, shared_hub
from ..plots import trial as plots
from ..settings import DEFAULTS, Values, own_function
from ..words import counted
from .base import Jobs, Makers, Text, View, chosen_method, grid, stack

_FRAME_SECONDS = 0.3
_STATUS_WORDS = {"least_squares": "least squares", "unchecked": "not checked"}
#: A curve of μ opens with the method that has its rows.
_METHOD_OF = {PHI: STANDARD, WEIGHTED_PHI: STANDARD, PHI_TILDE: ENHANCED, PHI_HAT: ENHANCED}
_FURTHER_RUNS = field(
    "limits",
    label="Show the truth",
    help="The function's own coefficients and a slice of it. They take further runs.",
)


class TrialView(View):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._controls, self._stepper = Controls(host.receive, "row"), Controls(host.receive, "row")
        self._verdicts = Text(min_height=70)
        self._points, self._coefficients = Card(host, "Sample points"), Card(host, "Coefficients")
        self._history = Card(host, "This trial against N")
        self._maps = {name: Card(host, style(name).label) for name in (PHI, PHI_TILDE, PHI_HAT)}
        self._surfaces = {name: Card(host, f"The {name}") for name in ("function", "surrogate", "error")}
        self._path, self._residual = Card(host, "The homotopy's path"), Card(host, "Its residual")
        self._playing = self._frame_due = False
        self._paused_at = 0
        self._sizes: list[int] = []
        self._failures: list[int] = []
        self._fit = grid(self._points, self._coefficients, self._history, plot="270px")
        self._images = grid(*self._maps.values(), *self._surfaces.values(), plot="260px", legend="18px")
        self._steps = stack(self._stepper.form, grid(self._path, self._residual, most=2, legend="18px"))
        self.layout = stack()

    def sidebar(self, values: Values) -> list[str | Field]:
        target = specs.SPARSITY if values["target"] == "recovery" else specs.FUNCTION
        slices = ("across", "up") if values["d"] > 2 else ()
        return [*specs.BASIS, *target, *slices, *specs.RUNS, *specs.SWEEP, *specs.NOISE, *specs.ROWS]

    def work(self, values: Values) -> Makers:
        def inspection() -> Call:
            study = _study(values, values=(values["N"],))
            number = whole_number("trial", values["trial"], 1, study.trials) - 1
            arguments = (
                study,
                number,
                chosen_method(study, _method(values)),
                _shown(values),
                _spares_runs(values),
            )
            projection = 0 if study.binary else 24 * study.terms**2
            return Call(inspect_trial, arguments, study.working_bytes + projection, sketched=True)

        def history() -> Call:
            # Made apart from N where possible, so that it is not computed again while N plays.
            study = _study({**values, "N": 1})
            study = replace(study, values=(*study.values, max(study.values[-1], values["N"])))
            return Call(
                error_history, (study, values["trial"] - 1, shared_hub().outcomes), study.working_bytes
            )

        def point() -> Any:
            """All trials of the curve's point."""
            if (name := values["method"]) in _METHOD_OF:
                study = specs.study(
                    "incoherence", values, values=(values["N"],), weighted_phi=name == WEIGHTED_PHI
                )
            else:
                name = chosen_method(study := _study(values, values=(values["N"],)), name)
            return study.keeping([Series(name)])

        return {"trial": inspection, "history": history} | ({} if self._playing else {"point": point})

    def draw(self, values: Values, jobs: Jobs) -> None:
        if jobs["history"].done:
            self._sizes = [] if jobs["history"].error else jobs["history"].result[0].tolist()
        job, method, shown = jobs["trial"], _method(values), _shown(values)
        study: Any = job.work.arguments[0] if isinstance(job.work, Call) else None
        play = button(
            "play", "Pause" if self._playing else "Play N upward", "Add points one by one.", primary=True
        )
        stepper = field("trial", reach=getattr(study, "trials", 1))
        point = jobs["point"].result if "point" in jobs and jobs["point"].final else None
        self._failures = (
            (np.flatnonzero(_outcomes(point) == 0) + 1).tolist() if point and point.study.binary else []
        )
        is_other = set(self._failures) - {values["trial"]}
        failure = button(
            "failure", "Next failure", "The next trial that this method misses.", disabled=not is_other
        )
        is_of_mu = values["method"] in _METHOD_OF
        failing = [failure] * (values["target"] == "recovery" and not is_of_mu)
        further = [_FURTHER_RUNS] * _has_own_function(values)
        self._controls.show(
            values, ["target", stepper, *failing, _curve_field(study, values), play, *further]
        )
        self._verdicts.show(
            ("lead", _verdicts(study, values["trial"], job)),
            ("text", _over_all(point, values["trial"]) if point else ""),
            ("warning", study and study.own_function and study.own_function.warning),
        )
        # Neither a rival nor a user's solver takes our path.
        self._steps.visible = (
            method not in specs.RIVAL_DIVISORS and values["solver"] not in values["parts"]["solver"]
        )
        rows = (self._images, self._fit) if is_of_mu else (self._fit, self._images)
        self.layout.children = [self._controls.form, self._verdicts.prose, *rows, self._steps]

        self._points.title = "The function and its samples" if values["d"] == 1 else "Sample points"
        self._points.show(
            job,
            lambda trial: (
                plots.tangents_chart(study, trial) if trial.tangents else plots.points_chart(trial, shown)
            ),
        )
        self._coefficients.show(job, partial(_coefficients, study))
        self._history.show(
            job if job.error else jobs["history"], partial(plots.history_chart, study), values["N"]
        )
        for name, card in self._maps.items():
            card.show(job, lambda trial, name=name: plots.cosine_chart(trial.maps[name], len(trial.truth)))  # type: ignore[misc]
        for name, card in self._surfaces.items():
            card.frame.visible = name == "surrogate" or not _spares_runs(values)
        for name, card in ((name, card) for name, card in self._surfaces.items() if card.frame.visible):
            card.show(job, partial(plots.surface_chart, which=name, shown=shown, method=method))
        if self._steps.visible:
            self._draw_path(study, job, values)
        if self._playing and not self._frame_due and all(each.done for each in jobs.values()):
            self._frame_due = True
            self.host.later(_FRAME_SECONDS, self._next_frame)

    def _draw_path(self, study: Any, job: Job, values: Values) -> None:
        method = _method(values)
        if job.result is not None:
            last = len(job.result.path) - 1
            step = min(values["step"], last)
            self._stepper.show(values, [field("step", reach=last, value=str(step))])

        def path(trial: Inspection) -> Any:
            c = trial.path[step]
            used = int(np.count_nonzero(c))
            note = f"Step {step} of {last}: {counted(used, 'term')} {'is' if used == 1 else 'are'} in use."
            return plots.coefficients_chart(study, trial.truth, {method: c}, note)

        self._path.show(job, path, values["step"])
        self._residual.show(job, lambda trial: plots.residual_chart(trial, step, method), values["step"])

    def act(self, values: Values, key: str, value: Any) -> None:
        if key == "failure":
            later = [number for number in self._failures if number > values["trial"]] or self._failures
            return self.host.edit({"trial": later[0]} if later else {})
        self._playing = not self._playing
        if self._playing:
            resumed = self._paused_at == values["N"] < max(self._sizes, default=0)
            self.host.edit({"N": values["N"] if resumed else 1, "step": DEFAULTS["step"]})
        else:
            self._paused_at = values["N"]
            self.host.edit({})

    def _next_frame(self) -> None:
        values, self._frame_due = self.host.values, False
        self._playing &= values["view"] == "trial"
        if self._playing:
            later = [N for N in self._sizes if values["N"] < N]
            self._playing = len(later) > 1
            self.host.edit({"N": later[0]} if later else {})


def _has_own_function(values: Values) -> bool:
    return values["target"] == "rmse" and bool(own_function(values))


def _spares_runs(values: Values) -> bool:
    return _has_own_function(values) and not values["limits"]


def _method(values: Values) -> str:
    return str(_METHOD_OF.get(values["method"], values["method"]))


def _study(settings: Values, /, **overrides: Any) -> Any:
    study, method = specs.study(settings["target"], settings, **overrides), settings["method"]
    return specs.with_rival(study, method, *METHODS) if method in specs.RIVAL_DIVISORS else study


def _curve_field(study: Any, values: Values) -> Field:
    names = [*(method.name for method in getattr(study, "compared", ())), *specs.RIVAL_DIVISORS]
    matrices = [name for name in _METHOD_OF if name != WEIGHTED_PHI or values["method"] == name]
    labels = {name: name for name in names} | {name: f"μ of {style(name).label}" for name in matrices}
    return field("method", options=options(labels))


def _outcomes(point: Sweep) -> Any:
    return point.outcomes[point.study.kept.index(True), 0]


def _over_all(point: Sweep, number: int) -> str:
    """The value of the curve's point, which these trials give."""
    (name,), (estimate,), trials = point.summary["series"], point.summary["estimate"], point.study.trials
    if point.study.binary:
        return f"Over all {trials}, {name} recovers {round(estimate * trials)}, which is {estimate:.0%}."
    if point.study.outcome == "rmse":
        return f"Over all {trials}, the median RMSE of {name} is {number_text(estimate)}."
    own = f" In this one it is {mu_text(_outcomes(point)[number - 1])}." if number <= trials else ""
    return f"Over all {trials}, the median μ of {style(name).label} is {mu_text(estimate)}.{own}"


def _shown(values: Values) -> tuple[int, int]:
    across, up = (values["across"], values["up"]) if values["d"] > 2 else (1, 2)
    return min(across, values["d"]) - 1, min(up, values["d"]) - 1


def _coefficients(study: Any, trial: Inspection) -> Any:
    found = {name: attempt.coefficients for name, attempt in trial.attempts.items()}
    note = "A recovered coefficient sits in its ring."
    if np.isinf(trial.floor):
        note = "The true coefficients take further runs: switch on “Show the truth”."
    elif not study.binary:
        note = f"True: the function's projection, known down to {number_text(trial.floor, 1)}."
    return plots.coefficients_chart(study, trial.truth, found, note)


def _verdicts(study: Any, number: int, job: Job) -> str:
    if job.result is None:
        return ""
    parts = []
    for name, attempt in job.result.attempts.items():
        outcome = f"has RMSE {number_text(attempt.error)}"
        if study.binary:
            verb = "recovers" if attempt.error <= study.tolerance else "misses"
            outcome = f"{verb} (error {number_text(attempt.error)})"
        status = (
            ""
            if attempt.status in ("optimal", "computed")
            else f", {_STATUS_WORDS.get(attempt.status, attempt.status)}"
        )
        parts.append(f"{name} {outcome} with {counted(attempt.rows, 'row')}{status}")
    return f"Trial {number} of {study.trials} at N = {study.N:,}: {'; '.join(parts)}."
