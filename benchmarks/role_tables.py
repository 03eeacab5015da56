"""Random tables whose roles are known: clean ones, and ones that are laid out to mislead."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

from gradl1.support import Array

Response = Callable[[Array, Array, np.random.Generator], Array]
#: Of points u in the unit cube and weights a.
RESPONSES: dict[str, Response] = {
    "power law": lambda u, a, rng: np.prod((1 + u) ** (a * rng.choice([-2, -1, 1, 2, 3], len(a))), axis=1),
    "exponential": lambda u, a, rng: np.exp(u @ (a * rng.choice([-1, 1], len(a)))),
    "quadratic": lambda u, a, rng: (u - rng.random(len(a))) ** 2 @ a + u[:, 0] * u[:, -1],
    "oscillation": lambda u, a, rng: np.cos(rng.uniform(0, 6) + 5 * u @ a / a.sum()),
    "peak": lambda u, a, rng: 1 / (1 + 4 * (u - rng.random(len(a))) ** 2 @ a),
    "ratio": lambda u, a, rng: (1 + u @ rng.permutation(a)) / (0.5 + u @ a),
    "resultant": lambda u, a, rng: np.hypot(u @ a, 2 * u[:, -1] - u[:, 0] + rng.random()),
    "saturation": lambda u, a, rng: np.tanh(2 * (u - 0.4) @ a) + 0.2 * u[:, rng.integers(len(a))],
    "kink": lambda u, a, rng: np.maximum(u @ a, u @ rng.permutation(a) * rng.uniform(0.8, 1.2)),
    "damped wave": lambda u, a, rng: np.exp(-u @ a) * (1.2 + np.sin(4 * u[:, 0] + rng.uniform(0, 6))),
}
#: Those that the benchmark draws.
FRESH = list(RESPONSES)[5:]
DESIGNS = ("Latin hypercube", "random", "mixed distributions", "Halton", "grid", "sweep")
LAYOUTS = ("clean", "input last", "input between outputs", "outputs first", "named y0", "copy", "correlated")
LAYOUTS += ("rough outputs", "poor derivatives", "skewed inputs")
_INPUTS = [
    "span",
    "chord",
    "twist",
    "sweep",
    "taper",
    "speed",
    "angle",
    "load",
    "gap",
    "width",
    "depth",
    "radius",
]
_OUTPUTS = ["lift", "drag", "mass", "stress"]


def _points(design: str, d: int, rng: np.random.Generator) -> Array:
    count = int(max(12, d * rng.choice([5, 8, 12, 20])))
    if design == "grid" and d <= 5:
        axes = [np.linspace(0, 1, rng.integers(3, max(4, 11 - 2 * d) + 1) + 9 * (d == 1)) for _ in range(d)]
        return np.reshape(np.meshgrid(*axes), (d, -1)).T
    if design == "sweep" and d > 1:
        designs, speeds = rng.random((max(count // 2, 8), d - 1)), np.linspace(0, 1, rng.integers(4, 10))
        return np.array([[*each, speed] for each in designs for speed in speeds])
    if design == "Halton":
        return np.asarray(stats.qmc.Halton(d, rng=rng).random(count))
    u = rng.random((count, d)) if design == "random" else stats.qmc.LatinHypercube(d, rng=rng).random(count)
    bell = (rng.random(d) < 0.5) & (design == "mixed distributions")
    return np.where(bell, stats.norm.ppf(u, 0.5, 0.15).clip(0), u)


def _rough(u: Array, rng: np.random.Generator) -> Array:
    """No short formula follows it."""
    phase = u @ rng.uniform(4, 15, u.shape[1])
    resonance = 1 / np.hypot(np.sin(phase), rng.uniform(0.02, 0.3))
    forms = resonance, np.log(resonance), np.sin(phase) + np.cos(2.3 * phase), np.exp(2 * np.sin(phase))
    return np.asarray(forms[rng.integers(len(forms))])


def role_table(seed: int, layout: str, responses: list[str]) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table, and each column's true role. Names say nothing, and one table in four has 2% noise."""
    rng = np.random.default_rng([seed, LAYOUTS.index(layout)])
    d = int(rng.choice([1, 2, 2, 3, 3, 4, 5, 6, 8, 12][layout != "clean" :]))
    u = _points("random" if layout == "correlated" else rng.choice(DESIGNS), d, rng)
    if layout == "correlated":
        u[:, -1] = (share := rng.uniform(0.3, 0.6)) * u[:, 0] + (1 - share) * u[:, -1]
    if layout == "skewed inputs":
        spreads = (
            stats.uniform(),
            stats.norm(0.5, 0.12),
            stats.expon(0, 0.2),
            stats.beta(2, 6),
            stats.triang(0.2),
            stats.binom(4, 0.3),
        )
        u = np.column_stack(
            [spreads[k].rvs(len(u), random_state=rng) for k in rng.integers(len(spreads), size=d)]
        ).clip(0, None)
        u = u / u.max(axis=0)
    inputs, outputs = (
        _INPUTS[:d],
        _OUTPUTS[: max(rng.choice([1, 1, 2, 3, 4]), 2 * ("between" in layout or "rough" in layout))],
    )
    table = pd.DataFrame(10 ** rng.uniform(-2, 3, d) * (rng.choice([-0.5, 0, 1, 1], d) + u), columns=inputs)
    noise = 0.02 * (rng.random() < 0.25)
    for name in outputs:
        response, a, state = RESPONSES[rng.choice(responses)], rng.uniform(0.2, 1, d), rng.bit_generator.state
        y = _rough(u, rng) if layout == "rough outputs" else response(u, a, rng)
        table[name] = y + noise * y.std() * rng.standard_normal(len(y))
    roles = dict.fromkeys(inputs, "input") | dict.fromkeys(outputs, "output")
    if layout == "poor derivatives":
        # Of the last output alone. They are 30% off, and in some tables half of them are zeros.
        table, roles = table.drop(columns=outputs[:-1]), dict.fromkeys(inputs, "input") | {name: "output"}
        computed = rng.random(len(u)) < rng.choice([0.5, 1])
        table[name] += rng.choice([0, 0.3, 1]) * y.std() * rng.standard_normal(len(y))
        errors = 1 + 0.3 * rng.standard_normal(u.shape)
        for k, step in enumerate(1e-6 * np.eye(d)):
            rng.bit_generator.state = state
            slope = (response(u + step, a, rng) - y) / 1e-6 * np.ptp(u[:, k]) / np.ptp(table[inputs[k]])
            table[f"c{chr(97 + k)}"], roles[f"c{chr(97 + k)}"] = slope * errors[:, k] * computed, "derivative"
    order = {
        "input last": [*inputs[:-1], *outputs, inputs[-1]],
        "input between outputs": [*inputs[1:], outputs[0], inputs[0], *outputs[1:]],
        "outputs first": [*outputs, *inputs],
    }
    table = table[order.get(layout, list(roles))]
    if layout == "named y0":
        name, misnomer = rng.choice(inputs), rng.choice(["y0", "F", "f1"])
        table, roles[misnomer] = table.rename(columns={name: misnomer}), roles.pop(name)
    if layout == "copy":
        table.insert(place := int(rng.integers(1, d + 1)), "back", table[inputs[place - 1]])
        roles["back"] = "ignore"
    return table, roles
