"""Users' own functions, solvers and sampling rules. Each becomes the same record as one of ours, behind a name."""

import threading
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from cachetools import LRUCache, cached

from gradl1_core import Basis
from gradl1_core.design import points_in_support
from gradl1_core.models import MODELS
from gradl1_core.sampling import SAMPLINGS, Ratio
from gradl1_core.solvers import SOLVERS, Problem, Solver
from gradl1_core.solvers.certificate import Candidate, Unchecked, nothing_found

from ..functions import ALIASES, Function, failure_text, model_of, name_of, numbers_in, result_text
from ..support import Array, InputError, Stopped, Watched, one_of, quoted, real_array

#: The settings that take a user's part, each with the form of that.
FORMS = {
    "function": "a gradl1.Function(f, inputs)",
    "solver": "a function of (A, b, sigma)",
    "sampling": "a function of (basis, count, rng)",
}
_LONGEST_NAME = 60


class Supplied(str):
    """A setting's value that names a user's part, and carries it. Files, links and tables see the name alone.

    Two are equal only while they stand for the same code, so nothing that is stored under one goes stale.
    """

    #: What the user gave, and the Model, Solver or Sampling that was made of it.
    source: Any
    part: Any
    #: As a ``Watched`` has them.
    version: str
    digest: str

    def __new__(cls, name: str, **attributes: Any) -> Self:
        made = super().__new__(cls, name)
        vars(made).update(attributes)
        return made

    def __repr__(self) -> str:
        return f"<{self} {self.version}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Supplied) and repr(self) == repr(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(repr(self))

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class Record(dict[str, Any]):
    """A study's settings, as its rows keep them. A pickle of the rows has the parts' names alone."""

    def __deepcopy__(self, memo: Any) -> "Record":
        return Record(self)

    def __reduce__(self) -> Any:
        return dict, (
            {key: str(value) if isinstance(value, Supplied) else value for key, value in self.items()},
        )


def _ours(key: str) -> Collection[str]:
    return {"function": [*MODELS, "formula"], "solver": [*SOLVERS], "sampling": [*SAMPLINGS]}[key]


def _is_ours(key: str, name: str) -> bool:
    return (ALIASES.get(name, name) if key == "function" else name) in _ours(key)


def checked_part(key: str, value: Any) -> str:
    """One of our names, or a user's part under its own."""
    if isinstance(value, str):
        return (
            value
            if isinstance(value, Supplied) or _is_ours(key, value)
            else known_name(key, value, _ours(key))
        )
    name = value.name if isinstance(value, Function) else name_of(value, key)
    return supplied(key, value, f"my_{name}" if _is_ours(key, name) else name)


def known_name(key: str, name: str, options: Collection[str]) -> str:
    try:
        return one_of(key, name, options)
    except InputError as error:
        raise InputError(
            f"{error} To supply your own, put it in the dict {key.upper()}S of a file for --plugin, or give it as an "
            "argument in Python."
        ) from None


def supplied(key: str, source: Any, name: str) -> Supplied:
    """As its code now stands."""
    if not (isinstance(source, Function) if key == "function" else callable(source)):
        raise InputError(f"The {key} {name} must be {FORMS[key]}, not {quoted(source)}.")
    if key == "function":
        model = model_of(source, name)
        return Supplied(
            name, source=source, part=model, version=model.version, digest=model.caller.watched.digest
        )
    watched = _watching(source)
    run = partial(_called, f"The {key} {name}", FORMS[key], watched, source)
    part = (
        Solver(name, partial(_solve, name, run), certifies=False, cost=100)
        if key == "solver"
        else OwnSampling(partial(_draw, name, run))
    )
    return Supplied(name, source=source, part=part, version=watched.version(), digest=watched.digest)


def as_it_stands(key: str, value: Supplied) -> Supplied:
    return supplied(key, value.source, str(value))


@cached(LRUCache(64), key=id, lock=threading.Lock())
def _watching(source: Callable[..., Any]) -> Watched:
    """An entry holds its callable, so that no other gets its id."""
    return Watched(source)


