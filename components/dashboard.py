"""The page as a Panel component."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import panel as pn

from gradl1.course import Course
from gradl1.studies import FORMS, Parts, checked_part
from gradl1.support import InputError, one_of

from . import internals
from .connection import Connections, prepare_server
from .course import served_course
from .jobs import shared_hub
from .page import Channel, Page
from .settings import DEFAULTS, SETTINGS
from .state import parsed
from .theme import TEMPLATE
from .widgets.shell import Shell


class Dashboard(pn.viewable.Viewer):
    """The whole dashboard, with your own parts in its menus.

    ``servable()`` makes it the page of ``panel serve``. It also goes into any Panel layout, and shows in JupyterLab.
    There it keeps to its own box, and leaves the address and the theme of the page around it alone.

    Parameters
    ----------
    functions : ``gradl1.Function`` objects by name.
    solvers : functions of ``(A, b, sigma)`` by name.
    samplings : functions of ``(basis, count, rng)`` by name.
    course : a folder of lessons, in place of ours. Each visitor gets them as they then stand.
    settings : what it starts with, under the keys of its links, such as ``d=3`` or ``function="spring"``. Panel's
        ``height``, ``width``, ``sizing_mode`` and ``margin`` shape its box.

    Raises
    ------
    InputError : for a part of the wrong form, a mistake in a lesson, or a setting that is unknown or out of range.

    Examples
    --------
    >>> import numpy as np
    >>> dashboard = Dashboard(solvers={"shortest": lambda A, b, sigma: np.linalg.lstsq(A, b)[0]}, d=3)
    >>> len(pn.Column("# My page", dashboard))
    2
    """

    def __init__(
        self,
        functions: Mapping[str, Any] | None = None,
        solvers: Mapping[str, Any] | None = None,
        samplings: Mapping[str, Any] | None = None,
        course: str | Path | None = None,
        **settings: Any,
    ) -> None:
        super().__init__()
        box = {key: settings.pop(key) for key in list(settings) if key in pn.viewable.Layoutable.param}
        self._box = box | _default_box(box)
        given = Parts(functions, solvers, samplings).given
        for key, named in zip(FORMS, given, strict=True):
            if not isinstance(part := settings.get(key, ""), str):  # the part itself, in place of its name
                name = next((name for name in named if named[name] is part), None) or str(
                    checked_part(key, part)
                )
                settings[key], named[name] = name, part
        parts = Parts(*given)
        self._parts, self._course = parts, course
        self._start = _checked(settings, parts, served_course(course, parts)[0])

    def _new_page(self, channel: Channel, link: str) -> Page:
        course, mistake = served_course(self._course, self._parts)
        page = Page(channel, link, self._parts, self._start, course)
        if mistake:
            page.notify(mistake)
            page.refresh()
        return page

    def _shell(self, **params: Any) -> Shell:
        internals.skip_module_records()
        shell = Shell(**params)
        shell.on_msg(Connections(shell, self._new_page).receive)
        return shell

    def __panel__(self) -> Shell:
        return self._shell(**self._box)

    def servable(
        self, title: str | None = None, location: Any = True, area: str = "main", target: Any = None
    ) -> Any:
        """As the whole page, unless there is a template to go into."""
        document = pn.state.curdoc
        if pn.config.template or target or not document:
            super().servable(title, location, area, target)
            return self
        pn.extension()  # with none named, the page loads no extension's scripts
        prepare_server(document)  # before the hub freezes the objects that exist, among which this searches
        shared_hub()
        shell = self._shell(is_whole_page=True, sizing_mode="stretch_width", margin=0)
        shell.servable(title=title or "gradl1", location=False)  # the page keeps the address itself
        document.template = TEMPLATE
        return self

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        internals.load_in_notebook()
        return super()._repr_mimebundle_(include, exclude)


def _default_box(box: Mapping[str, Any]) -> dict[str, Any]:
    """Its content takes what room there is, and so has no size of its own."""
    mode = box.get("sizing_mode", "fixed" if "width" in box else "stretch_width")
    height = "min_height" if mode in ("stretch_both", "stretch_height") else "height"
    return {
        key: value for key, value in {"sizing_mode": mode, height: 720, "margin": 0}.items() if key not in box
    }


def _checked(settings: Mapping[str, Any], parts: Parts, course: Course) -> dict[str, Any]:
    texts = {
        one_of("setting", key, SETTINGS): ", ".join(map(str, value))
        if isinstance(value, list | tuple)
        else value
        for key, value in settings.items()
    }
    if messages := parsed(texts, {**DEFAULTS, "parts": parts, "course": course})[1]:
        raise InputError(messages[0].rpartition(" Using ")[0])
    return texts
