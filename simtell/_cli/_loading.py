"""From file.py:name, package.module:name, a script or a built-in name to the user's object."""

import functools
import importlib
import importlib.util
import inspect
import itertools
import re
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from adapters._model import imported_beside, is_loaded_elsewhere, is_users
from adapters._validation import did_you_mean, user_path
from simtell._cli._terminal import users_traceback

_OUR_PACKAGES = ("adapters", "optimizers", "sim_models", "simtell")
_OUR_HOME = Path(__file__).resolve().parents[2]


def load_model(reference: str) -> tuple[Any, ModuleType]:
    """Return the model, and the module in which other names are looked up.

    For a script the model is its path, and the module is empty, since it is not imported.
    """
    place, name = _parts(reference)
    if place.lower().endswith(".ipynb") and name:
        raise ValueError(f"Give the notebook as {place}, without :{name}. --cells picks cells.")
    if not name and place.lower().endswith((".py", ".ipynb")):
        return _script(user_path(place))
    if not name:
        import sim_models

        if place in sim_models.MODELS:
            return sim_models.MODELS[place], sim_models
        raise ValueError(
            f"There is no built-in model {place!r}.{did_you_mean(place, sim_models.MODELS)} Name "
            f"your own as file.py:function, or one of {', '.join(sim_models.MODELS)}."
        )
    module = _load(place)
    return _attribute(module, name), module


def _script(path: Path) -> tuple[Path, ModuleType]:
    if not path.is_file():
        beside = (str(near) for near in path.parent.glob(f"*{path.suffix}"))
        kind = "notebook" if path.suffix.lower() == ".ipynb" else "Python file"
        raise ValueError(f"There is no {kind} {path}.{did_you_mean(path, beside)}")
    home = ModuleType(path.stem)
    home.__file__ = str(path.absolute())
    return path, home


def measure_for_script(reference: str, home: ModuleType) -> Callable[..., Any]:
    """What --measure names: a function in another file, or something that the script defines."""
    if _parts(reference)[1]:
        return look_up(reference, home)  # type: ignore[no-any-return]
    script = Path(str(home.__file__)).name

    def measure(namespace: dict[str, Any]) -> Any:
        first, *rest = reference.split(".")
        if first not in namespace:
            raise NameError(f"{script} has no {first!r}.{did_you_mean(first, namespace)}")
        found = functools.reduce(getattr, rest, namespace[first])
        if not callable(found):
            return found
        return found(namespace) if inspect.signature(found).parameters else found()

    return measure


def look_up(reference: str, home: ModuleType) -> Any:
    """Find a name in the model's module, or elsewhere if it is written like a model's."""
    place, name = _parts(reference)
    return _attribute(_load(place), name) if name else _attribute(home, place)


def holder(reference: str, home: ModuleType) -> Any:
    """Find what --on names, which may be the model's module itself."""
    own = reference in ("module", home.__name__) and not hasattr(home, reference)
    return home if own else look_up(reference, home)


def modules_beside(home: ModuleType) -> list[ModuleType]:
    """Return the user's own modules that are loaded, which a cluster is unlikely to have."""
    top = sys.modules[home.__name__.partition(".")[0]] if home.__spec__ else home
    folder = Path(next(iter(getattr(top, "__path__", [top.__file__])))).resolve().parent
    found = []
    for name, module in list(sys.modules.items()):
        path = Path(getattr(module, "__dict__", {}).get("__file__") or "")
        beside = path.suffix == ".py" and path.is_relative_to(folder)
        if beside and name != "__main__" and is_users(name):
            found.append(module)
    return found


def _parts(reference: str) -> tuple[str, str]:
    place, colon, name = reference.rpartition(":")
    # The colon in C:\model.py is part of the path.
    return (place, name) if colon and not re.search(r"[/\\]", name) else (reference, "")


def _load(place: str) -> ModuleType:
    if place.endswith(".py") or re.search(r"[/\\]", place):
        return _load_file(user_path(place))
    if not all(place.split(".")):
        raise ValueError(f"{place!r} is neither a .py file nor a module's name.")
    _search_too(Path.cwd())
    with _importing(place, Path.cwd()):
        return importlib.import_module(place)


