"""An expression from the model's source: what it reads, and whether it may be worked out again."""

import ast
import builtins
import dataclasses
import inspect
from collections.abc import Iterator, Mapping
from functools import lru_cache
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from adapters._model._copies._code import Slot, usage_of
from adapters._model._holders import Holder, constructor_of, defaults_by_name, holder_of
from adapters._model._syntax import dotted

_HARMLESS = (
    *(abs, bool, dict, divmod, float, int, len, list, max, min, pow, range, round, sorted, str),
    *(sum, tuple, np.array, np.asarray),
)
_NOT_REPEATED = (ast.Lambda, ast.NamedExpr, ast.comprehension, ast.Await)
_UNKNOWN = object()
_ALL_OF_IT = ("values", "items", "sum", "mean", "min", "max")
WHOLE = "*"


class Formula:
    """Works an expression out with the variables as they are now.

    Attributes:
        inputs: Every variable, attribute and entry that it reads.
        wholes: For each dict, list or object that it reads all of, the slot named `WHOLE`.
        owners: The dicts, lists and objects of those inputs, by the id that they had in the caller.
        repeatable: Whether it is arithmetic, with no call that could have an effect.
        builds_record: Whether it just makes an instance of a dataclass or a named tuple.
    """

    def __init__(
        self, node: ast.expr, namespace: dict[str, Any], kind: type | None, given: Mapping[str, Any]
    ) -> None:
        """`kind` is the class in whose body it stands. `given` hides other names."""
        self.text = ast.unparse(node)
        self.inputs: set[Slot] = set()
        self.wholes: set[Slot] = set()
        self.owners: dict[int, Any] = {}
        self.is_alias = bool(dotted(node))
        self.repeatable = not any(isinstance(part, _NOT_REPEATED) for part in ast.walk(node))
        # A worker's copy of a script's globals has only those that its functions use.
        self._names: dict[str, Any] = {}
        self._homes: dict[str, Holder] = {}
        for part in _evaluated(node):
            if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Load):
                self._look_up(part.id, namespace, kind, given)
        in_part: list[ast.AST] = []  # of these it reads a single entry, or only the length
        for part in _evaluated(node):
            value = self._resolve(part)
            if isinstance(part, ast.Call):
                self._call(function := self._resolve(part.func))
                in_part += part.args if function is len else []
            elif isinstance(part, ast.Attribute | ast.Subscript) and dotted(part):
                in_part += [] if getattr(part, "attr", "") in _ALL_OF_IT else [part.value]
            if value is not _UNKNOWN and part not in in_part and not callable(value):
                self.wholes.add((id(value), WHOLE))
                self.owners[id(value)] = value
        self.builds_record = isinstance(node, ast.Call) and _is_record(self._resolve(node.func))
        if not self.repeatable:
            self._names, self._homes, self.owners = {}, {}, {}  # they need not travel to workers

    def __call__(self) -> Any:
        names = dict(self._names)
        for name, holder in self._homes.items():
            names[name] = holder.get(name, names[name])
        return eval(_compiled(self.text), names)  # the model's own code, as it ran at import

    def _look_up(
        self, name: str, namespace: dict[str, Any], kind: type | None, given: Mapping[str, Any]
    ) -> None:
        if name in given:
            self._names[name] = given[name]
        elif kind is not None and name in vars(kind):
            self._names[name], self._homes[name] = vars(kind)[name], holder_of(kind)
            self.inputs.add((id(kind), name))
        elif name in namespace:
            self._names[name], self._homes[name] = namespace[name], holder_of(namespace)
            self.inputs.add((id(namespace), name))
        elif not hasattr(builtins, name):
            self.repeatable = False

    def _resolve(self, node: ast.AST) -> Any:
        """The value at a path, whose last step is noted as an input."""
        if not (path := dotted(node)):
            return _UNKNOWN
        if isinstance(node, ast.Name):
            return self._names.get(path, getattr(builtins, path, _UNKNOWN))
        assert isinstance(node, ast.Attribute | ast.Subscript)
        owner = self._resolve(node.value)
        key = node.attr if isinstance(node, ast.Attribute) else ast.literal_eval(node.slice)
        name = str(key)
        if owner is not _UNKNOWN and not isinstance(owner, ModuleType):
            self.owners[id(owner)] = owner
        if isinstance(owner, ModuleType):
            owner = vars(owner)
        elif isinstance(node, ast.Attribute):
            for source in (owner, *(owner if isinstance(owner, type) else type(owner)).__mro__):
                self.inputs.add((id(source), name))
                if name in getattr(source, "__dict__", ()):
                    break
            return inspect.getattr_static(owner, name, _UNKNOWN)
        self.inputs.add((id(owner), name))
        if isinstance(owner, list | tuple) and type(key) is int and key < len(owner):
            return owner[key]
        return owner.get(key, _UNKNOWN) if isinstance(owner, Mapping) else _UNKNOWN

    def _call(self, function: Any) -> None:
        is_math = isinstance(function, BuiltinFunctionType) and function.__module__ == "math"
        if is_math or isinstance(function, np.ufunc) or any(function is f for f in _HARMLESS):
            return
        self.repeatable &= _is_record(function)
        if isinstance(function, type):
            fields = defaults_by_name(constructor_of(function))
            self.inputs |= {(id(kind), name) for kind in function.__mro__ for name in fields}
            function = constructor_of(function)
        if isinstance(function, FunctionType):
            self.inputs |= {(id(function), name) for name in defaults_by_name(function)}
            reads = usage_of(function.__code__).reads
            self.inputs |= {(id(function.__globals__), name) for name in reads}


def _evaluated(node: ast.AST) -> Iterator[ast.AST]:
    """The parts of an expression that ran with it. The body of a lambda runs later."""
    yield node
    for child in ast.iter_child_nodes(node.args if isinstance(node, ast.Lambda) else node):
        yield from _evaluated(child)


def _is_record(kind: Any) -> bool:
    return isinstance(kind, type) and (dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"))


@lru_cache(maxsize=1024)
def _compiled(text: str) -> CodeType:
    return compile(text, f"<{text:.60}, worked out again>", "eval")
