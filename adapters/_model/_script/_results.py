"""Telling a script's results from its settings, where the user has named no metric."""

import ast
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any

from adapters._model._description import SEED_LIKE
from adapters._model._modules import is_users
from adapters._model._paths import as_float, is_list, parts_of, summary

_DEEPEST = 4
_PLAIN_CALLS = frozenset({"int", "float", "round", "abs", "min", "max"})


def settings_in(statements: list[ast.stmt]) -> set[str]:
    """The top-level names that hold a typed number, arithmetic on such, or a loop's counter."""
    nodes = [node for statement in statements for node in _outside_functions(statement)]
    stores = Counter(n.id for n in nodes if isinstance(n, ast.Name) and type(n.ctx) is ast.Store)
    everywhere = (node for statement in statements for node in ast.walk(statement))
    stores.update(name for n in everywhere if isinstance(n, ast.Global) for name in n.names)
    loops = [node.target for node in nodes if isinstance(node, ast.For)]
    settings = {target.id for target in loops if isinstance(target, ast.Name)}
    for node in statements:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None:
            parts = list(ast.walk(node.value))
            holds_things = any(isinstance(part, ast.List | ast.Dict | ast.Set) for part in parts)
            if not holds_things and _names(parts) <= settings | _PLAIN_CALLS:
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                stores.subtract(names := _names(n for each in targets for n in ast.walk(each)))
                settings |= {name for name in names if not stores[name]}
    return settings


def _names(nodes: Iterable[ast.AST]) -> set[str]:
    return {node.id for node in nodes if isinstance(node, ast.Name)}


def _outside_functions(node: ast.AST) -> Iterator[ast.AST]:
    if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef | ast.Lambda):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from _outside_functions(child)


def results_in(path: str, value: Any, depth: int = 0) -> Iterator[tuple[str, float]]:
    """The numbers in dicts, tables and the user's objects by path, with the mean of each list."""
    is_pandas = hasattr(type(value), "iloc")
    if is_list(value) or (is_pandas and value.ndim == 1 and value.index.dtype.kind != "O"):
        if (mean := summary(value, "mean")) is not None and not math.isnan(mean):
            yield f"{path}.mean", mean
    elif (number := as_float(value)) is not None:
        if not SEED_LIKE.search(path):
            yield path, number
    elif depth < _DEEPEST and (is_pandas or _holds_results(value)):
        for key, part in parts_of(value):
            if isinstance(key, str):
                yield from results_in(f"{path}.{key}", part, depth + 1)


def _holds_results(value: Any) -> bool:
    home = type(value).__module__
    is_ours = home.startswith("adapters._monitors")
    return isinstance(value, Mapping | SimpleNamespace) or is_ours or is_users(home)