def _load_file(given: Path) -> ModuleType:
    if not given.is_file() or given.suffix != ".py":
        beside = (str(path) for path in given.parent.glob("*.py"))
        raise ValueError(f"There is no Python file {given}.{did_you_mean(given, beside)}")
    path = given.resolve()
    _search_too(path.parent)
    parts, root = [path.stem], path.parent
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        parts, root = [root.name, *parts], root.parent
    _search_too(root)
    with _own_modules_first(path), _importing(str(given), path.parent):
        if "." not in path.stem and _leads_to(".".join(parts), path):
            return importlib.import_module(".".join(parts))
        # Its name is taken, as that of queue.py is. Workers then get a copy of its code.
        names = (f"{path.stem.replace('.', '_')}_{number}" for number in itertools.count(1))
        name = next(name for name in names if name not in sys.modules)
        spec: Any = importlib.util.spec_from_file_location(name, path)
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module


@contextmanager
def _own_modules_first(path: Path) -> Iterator[None]:
    """Give a model its own statistics.py, as Python would, although its folder comes later."""
    in_package = (path.parent / "__init__.py").is_file()
    names = [] if in_package else imported_beside(path)
    if taken := [name for name in names if is_loaded_elsewhere(name, path.parent)]:
        raise ValueError(
            f"{path.with_name(taken[0])}.py shadows the module {taken[0]!r}, which is in use "
            "already. Rename that file or folder, and change the imports of it."
        )
    standard = [name for name in names if name in sys.stdlib_module_names]
    front = [str(path.parent)] * bool(standard)
    sys.path[:0] = front
    try:
        yield
        with _importing(str(path), path.parent):
            for name in standard:  # a function may import it later
                importlib.import_module(name)
    finally:
        for folder in front:
            sys.path.remove(folder)


def _leads_to(name: str, path: Path) -> bool:
    try:
        spec = importlib.util.find_spec(name)
    except (ModuleNotFoundError, ValueError):
        return False
    return spec is not None and spec.origin is not None and Path(spec.origin).resolve() == path


def _search_too(folder: Path) -> None:
    """Put a folder on the import path, where it cannot hide the standard library."""
    for name in _OUR_PACKAGES if folder.resolve() != _OUR_HOME else ():
        for path in (folder / f"{name}.py", folder / name / "__init__.py"):
            if path.is_file():
                raise ValueError(_clash(path, name))
    if str(folder) not in sys.path:
        installed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
        first = (at for at, entry in enumerate(sys.path) if entry in installed)
        sys.path.insert(next(first, len(sys.path)), str(folder))
    importlib.invalidate_caches()


def _clash(path: Path, name: str) -> str:
    return (
        f"{path} shadows the package {name!r}, which is part of simtell. "
        "Rename that file or folder, or move the model away from it."
    )


@contextmanager
def _importing(place: str, folder: Path) -> Iterator[None]:
    arguments, sys.argv = sys.argv, [place]  # a script may read its own options as it loads
    try:
        yield
    except (Exception, SystemExit) as error:
        missing = error.name or "" if isinstance(error, ImportError) else ""
        top = missing.partition(".")[0]
        if top in _OUR_PACKAGES and (folder / top).is_dir() and folder.resolve() != _OUR_HOME:
            raise ValueError(_clash(folder / top, top)) from None
        if isinstance(error, ModuleNotFoundError) and f"{place}.".startswith(f"{missing}."):
            hint = did_you_mean(place, (path.stem for path in folder.glob("*.py")))
            raise ValueError(f"There is no module {place!r}.{hint}") from None
        raise RuntimeError(f"Importing {place} failed.\n{users_traceback(error)}") from None
    finally:
        sys.argv = arguments


def _attribute(module: ModuleType, dotted: str) -> Any:
    found: Any = module
    for name in dotted.split("."):
        if not hasattr(found, name):
            where = Path(module.__file__ or module.__name__).name
            hint = did_you_mean(name, (known for known in dir(found) if known[0] != "_"))
            raise ValueError(f"{where} has no {dotted!r}.{hint or _offers(module)}")
        found = getattr(found, name)
    return found


def _offers(module: ModuleType) -> str:
    def is_own(thing: Callable[..., Any]) -> bool:
        defined = inspect.isfunction(thing) or inspect.isclass(thing)
        return thing.__module__ == module.__name__ if defined else hasattr(thing, "replicate")

    names = [name for name, thing in vars(module).items() if name[0] != "_" and is_own(thing)]
    return f" It defines {', '.join(names[:20])}." if names else ""
