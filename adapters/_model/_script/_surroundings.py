"""What a script would find if Python had been started for it, less any window."""

import itertools
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from types import ModuleType
from typing import Any

from adapters._model._imports import after_import
from adapters._model._modules import is_loaded_elsewhere, is_users

_running: list[ExitStack] = []


def enter_script(module: ModuleType, beside: Iterable[str], undo: ExitStack) -> None:
    """Make `module` the main one, and leave on `undo` what puts everything back.

    `beside` are the modules that it imports from its own folder.
    """
    path = str(module.__file__)
    folder = os.path.dirname(path)
    _replace(sys, "argv", [path], undo)
    undo.callback(sys.path.__setitem__, slice(None), sys.path[:])
    sys.path.insert(0, folder)
    undo.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
    sys.modules["__main__"] = module
    if taken := [name for name in beside if is_loaded_elsewhere(name, folder)]:
        names = [name for name in sys.modules if name.partition(".")[0] in taken]
        undo.callback(sys.modules.update, {name: sys.modules.pop(name) for name in names})
    undo.callback(_forget_helpers, folder, len(sys.modules))
    _running.append(undo)
    undo.callback(_running.pop)
    after_import("matplotlib.pyplot", _hide_pyplot)
    after_import("plotly.io", _hide_plotly)


def _forget_helpers(folder: str, before: int) -> None:
    """Drop the modules from beside the script, so that they too start afresh the next time."""
    new = list(itertools.islice(reversed(sys.modules), max(len(sys.modules) - before, 0)))
    for name in new:
        top = name.partition(".")[0]
        spec = getattr(sys.modules[name], "__spec__", None)
        if spec and top in new and is_users(name) and (spec.origin or ".py").endswith(".py"):
            place = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
            if place.startswith(os.path.join(folder, top)):
                del sys.modules[name]


def _hide_pyplot(pyplot: ModuleType) -> None:
    """Draw off screen, on figures of the script's own. The caller's backend is not touched."""
    if not _running:
        return
    import matplotlib
    from matplotlib._pylab_helpers import Gcf
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    def off_screen(number: int, *given: Any, FigureClass: type = Figure, **named: Any) -> Any:
        return FigureCanvasAgg.new_manager(FigureClass(*given, **named), number)

    undo = _running[-1]
    _replace(pyplot, "new_figure_manager", off_screen, undo)
    _replace(Gcf, "figs", type(Gcf.figs)(), undo)
    for name in ("show", "pause", "ion", "switch_backend", "draw_if_interactive"):
        _replace(pyplot, name, _nothing, undo)
    _replace(matplotlib, "use", _nothing, undo)
    # Until switch_backend has chosen one, get_backend would give a placeholder that is no text.
    settings: Any = matplotlib.rcParams
    undo.callback(settings._set, "backend", settings._get("backend"))
    settings._set("backend", "agg")
    _replace(Figure, "show", _nothing, undo)


def _hide_plotly(io: ModuleType) -> None:
    if _running:
        _replace(io, "show", _nothing, _running[-1])


def _nothing(*arguments: Any, **keywords: Any) -> None:
    pass


NOTEBOOK_NAMES: dict[str, Callable[..., None]] = {"display": _nothing}


def _replace(owner: object, name: str, value: object, undo: ExitStack) -> None:
    undo.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)
