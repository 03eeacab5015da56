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
#: The step to a dict's keys.
_KEYS = ...
_PLAIN = str | bytes | int | float | complex | np.generic | None


class Watched:
    def __init__(self, *things: Any) -> None:
        self._things, self._own = things, frozenset[Place]()
        self._calls: dict[int, int] = {}
        self._learning: list[None] = []
        self._state, self._changes = _state(things, self._own), 0
        #: Tells it from others that watch the same.
        self.serial = uuid4().hex

    def version(self) -> str:
        """It is new whenever the user has changed something, and no other object has it."""
        if not self._learning:
            now = _state(self._things, self._own)
            places = _differences(self._state, now)
            if any(self._is_users(place, place in now and place in self._state) for place in places):
                self._state, self._changes = now, self._changes + 1
        return f"{self.serial}-{self._changes}"

    @property
    def digest(self) -> str:
        """Of the latest version. Another process finds the same."""
        return _digest(
            repr([(place, text.partition("@")[0]) for place, text in self._state.items()]).encode()
        )

    def _is_users(self, place: Place, is_in_both: bool) -> bool:
        """In a dict that the code adds to, the entries that stay are still the user's."""
        heads = [place[:length] for length in range(1, len(place) + 1)]
        return self._own.isdisjoint(
            heads if is_in_both else [*heads, *((*head, _KEYS) for head in heads[:-1])]
        )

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
    seen: dict[int, tuple[Place, Any]] = {}  # it holds them, so that no id is used twice
    modules: dict[str, ModuleType] = {}
    names, taken = set[str](), set[Place]()
    queue: deque[tuple[Place, Any]] = deque(((k,), thing) for k, thing in enumerate(things))
    while queue and len(state) < _MOST_PLACES:
        place, thing = queue.popleft()
        if place in skipped:
            if not isinstance(thing, _PLAIN):
                seen[id(thing)] = place, thing
        elif id(thing) in seen:
            state[place] = f"as at {seen[id(thing)][0]}"
        else:
            with suppress(Exception):  # an object may refuse to be looked at
                state[place], inner = _described(thing)
                queue.extend(((*place, step), value) for step, value in inner.items())
                if inner or isinstance(thing, list | set | deque | np.ndarray):
                    seen[id(thing)] = place, thing
        if isinstance(thing, CodeType):
            names.update(thing.co_names)
        elif isinstance(thing, ModuleType) and not is_library(thing.__name__):
            modules[thing.__name__] = thing
        if not queue:  # of the user's own modules, whatever goes by a name that any of the code uses
            used = {(key, name) for key, module in modules.items() for name in names & vars(module).keys()}
            queue.extend(((key, name), vars(modules[key])[name]) for key, name in sorted(used - taken))
            taken |= used
    return state


def _described(thing: Any) -> tuple[str, dict[Any, Any]]:
    """What it is, and what it holds."""
    if isinstance(thing, _PLAIN):
        return _digest(repr(thing).encode()), {}
    if isinstance(thing, np.ndarray) and thing.size <= _MOST_ENTRIES:
        return str(thing.shape), dict(enumerate(np.ravel(thing).tolist()))
    if isinstance(thing, list | tuple | deque) and len(thing) <= _MOST_ENTRIES:
        return str(len(thing)), dict(enumerate(list(thing)))
    if isinstance(thing, dict):
        if len(entries := dict(thing)) > _MOST_ENTRIES:
            return "dict", {_KEYS: list(entries.items())}
        return "dict", {_KEYS: list(map(repr, entries))} | {
            repr(key): value for key, value in entries.items()
        }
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
        if is_library(thing.__module__):
            return thing.__qualname__, {}
        members = vars(thing).copy()  # another thread may add one
        own = {k: v for k, v in members.items() if not k.startswith("__") or isinstance(v, FunctionType)}
        return thing.__qualname__, own | {"__bases__": thing.__bases__}
    attributes = dict(getattr(thing, "__dict__", {}))
    if "__wrapped__" in attributes:
        return "wrapper", {"__wrapped__": attributes["__wrapped__"]}
    if isinstance(thing, SimpleNamespace) or not is_library(type(thing).__module__):
        slots = {name: getattr(thing, name, None) for name in getattr(thing, "__slots__", ())}
        return "object", attributes | slots | {"__class__": type(thing)}
    return _pickled(thing)


def _read_by(function: FunctionType) -> dict[Any, Any]:
    found = {name: getattr(function, name) for name in ("__code__", "__defaults__", "__kwdefaults__")}
    found |= {("attribute", name): value for name, value in vars(function).copy().items()}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    found |= {name: cell.cell_contents for name, cell in cells if cell != CellType()}
    if is_library(function.__globals__.get("__name__", "")):
        return found
    names = sorted(set(_names(function.__code__)))
    return found | {name: function.__globals__[name] for name in names if name in function.__globals__}


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def is_library(module: str) -> bool:
    file = str(getattr(sys.modules.get(module), "__file__", ""))
    installed = module != "__main__" and ("site-packages" in file or "dist-packages" in file)
    return installed or module.partition(".")[0] in (*sys.stdlib_module_names, "gradl1", "gradl1_core")


class _Digester(pickle.Pickler):
    """Sets the user's code aside, of which a pickle has only the name. Nothing is ever unpickled."""

    def __init__(self) -> None:
        self.digest, self.code = hashlib.sha256(), list[Any]()
        super().__init__(SimpleNamespace(write=self.digest.update), 4)

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType) or (
            isinstance(thing, FunctionType | type)
            and ("<" in thing.__qualname__ or not is_library(thing.__module__))
        ):
            self.code.append(thing)
            return int, ()
        # Each of SciPy's distributions holds NumPy's global generator, which anybody may advance.
        return (int, ()) if isinstance(thing, np.random.RandomState) else NotImplemented


def _pickled(thing: Any) -> tuple[str, dict[Any, Any]]:
    """A library's object. One that cannot be pickled goes by its identity, which stands after an @."""
    digester, identity = _Digester(), ""
    try:
        digester.dump(thing)
    except Exception:
        identity = f"@{id(thing)}" * (not isinstance(thing, list))
    return f"{type(thing).__name__} {digester.digest.hexdigest()[:16]}{identity}", dict(
        enumerate(digester.code)
    )
