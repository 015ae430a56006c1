"""Importing this module refuses to go on when a user's file hides one of our packages."""

import sys
from importlib.util import find_spec
from pathlib import Path


def _location(name: str) -> str | None:
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    return getattr(find_spec(name), "origin", None)


for _name in ("adapters", "optimizers", "sim_models"):
    _found = _location(_name)
    if _found and Path(_found).resolve().parents[1] != Path(__file__).resolve().parents[1]:
        raise ImportError(
            f"{_found} shadows the package {_name!r}, which is part of simtell. "
            "Rename that file or folder, or run from another place."
        )
