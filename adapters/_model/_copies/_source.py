"""What the source says that a variable or a default argument was made from."""

import ast
import linecache
from collections.abc import Iterator
from functools import lru_cache
from types import FunctionType
from typing import Any, NamedTuple

from adapters._model._syntax import dotted, paths_read

_Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


class Import(NamedTuple):
    module: str  # with leading dots if it is relative
    name: str


class Assignments(NamedTuple):
    """The last value of each variable, by its path: "BEDS", or "g.beds" in the class g."""

    values: dict[str, ast.expr | Import]
    stars: list[str]  # the modules of `from module import *`
    afterwards: dict[str, ast.expr]  # what is set on a class, an object or a dict once it exists


def assignments_in(namespace: dict[str, Any]) -> Assignments:
    cells = namespace.get("_ih")  # the inputs of a notebook or of IPython
    texts = cells if isinstance(cells, list) else [_text(namespace.get("__file__"), namespace)]
    found = Assignments({}, [], {})
    for text in texts:
        _collect(_parsed(str(text)).body, "", found)
    return found


def defaults_in(function: FunctionType) -> tuple[dict[str, ast.expr], set[str]]:
    """The expression of each default, and the names in them that were an outer function's own."""
    code = function.__code__
    definitions = _definitions(_text(code.co_filename, function.__globals__))
    matches = definitions.get((code.co_firstlineno, code.co_name), [])
    if len(matches) != 1:
        return {}, set()
    node, outer_names = matches[0]
    positional = reversed([*node.args.posonlyargs, *node.args.args])
    pairs = [
        *zip(positional, reversed(node.args.defaults), strict=False),
        *zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True),
    ]
    return {argument.arg: value for argument, value in pairs if value is not None}, outer_names


def made_in_constructor(function: FunctionType, name: str) -> dict[str, ast.expr]:
    """The attributes that a constructor works out from this one, each with its expression."""
    code = function.__code__
    definitions = _definitions(_text(code.co_filename, function.__globals__))
    nodes = (node for node, _ in definitions.get((code.co_firstlineno, code.co_name), []))
    assigned = {
        dotted(target): part.value
        for node in nodes
        for part in ast.walk(node)
        if isinstance(part, ast.Assign | ast.AnnAssign) and part.value is not None
        for target in (part.targets if isinstance(part, ast.Assign) else [part.target])
        if dotted(target).startswith("self.")
    }
    own = assigned.pop(f"self.{name}", None)
    same = {f"self.{name}", own.id if isinstance(own, ast.Name) else ""}
    return {p[len("self.") :]: value for p, value in assigned.items() if same & paths_read(value)}


def _collect(body: list[ast.stmt], prefix: str, found: Assignments) -> None:
    for node in body:
        if isinstance(node, ast.ClassDef):
            _collect(node.body, f"{prefix}{node.name}.", found)
        elif isinstance(node, ast.Try | ast.With) or (
            isinstance(node, ast.If) and "__name__" in paths_read(node.test)
        ):
            _collect(node.body, prefix, found)
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            for alias in node.names:
                if alias.name == "*":
                    found.stars.append(module)
                else:
                    found.values[prefix + (alias.asname or alias.name)] = Import(module, alias.name)
        elif not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            for name in _stored(node):  # unknown, unless it is a plain assignment (below)
                found.values[prefix + name] = ast.Constant(None)
            if isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None:
                for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                    for name, value in _unpacked(target, node.value):
                        found.values[prefix + name] = value
                    if not prefix and "." in (path := dotted(target)):
                        found.values.pop(path, None)
                        found.afterwards[path] = node.value


def _unpacked(target: ast.expr, value: ast.expr) -> Iterator[tuple[str, ast.expr]]:
    if isinstance(target, ast.Name):
        yield target.id, value
    elif isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
        for part, its_value in zip(target.elts, value.elts, strict=False):
            yield from _unpacked(part, its_value)


def _stored(node: ast.AST) -> set[str]:
    names = (part for part in ast.walk(node) if isinstance(part, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


@lru_cache(maxsize=64)
def _definitions(text: str) -> dict[tuple[int, str], list[tuple[_Definition, set[str]]]]:
    """Functions by their first line and name, each with the variables of those around it."""
    found: dict[tuple[int, str], list[tuple[_Definition, set[str]]]] = {}
    pending: list[tuple[ast.AST, set[str]]] = [(_parsed(text), set())]
    while pending:
        node, outer = pending.pop()
        if isinstance(node, _Definition):
            line = min(part.lineno for part in [node, *getattr(node, "decorator_list", ())])
            found.setdefault((line, getattr(node, "name", "<lambda>")), []).append((node, outer))
            outer = outer | _stored(node)
            for part in ast.walk(node):
                if isinstance(part, ast.arg | ast.ClassDef):
                    outer.add(part.arg if isinstance(part, ast.arg) else part.name)
        pending += [(child, outer) for child in ast.iter_child_nodes(node)]
    return found


def _text(filename: object, namespace: dict[str, Any]) -> str:
    if not isinstance(filename, str):
        return ""
    linecache.checkcache(filename)
    return "".join(linecache.getlines(filename, namespace))


@lru_cache(maxsize=256)
def _parsed(text: str) -> ast.Module:
    try:
        return ast.parse(text)
    except (SyntaxError, ValueError, RecursionError):
        return ast.Module([], [])
