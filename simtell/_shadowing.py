"""Naming a user's file that hides a module which simtell needs.

It imports only what Python has loaded at its start, since any other module may be hidden.
"""

import os
import sys

_OURS = ("adapters", "optimizers", "sim_models")
_HOME = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
_STANDARD = os.path.dirname(os.path.dirname(sys.modules["encodings"].__file__ or ""))
_REMEDY = "Rename that file or folder, and change the imports of it."


def _file_of(name: str, folder: str) -> str | None:
    path = os.path.abspath(os.path.join(folder, name))
    return next(filter(os.path.isfile, (os.path.join(path, "__init__.py"), f"{path}.py")), None)


def _holds_libraries(folder: str) -> bool:
    return folder == _STANDARD or os.path.basename(folder) in ("site-packages", "dist-packages")


def hiding(names: list[str], folders: list[str]) -> str:
    """Says which of these modules a file in these folders of the import path hides, if any."""
    found = []
    for name in dict.fromkeys(name.partition(".")[0] for name in names):
        places = [(folder, file) for folder in folders if (file := _file_of(name, folder))]
        if places and not _holds_libraries(places[0][0]) and name not in (*_OURS, "simtell"):
            is_standard = name in sys.stdlib_module_names
            if is_standard or any(_holds_libraries(folder) for folder, _ in places):
                kind = "Python's own" if is_standard else "the installed"
                found.append(f"{places[0][1]} shadows {kind} module {name!r}.")
    return " ".join([*found, _REMEDY]) if found else ""


class Named:
    """Around imports: if one fails in or on a file that hides a module, say so."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, _: object) -> None:
        if not isinstance(error, Exception):
            return
        owner = getattr(error, "obj", None)  # of a missing attribute
        names = [error.name] if isinstance(error, ImportError) else [getattr(owner, "__name__", "")]
        step = error.__traceback__
        while step:
            names.append(step.tb_frame.f_globals.get("__name__"))
            step = step.tb_next
        if text := hiding(list(map(str, filter(None, names))), sys.path):
            raise ImportError(f"simtell cannot load what it needs: {text}") from None


for _name in _OURS:
    _loaded = getattr(sys.modules.get(_name), "__file__", None)
    _found = _loaded or next(filter(None, (_file_of(_name, each) for each in sys.path)), None)
    if _found and os.path.dirname(os.path.dirname(os.path.realpath(_found))) != _HOME:
        raise ImportError(
            f"{_found} shadows the package {_name!r}, which is part of simtell. "
            "Rename that file or folder, or run from another place."
        )