def _called(
    who: str, form: str, watched: Watched, source: Callable[..., Any], where: str, *arguments: Any
) -> Any:
    try:
        return watched.call(source, *arguments)
    except Stopped:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{who} raised {failure_text(error)} {where}. It is called as {form}. Correct it."
        ) from error


def _solve(name: str, run: Callable[..., Any], problem: Problem) -> Candidate:
    """None, or an x that is not finite, is the solver's way to say that it has failed."""
    (m, M), sigma = problem.A.shape, float(problem.sigma)
    where = f"for a {m} × {M} matrix with sigma = {sigma:g}"
    found = run(where, problem.A * problem.scales, problem.b.copy(), sigma)
    x = np.full(1, np.nan) if found is None else numbers_in(found)
    if x is not None and not np.isfinite(x).all():
        return nothing_found(M)
    if x is None or x.squeeze().shape != (M,):
        raise InputError(
            f"The solver {name} returned {result_text(found)} {where}. It must return x, which is {M} real numbers."
        )
    return Unchecked(x.ravel())


class OwnSampling(NamedTuple):
    """What studies ask of a ``Sampling``."""

    #: From a basis, a count and a stream: the points and W⁰.
    rule: Callable[..., tuple[Array, Array]]
    nested: bool = False
    reaches_tails: bool = False

    def draw(self, basis: Basis, count: int, stream: np.random.Generator) -> tuple[Array, Ratio]:
        points, W = self.rule(basis, count, stream)
        return points, lambda _, first: W[: len(first)] ** 2


def _draw(
    name: str, run: Callable[..., Any], basis: Basis, count: int, stream: np.random.Generator
) -> tuple[Array, Array]:
    where = f"for {count} points in {basis.dim} inputs"
    found = run(where, basis, int(count), stream)
    points, W = found if isinstance(found, tuple) and len(found) == 2 else (found, np.ones(count))
    try:
        points = points_in_support(basis, real_array("points", points, (count, basis.dim)))
        if (W := real_array("W⁰", W, (count,))).min() < 0 or not W.any():
            raise InputError("W⁰ must not be negative, nor all zero.")
    except InputError as error:
        raise InputError(f"The sampling {name}, {where}: {error}") from None
    return points, W


class Parts:
    """The parts that a file, a command or a link may name. Code comes from here alone, and never from those."""

    def __init__(self, functions: Any = None, solvers: Any = None, samplings: Any = None) -> None:
        self._named = {
            key: _by_name(key, {} if given is None else given)
            for key, given in zip(FORMS, (functions, solvers, samplings), strict=True)
        }

    def __getitem__(self, key: str) -> Mapping[str, Supplied]:
        """Those for this setting, by name."""
        return self._named.get(key, {})

    @property
    def given(self) -> list[dict[str, Any]]:
        """The arguments that make it."""
        return [{name: part.source for name, part in parts.items()} for parts in self._named.values()]

    def refresh(self) -> None:
        """Take them as their code now stands."""
        self._named = {
            key: {name: as_it_stands(key, part) for name, part in parts.items()}
            for key, parts in self._named.items()
        }

    def resolved(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """With the parts in place of their names."""
        found = dict(settings)
        for key in FORMS:
            if type(name := settings.get(key)) is str and not _is_ours(key, name):
                found[key] = self[key][known_name(key, name, [*_ours(key), *self[key]])]
        return found


def _by_name(key: str, given: Any) -> dict[str, Supplied]:
    if not isinstance(given, Mapping):
        raise InputError(
            f'The {key}s must be a dict by name, such as {{"mine": my_{key}}}, not {quoted(given)}.'
        )
    for name in given:
        if not (isinstance(name, str) and name == name.strip() and 0 < len(name) <= _LONGEST_NAME):
            raise InputError(
                f"A {key}'s name must be a text of up to {_LONGEST_NAME} characters, not {quoted(name)}."
            )
        if _is_ours(key, name):
            raise InputError(
                f"{name!r} is the name of one of our {key}s. Call yours 'my {name}', or another name."
            )
    return {name: supplied(key, source, name) for name, source in given.items()}
