"""The releases that a result depends on."""

import platform
from importlib import import_module

__version__ = "0.3.0"


def versions() -> dict[str, str]:
    libraries = {name: import_module(name).__version__ for name in ("numpy", "scipy", "simpy")}
    return {"simtell": __version__, "python": platform.python_version(), **libraries}
