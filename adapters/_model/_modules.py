"""The one rule for which modules are the user's own."""

import ast
import functools
import os
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from importlib.machinery import BuiltinImporter, FrozenImporter
from pathlib import Path, PurePath
from typing import Any

_COMMON = {
    *("adapters", "optimizers", "simtell"),
    *("cloudpickle", "matplotlib", "numpy", "pandas", "scipy", "simpy"),
}
_STANDARD = os.path.dirname(functools.__file__)


def is_common(module_name: object) -> bool:
    """Whether a module is part of Python, of simtell or of a library that holds no model."""
    top = str(module_name).partition(".")[0]
    if top not in sys.stdlib_module_names:
        return top in _COMMON
    file = getattr(sys.modules.get(top), "__dict__", {}).get("__file__") or ""
    return file.startswith(_STANDARD) or not file.endswith(".py")  # or else a user's statistics.py


def is_users(module_name: object, packages: Collection[str] = ()) -> bool:
    """Whether a module is not installed, or lies in one of the `packages` that hold the model."""
    top = str(module_name).partition(".")[0]
    if top == "__main__" or is_common(top):
        return top == "__main__"
    modules = (sys.modules.get(name) for name in (str(module_name), top))
    file = next(filter(None, (getattr(m, "__dict__", {}).get("__file__") for m in modules)), "")
    installed = not {"site-packages", "dist-packages"}.isdisjoint(PurePath(file).parts)
    return top in packages or not (installed or top == "sim_models")


def packages_of(values: Iterable[Any]) -> set[str]:
    """The top-level packages that define these functions, classes, objects and globals."""
    names = set()
    for value in values:
        while isinstance(value, functools.partial):
            value = value.func
        name = (
            value.get("__name__") if isinstance(value, dict) else getattr(value, "__module__", "")
        )
        names.add(str(name).partition(".")[0])
    return names - {"sim_models"}


def imported_beside(file: Path, trees: Iterable[ast.AST] = ()) -> list[str]:
    """The modules in a file's folder that it imports, and that those do in turn.

    Python would give it these in place of any library of the same name. `trees` are its code, by
    default as the file has it.
    """
    found: dict[str, None] = {}
    pending = list(trees) or _parsed([file])
    for tree in pending:
        for node in ast.walk(tree):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and not node.level:
                names = [str(node.module)]
            for name in {name.partition(".")[0] for name in names} - {*found, file.stem}:
                place = file.parent / name
                files = [place.with_suffix(".py")]
                files = [*place.rglob("*.py")] if (place / "__init__.py").is_file() else files
                is_fixed = BuiltinImporter.find_spec(name) or FrozenImporter.find_spec(name)
                if files[0].is_file() and not is_fixed:
                    found[name] = None
                    pending += _parsed(files)
    return list(found)


def _parsed(files: list[Path]) -> list[ast.AST]:
    trees: list[ast.AST] = []
    for file in files:
        with suppress(OSError, SyntaxError, ValueError):  # its import will say so
            trees.append(ast.parse(file.read_bytes()))
    return trees


def is_loaded_elsewhere(name: str, folder: str | Path) -> bool:
    """Whether this name is taken by another module than the one in the folder."""
    file = getattr(sys.modules.get(name), "__file__", None)
    own = (os.path.join(folder, f"{name}.py"), os.path.join(folder, name, "__init__.py"))
    return bool(file) and os.path.realpath(str(file)) not in map(os.path.realpath, own)
