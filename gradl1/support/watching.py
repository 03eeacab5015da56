"""Notices when a user's code has changed, or anything that it reads: globals, closures, attributes and helpers.

What the code changes itself, such as a counter or a memo, is its own affair. Files and other programs are out of sight.
"""

import hashlib
import pickle
import sys
from collections import deque
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any
from uuid import uuid4

import numpy as np

#: The steps from the watched things to one value.
Place = tuple[Any, ...]
#: So many of a callable's first calls show what it changes itself.
_LEARNING_CALLS = 3
#: Larger collections are compared as a whole. Of all values, so many of the nearest are looked at.
_MOST_ENTRIES, _MOST_PLACES = 300, 50_000


class Watched:
    def __init__(self, *things: Any) -> None:
        self._things, self._own = things, frozenset[Place]()
        self._calls: dict[int, int] = {}
        self._learning: list[None] = []
        self._state = _state(things, self._own)
        self._digest = _digest(repr(self._state).encode())
        #: Tells it from others that watch the same.
        self.serial = uuid4().hex

    def digest(self) -> str:
        """Of the things as the user last left them. It is the same in another process."""
        if not self._learning:
            now = _state(self._things, self._own)
            if any(self._is_users(place) for place in _differences(self._state, now)):
                self._state, self._digest = now, _digest(repr(now).encode())
        return self._digest

    def _is_users(self, place: Place) -> bool:
        return not any(place[: length + 1] in self._own for length in range(len(place)))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._calls.get(id(function), 0) >= _LEARNING_CALLS:
            return function(*arguments)
        self._learning.append(None)
        own = self._own
        before = _state(self._things, own)
        try:
            return function(*arguments)
        finally:
            changed = _differences(before, _state(self._things, own))
            self._own |= changed
            self._calls[id(function)] = self._calls.get(id(function), 0) + 1
            self._learning.pop()


def _differences(first: dict[Place, str], second: dict[Place, str]) -> set[Place]:
    return {place for place, _ in first.items() ^ second.items()}


def _digest(data: Any) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _state(things: tuple[Any, ...], skipped: Collection[Place]) -> dict[Place, str]:
    """A short text for everything that can be reached from the things."""
    state: dict[Place, str] = {}
    seen: dict[int, Any] = {}  # it holds them, so that no id is used twice
    queue: deque[tuple[Place, Any]] = deque(((k,), thing) for k, thing in enumerate(things))
    while queue and len(state) < _MOST_PLACES:
        place, thing = queue.popleft()
        if place in skipped:
            seen[id(thing)] = thing
            continue
        try:
            text, inner = _described(thing)
        except Exception:  # an object may refuse to be looked at
            continue
        if not inner and not isinstance(thing, list | dict | set | deque | np.ndarray):
            state[place] = text
        elif id(thing) not in seen:
            state[place], seen[id(thing)] = text, thing
            queue.extend(((*place, step), value) for step, value in inner.items())
    return state


def _described(thing: Any) -> tuple[str, dict[Any, Any]]:
    """What it is, and what it holds."""
    if isinstance(thing, str | bytes | int | float | complex | np.generic | None):
        return _digest(repr(thing).encode()), {}
    if isinstance(thing, np.ndarray) and thing.size <= _MOST_ENTRIES:
        return str(thing.shape), dict(enumerate(np.ravel(thing).tolist()))
    if isinstance(thing, list | tuple | deque) and len(thing) <= _MOST_ENTRIES:
        return str(len(thing)), dict(enumerate(list(thing)))
    if isinstance(thing, dict) and len(entries := dict(thing)) <= _MOST_ENTRIES:
        return repr(list(entries)), dict(enumerate(entries.values()))
    if isinstance(thing, set | frozenset):
        return _digest(repr(sorted(map(repr, list(thing)))).encode()), {}
    if isinstance(thing, CodeType):
        return _digest(thing.co_code + repr(thing.co_names).encode()), dict(enumerate(thing.co_consts))
    if isinstance(thing, FunctionType):
        return "function", _read_by(thing)
    if isinstance(thing, MethodType | partial | property | staticmethod | classmethod):
        names = ("__func__", "__self__", "func", "args", "keywords", "fget")
        return str(type(thing)), {name: getattr(thing, name, None) for name in names}
    if isinstance(thing, ModuleType):
        return thing.__name__, {}
    if isinstance(thing, type):
        if _is_library(thing.__module__):
            return thing.__qualname__, {}
        own = {k: v for k, v in vars(thing).items() if not k.startswith("__") or isinstance(v, FunctionType)}
        return thing.__qualname__, own | {"__bases__": thing.__bases__}
    attributes = dict(getattr(thing, "__dict__", {}))
    if "__wrapped__" in attributes:
        return "wrapper", {"__wrapped__": attributes["__wrapped__"]}
    if isinstance(thing, SimpleNamespace) or not _is_library(type(thing).__module__):
        slots = {name: getattr(thing, name, None) for name in getattr(thing, "__slots__", ())}
        return "object", attributes | slots | {"__class__": type(thing)}
    return _pickled(thing), {}


def _read_by(function: FunctionType) -> dict[Any, Any]:
    found = {name: getattr(function, name) for name in ("__code__", "__defaults__", "__kwdefaults__")}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    found |= {name: cell.cell_contents for name, cell in cells if cell != CellType()}
    if _is_library(function.__globals__.get("__name__", "")):
        return found
    names = sorted(set(_names(function.__code__)))
    found |= {name: function.__globals__[name] for name in names if name in function.__globals__}
    # Of the user's own modules, whatever goes by a name that the code uses.
    modules = list(dict.fromkeys(value for value in found.values() if isinstance(value, ModuleType)))
    for module in modules:
        used = {} if _is_library(module.__name__) else vars(module)
        found |= {(module.__name__, name): used[name] for name in names if name in used}
        modules += [v for name in names if isinstance(v := used.get(name), ModuleType) and v not in modules]
    return found


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_library(module: str) -> bool:
    file = str(getattr(sys.modules.get(module), "__file__", ""))
    installed = module != "__main__" and ("site-packages" in file or "dist-packages" in file)
    return installed or module.partition(".")[0] in (*sys.stdlib_module_names, "gradl1", "gradl1_core")


class _WithoutRandomState(pickle.Pickler):
    """Each of SciPy's distributions holds NumPy's global generator, which anybody may advance."""

    def reducer_override(self, thing: Any) -> Any:
        return (int, ()) if isinstance(thing, np.random.RandomState) else NotImplemented


def _pickled(thing: Any) -> str:
    """A digest of a library's object, as far as it can be pickled. Nothing is ever unpickled."""
    digest = hashlib.sha256()
    with suppress(Exception):
        _WithoutRandomState(SimpleNamespace(write=digest.update), 4).dump(thing)
    return type(thing).__name__ + digest.hexdigest()[:16]
