"""Every value in a model that was made from a variable before the study began."""

import ast
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from importlib.util import resolve_name
from numbers import Number
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from adapters._model._copies._code import Address, Code, Slot
from adapters._model._copies._formulas import Formula
from adapters._model._copies._source import Import, assignments_in, defaults_in
from adapters._model._holders import Holder, defaults_by_name, holder_of, set_default
from adapters._model._syntax import dotted
from adapters._streams import preserved_globals


class Defaults(NamedTuple):
    """A function's default arguments, which are set as a holder's parameters are."""

    address: Address
    line: int

    def set(self, name: str, value: Any, undo: ExitStack) -> None:
        if function := self.address.find(self.line):
            set_default(function, name, value, undo)


class Copy(NamedTuple):
    slot: Slot
    home: Holder | Defaults
    formula: Formula
    label: str  # as a warning names it
    same_thing: bool  # it is another name for the variable, and not a quantity derived from it
    can_follow: bool
    is_read: bool
    is_origin: bool = False  # the variable from which a holder imported its own


class Survey:
    """Reads the source of the code that the model reaches.

    Attributes:
        landmarks: Names with the values that they had, which show when to survey again.
    """

    def __init__(self, code: Code, targets: list[Any]) -> None:
        self._code = code
        self._targets = targets
        self.copies: list[Copy] = []
        self.landmarks = list(code.landmarks)
        self._namespaces = list(code.namespaces.values())
        with preserved_globals():  # a dataclass that is built again may draw a number
            for namespace in self._namespaces:  # the list grows as imports are followed
                self._variables(namespace)
            for function, address in code.functions:
                self._defaults(function, address)

    def _variables(self, namespace: dict[str, Any]) -> None:
        found = assignments_in(namespace)
        for module in found.stars:
            for name in self._origin(module, namespace):
                if name in namespace and not name.startswith("_"):
                    found.values.setdefault(name, Import(module, name))
        for path, source in found.values.items():
            *outer, name = path.split(".")
            kind = _class_at(outer, namespace)
            if outer and kind is None:
                continue
            if not isinstance(source, Import):
                self._assigned(name, source, namespace, kind)
            elif not outer:
                self._imported(name, source, namespace)
        for path, node in found.afterwards.items():
            self._set_afterwards(path, node, namespace)

    def _set_afterwards(self, path: str, node: ast.expr, namespace: dict[str, Any]) -> None:
        """As in `g.spare = g.beds - 2`, or `CONFIG["beds"] = BEDS`."""
        *outer, name = path.split(".")
        owner: Any = namespace
        for step in outer:
            owner = holder_of(owner).get(step) if _holds(owner) else None
        changes = self._code.assigned | self._code.refilled
        if _holds(owner) and not isinstance(node, ast.Constant) and not {name, outer[-1]} & changes:
            home, formula = holder_of(owner), Formula(node, namespace, None, {})
            slot, is_read = (id(home.target), name), name in self._code.words
            same = dotted(node).rpartition(".")[2].casefold() == name.casefold()
            copy = Copy(slot, home, formula, _in(path, namespace), same, False, is_read)
            self._note(copy, home.get(name))

    def _assigned(
        self, name: str, node: ast.expr, namespace: dict[str, Any], kind: type | None
    ) -> None:
        owner: Any = namespace if kind is None else kind
        variables: Mapping[str, Any] = namespace if kind is None else vars(kind)
        slot = id(owner), name
        if kind is None:
            is_read, maintained = slot in self._code.reads, slot in self._code.writes
        else:
            is_read = kind in self._code.classes and name in self._code.words
            maintained = not self._code.assigned.isdisjoint([name, f"{kind.__name__}.{name}"])
        if isinstance(node, ast.Constant | ast.Lambda) or name not in variables or maintained:
            return  # a value that the model assigns itself, as in a reset, is not stale
        home = holder_of(owner)
        value = home.get(name)
        if name in self._code.refilled and isinstance(value, list | dict | set | np.ndarray):
            return
        # In `class Quay: BERTHS = BERTHS`, the name on the right is still the module's.
        own = kind is not None and isinstance(node, ast.Name) and node.id == name
        formula = Formula(node, namespace, None if own else kind, {})
        same_name = dotted(node).rpartition(".")[2].casefold() == name.casefold()
        label = f"{kind.__name__}.{name}" if kind else name
        self._note(
            Copy(slot, home, formula, _in(label, namespace), same_name, False, is_read), value
        )
        self.landmarks.append((variables, name, variables[name]))

    def _imported(self, name: str, source: Import, namespace: dict[str, Any]) -> None:
        origin = self._origin(source.module, namespace)
        value = namespace.get(name)
        if (
            source.name not in origin
            or callable(value)
            or (id(namespace), name) in self._code.writes
        ):
            return
        if not any(origin is known for known in self._namespaces):
            self._namespaces.append(origin)
        self._link((namespace, name), (origin, source.name), is_origin=False)
        if any(namespace is target for target in self._targets):
            self._link((origin, source.name), (namespace, name), is_origin=True)

    def _link(
        self, to: tuple[dict[str, Any], str], of: tuple[dict[str, Any], str], is_origin: bool
    ) -> None:
        namespace, name = to
        slot = id(namespace), name
        formula = Formula(ast.Name(of[1], ast.Load()), of[0], None, {})
        same, is_read = name.casefold() == of[1].casefold(), slot in self._code.reads
        label = _in(name, namespace)
        copy = Copy(slot, holder_of(namespace), formula, label, same, False, is_read, is_origin)
        self._note(copy, namespace.get(name))
        self.landmarks.append((namespace, name, namespace.get(name)))

    def _defaults(self, function: FunctionType, address: Address) -> None:
        if not (values := defaults_by_name(function)):
            return
        expressions, outer_names = defaults_in(function)
        namespace = function.__globals__
        kind = _class_at(function.__code__.co_qualname.split(".")[:-1], namespace)
        # Of an outer function's variables, only a class that is a holder can still be found.
        known = {t.__name__: t for t in self._targets if isinstance(t, type)}
        given = {name: known[name] for name in outer_names.intersection(known)}
        home = Defaults(address, function.__code__.co_firstlineno)
        for name, node in expressions.items():
            if name in values and not (set(_names(node)) & outer_names).difference(given):
                formula = Formula(node, namespace, kind, given)
                label = f"The default of {name} in {function.__qualname__}"
                copy = Copy((id(function), name), home, formula, label, True, False, True)
                self._note(copy, values[name], trusted=formula.is_alias)

    def _note(self, copy: Copy, value: Any, trusted: bool = False) -> None:
        """A copy can follow if working it out again, with nothing changed, gives what it holds."""
        formula = copy.formula
        if isinstance(value, Number):  # it cannot hold on to a container that it was made from
            formula.inputs |= formula.wholes
        if formula.inputs and not any(value is target for target in self._targets):
            can_follow = formula.repeatable and (trusted or _gives(formula, value))
            same_thing = copy.same_thing or formula.builds_record
            self.copies.append(copy._replace(can_follow=can_follow, same_thing=same_thing))

    def _origin(self, module: str, namespace: dict[str, Any]) -> dict[str, Any]:
        with suppress(ImportError, KeyError):
            name = resolve_name(module, namespace.get("__package__"))
            if self._code.is_users(name):
                return vars(sys.modules[name])
        return {}


def _holds(owner: object) -> bool:
    with suppress(TypeError):
        return owner is not None and bool(holder_of(owner))
    return False


def _gives(formula: Formula, value: Any) -> bool:
    try:
        again = formula()
        return again is value or (type(again) is type(value) and bool(np.all(again == value)))
    except Exception:  # whatever it reads has changed since
        return False


def _class_at(path: list[str], namespace: dict[str, Any]) -> type | None:
    variables: Mapping[str, Any] = namespace
    kind = None
    for name in path:
        if not isinstance(kind := variables.get(name), type):
            return None
        variables = vars(kind)
    return kind


def _names(node: ast.expr) -> Iterator[str]:
    return (part.id for part in ast.walk(node) if isinstance(part, ast.Name))


def _in(name: str, namespace: dict[str, Any]) -> str:
    file = namespace.get("__file__")
    return f"{name} in {os.path.basename(file)}" if isinstance(file, str) else name
