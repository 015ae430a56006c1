"""The text of the user's own modules, for workers that do not have those files."""

from __future__ import annotations

import ast
import linecache
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, resolve_name
from pathlib import Path
from types import ModuleType
from typing import NamedTuple


class Source(NamedTuple):
    file: str | None  # None for a package that is only a folder, or a module made in memory
    text: str
    is_package: bool


def read_sources(names: Iterable[str], is_own: Callable[[str], bool]) -> dict[str, Source]:
    """The user's own among these modules, their packages, and all that they import in turn.

    What is compiled is left out, and is the worker's to have.
    """
    sources: dict[str, Source] = {}
    found = list(names)
    for name in found:
        module = sys.modules.get(name)
        if name in sources or getattr(module, "__name__", None) != name or not is_own(name):
            continue
        if module and (source := _source_of(module)):
            sources[name] = source
            found += [name.rpartition(".")[0], *_imports(module, source.text)]
    return sources


def offer(sources: dict[str, Source]) -> None:
    """Let this process import these, where it finds no module of its own by that name."""
    _last_resort.sources.update(sources)
    if sources and _last_resort not in sys.meta_path:
        sys.meta_path.append(_last_resort)


def offer_lines(lines: dict[str, list[str]]) -> None:
    """Let tracebacks quote these files, which may be a notebook's cells or on another machine."""
    for file, text in lines.items():
        if text:
            # With no time of change, linecache never looks for the file itself.
            linecache.cache[file] = (sum(map(len, text)), None, text, file)


def _source_of(module: ModuleType) -> Source | None:
    file, is_package = vars(module).get("__file__"), "__path__" in vars(module)
    if file is None:
        return Source(None, "", is_package)
    with suppress(OSError, SyntaxError, ValueError):
        if file.endswith(".py"):
            return Source(file, decode_source(Path(file).read_bytes()), is_package)
    return None if file.endswith((".so", ".pyd")) else Source(file, "", is_package)


def _imports(module: ModuleType, text: str) -> Iterator[str]:
    """Every name that the import statements of this text could mean as a module."""
    with suppress(SyntaxError, ImportError):
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), module.__package__)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


class _Importer:
    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if (source := self.sources.get(name)) is None:
            return None
        spec = ModuleSpec(name, self, origin=source.file, is_package=source.is_package)  # type: ignore[arg-type]
        spec.has_location = source.file is not None
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        file, text, _ = self.sources[module.__name__]
        exec(compile(text, file or "", "exec", dont_inherit=True), vars(module))

    def get_source(self, name: str) -> str:
        """For tracebacks."""
        return self.sources[name].text


_last_resort = _Importer()
