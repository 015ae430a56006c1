"""The user's code that a model can reach, and the variables that this code reads and writes."""

import dis
import sys
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from adapters._model._modules import is_users, packages_of

Slot = tuple[int, str]  # the id of a module's dict, a class, an object or a function, and a name

_LARGEST_TABLE = 200  # a larger list or dict holds data, and not a choice of functions
_REFILLING = frozenset({"clear", "update", "extend", "fill"})


class Address(NamedTuple):
    """How to look a function up again, since a worker imports its own copy of it."""

    owner: Any
    name: str | None = None

    def find(self, line: int) -> FunctionType | None:
        found = self.owner if self.name is None else vars(self.owner).get(self.name)
        while found is not None:
            if isinstance(found, FunctionType) and found.__code__.co_firstlineno == line:
                return found
            found = _inner(found)
        return None


class Usage(NamedTuple):
    """What a function's code mentions, with the functions that it defines."""

    reads: frozenset[str]  # of globals
    writes: frozenset[str]
    words: frozenset[str]  # attributes that it reads, and strings, which may be keys
    assigned: frozenset[str]  # attributes that it sets; on `self` in the class Ward, as "Ward.beds"
    imports: frozenset[str]
    refills: frozenset[str]  # the globals and attributes whose contents it changes


class Code:
    """Follows names from the model's functions. It may include too much, but runs nothing.

    Attributes:
        landmarks: Each function, class and module that was found by a name, with that name's dict.
    """

    def __init__(self, roots: Iterable[Any], holders: Iterable[Any]) -> None:
        self.functions: list[tuple[FunctionType, Address]] = []
        self.classes: list[type] = []
        self.namespaces: dict[int, dict[str, Any]] = {}
        self.landmarks: list[tuple[Any, str, Any]] = []
        self.reads: set[Slot] = set()
        self.writes: set[Slot] = set()
        self.refilled: set[str] = set()
        self.words: set[str] = set()
        self.assigned: set[str] = set()
        self._modules: list[ModuleType] = []
        self._seen: dict[int, object] = {}
        roots, holders = list(roots), list(holders)
        self._packages = packages_of([*roots, *holders])
        for holder in holders:
            if isinstance(holder, dict) and "__builtins__" in holder:
                self.namespaces[id(holder)] = holder
        self._pending = [(root, Address(root)) for root in reversed([*roots, *holders])]
        while self._pending:
            while self._pending:
                value, address = self._pending.pop()
                if id(value) not in self._seen and id(value) not in self.namespaces:
                    self._seen[id(value)] = value
                    self._visit(value, address)
            for module in self._modules:  # config.BEDS is a read of the module's variable
                for word in sorted(self.words.intersection(vars(module))):
                    self._read(vars(module), word)

    def is_users(self, module_name: object) -> bool:
        return is_users(module_name, self._packages)

    def _visit(self, value: Any, address: Address) -> None:
        kind = type(value)
        if kind is FunctionType:
            self._function(value, address)
        elif issubclass(kind, ModuleType):
            if self.is_users(value.__name__):
                self._modules.append(value)
                self.namespaces[id(vars(value))] = vars(value)
        elif issubclass(kind, type):
            if self.is_users(value.__module__):
                self.classes.append(value)
                self._add(value.__bases__)
                self._pending += [
                    (part, Address(value, name)) for name, part in vars(value).items()
                ]
        elif kind is MethodType:
            self._add([value.__func__, value.__self__])
        elif kind is partial:
            self._add([value.func, *value.args, *value.keywords.values()])
        elif kind in (list, tuple, dict):
            if len(value) <= _LARGEST_TABLE:
                self._add(value.values() if kind is dict else value)
        elif self.is_users(kind.__module__):
            self._add([kind, *attributes_of(value).values()])
        if (inner := _inner(value)) is not None:
            self._pending.append((inner, address))

    def _function(self, function: FunctionType, address: Address) -> None:
        for cell in function.__closure__ or ():
            try:
                self._add([cell.cell_contents])
            except ValueError:  # not yet filled
                continue
        namespace = function.__globals__
        if not self.is_users(namespace.get("__name__")):
            return
        self.functions.append((function, address))
        self.namespaces[id(namespace)] = namespace
        usage = usage_of(function.__code__)
        for name in sorted(usage.reads):
            self._read(namespace, name)
        self.writes |= {(id(namespace), name) for name in usage.writes}
        self.words |= usage.words
        self.assigned |= usage.assigned
        self.refilled |= usage.refills
        self._add(sys.modules[name] for name in sorted(usage.imports) if name in sys.modules)
        self._add([*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()])

    def _read(self, namespace: dict[str, Any], name: str) -> None:
        if (id(namespace), name) in self.reads:
            return
        self.reads.add((id(namespace), name))
        value = namespace.get(name)
        if callable(value) or type(value) is ModuleType:
            self.landmarks.append((namespace, name, value))
        module = sys.modules.get(str(namespace.get("__name__")))
        imported = getattr(module, "__dict__", None) is namespace and module is not _main()
        self._pending.append((value, Address(module, name) if imported else Address(value)))

    def _add(self, values: Iterable[Any]) -> None:
        self._pending += [(value, Address(value)) for value in values]


@lru_cache(maxsize=4096)
def usage_of(code: CodeType) -> Usage:
    steps = [step for part in _nested(code) for step in dis.get_instructions(part)]

    def names(*operations: str) -> frozenset[str]:
        chosen = (step.argval for step in steps if step.opname in operations)
        return frozenset(name for name in chosen if isinstance(name, str))

    words = names("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "IMPORT_FROM", "LOAD_CONST")
    owner = ["", *code.co_qualname.split(".")][-2]
    assigned = {
        f"{owner}.{step.argval}" if before.argval == "self" else step.argval
        for before, step in pairwise(steps)
        if step.opname == "STORE_ATTR"
    }
    # The container in `beds[0] = 1` or `beds.clear()` begins where that expression does.
    starts = {
        _start(step)
        for step in steps
        if step.opname in ("STORE_SUBSCR", "STORE_SLICE")
        or (step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in _REFILLING)
    }
    loads = (step for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_ATTR"))
    return Usage(
        names("LOAD_GLOBAL", "LOAD_NAME"),
        names("STORE_GLOBAL"),
        words,
        frozenset(assigned),
        names("IMPORT_NAME"),
        frozenset(step.argval for step in loads if _start(step) in starts),
    )


def _start(step: dis.Instruction) -> object:
    return step.positions and (step.positions.lineno, step.positions.col_offset)


def attributes_of(value: Any) -> dict[str, Any]:
    """An object's own attributes, without giving a `__getattr__` the chance to run."""
    try:
        attributes = object.__getattribute__(value, "__dict__")
    except (AttributeError, TypeError):
        return {}
    return attributes if isinstance(attributes, dict) else {}


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _inner(value: Any) -> Any:
    """The function inside a decorator or a descriptor, or None."""
    kind = type(value)
    if kind in (staticmethod, classmethod):
        return value.__func__
    if kind is property:
        return value.fget
    return value.func if kind is cached_property else attributes_of(value).get("__wrapped__")


def _main() -> ModuleType | None:
    return sys.modules.get("__main__")
