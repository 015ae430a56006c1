"""Finding a script's constants, and putting other values in their place."""

import ast
from collections.abc import Collection, Iterable
from typing import NamedTuple

from adapters._model._syntax import dotted, paths_read

# What the rewritten code calls. The namespace of a replication provides them.
VALUE_OF = "__simtell_value__"
SEED_FOR = "__simtell_seed__"
_SEEDING = ("seed", "default_rng", "RandomState", "Random", "SeedSequence")
_RESOURCES = ("Resource", "PriorityResource", "PreemptiveResource", "Container", "Store")


class _Place(NamedTuple):
    prefix: str = ""  # "g." in the body of the class g
    conditions: frozenset[str] = frozenset()  # what decides whether this code runs
    in_loop: bool = False


class Constants:
    """Goes through a script's cells in order, and rewrites the assignments to the chosen names.

    A name's first assignment is always replaced. A later one stays if it is in a loop, or builds
    on the value, as `HOURS = HOURS * 60` and `if BEDS > 30: BEDS = 30` do.

    Attributes:
        found: Every name that could be chosen, with the expression that is first assigned to it.
        annotations: The text of each annotation that one of them has.
        seed_calls: The functions that it calls to seed a generator, such as "random.seed".
        reseeded: The names that are given to `seed_call`, which mixes each replication's seed in.
    """

    def __init__(self, chosen: Collection[str] = (), seed_call: str | None = None) -> None:
        self.found: dict[str, ast.expr] = {}
        self.annotations: dict[str, str] = {}
        self.seed_calls: list[str] = []
        self.reseeded: set[str] = set()
        self._seed_call = seed_call
        self._derived = {name: {name} for name in chosen}  # the names that depend on each

    def rewrite(self, tree: ast.Module) -> ast.Module:
        tree.body = self._block(tree.body, _Place())
        for node in ast.walk(tree):
            if isinstance(node, ast.Call):
                self._seeding(node)
        return ast.fix_missing_locations(tree)

    def _block(self, body: list[ast.stmt], place: _Place) -> list[ast.stmt]:
        return [new for statement in body for new in self._statement(statement, place)]

    def _statement(self, node: ast.stmt, place: _Place) -> list[ast.stmt]:
        if isinstance(node, ast.Assign):
            return [node, *self._assignment(node, node.targets, place)]
        if isinstance(node, ast.AnnAssign) and node.value is not None:
            self.annotations[place.prefix + dotted(node.target)] = ast.unparse(node.annotation)
            return [node, *self._assignment(node, [node.target], place)]
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            self._derive([place.prefix + node.name], paths_read(node))
            if isinstance(node, ast.ClassDef):
                inside = place._replace(prefix=f"{place.prefix}{node.name}.")
                node.body = self._block(node.body, inside)
            elif node.name == "__init__":
                self._defaults(node.args, place)
        elif isinstance(node, ast.AugAssign):
            self._derive([dotted(node.target)], paths_read(node.value) | place.conditions)
        else:
            self._compound(node, place)
        return [node]

    def _defaults(self, arguments: ast.arguments, place: _Place) -> None:
        """A class of parameters often keeps its constants as the defaults of its constructor."""
        positional = [*arguments.posonlyargs, *arguments.args]
        for names, defaults in (
            (positional[len(positional) - len(arguments.defaults) :], arguments.defaults),
            (arguments.kwonlyargs, arguments.kw_defaults),
        ):
            for at, argument in enumerate(names):
                name, default = place.prefix + argument.arg, defaults[at]
                if default is not None and name not in self.found:
                    defaults[at] = self._value(name, default, place)

    def _compound(self, node: ast.AST, place: _Place) -> None:
        for field in ("test", "iter", "subject"):
            if condition := getattr(node, field, None):
                place = place._replace(conditions=place.conditions | _reads(condition, place))
        if isinstance(node, ast.For | ast.While):
            place = place._replace(in_loop=True)
        for field in ("body", "handlers", "cases", "orelse", "finalbody"):
            if field in ("handlers", "cases"):
                for branch in getattr(node, field, ()):
                    self._compound(branch, place)
            elif hasattr(node, field):
                setattr(node, field, self._block(getattr(node, field), place))

    def _assignment(
        self, node: ast.Assign | ast.AnnAssign, targets: list[ast.expr], place: _Place
    ) -> list[ast.stmt]:
        """Rewrite the value where it has one target, and else return what to assign after it."""
        assert node.value is not None
        reads = _reads(node.value, place) | place.conditions
        pairs = [pair for target in targets for pair in _pairs(target, node.value)]
        after: list[ast.stmt] = []
        for target, value in pairs:
            name = place.prefix + dotted(target)
            if targets == [target]:
                node.value = self._value(name, value, place)
            elif self._replaces(name, value, place):
                assignment = ast.Assign([target], _replacement(name, value))
                after.append(ast.copy_location(assignment, node))
        self._derive([place.prefix + dotted(target) for target, _ in pairs], reads)
        return after

    def _value(self, name: str, value: ast.expr, place: _Place) -> ast.expr:
        if self._replaces(name, value, place):
            return _replacement(name, value)
        if isinstance(value, ast.Dict):
            for at, key in enumerate(value.keys):
                if isinstance(key, ast.Constant) and isinstance(key.value, str):
                    value.values[at] = self._value(f"{name}.{key.value}", value.values[at], place)
        elif isinstance(value, ast.List | ast.Tuple):
            for at, element in enumerate(value.elts):
                if isinstance(element, ast.Starred):
                    break
                value.elts[at] = self._value(f"{name}[{at}]", element, place)
        elif isinstance(value, ast.Call) and not _is_call_of(value, "field"):
            if _is_call_of(value, *_RESOURCES) and len(value.args) > 1:
                value.args[1] = self._value(f"{name}.capacity", value.args[1], place)
            for keyword in value.keywords:
                if keyword.arg:
                    keyword.value = self._value(f"{name}.{keyword.arg}", keyword.value, place)
        return value

    def _replaces(self, name: str, value: ast.expr, place: _Place) -> bool:
        first = name not in self.found
        self.found.setdefault(name, value)
        if name not in self._derived:
            return False
        builds_on_it = self._derived[name] & (_reads(value, place) | place.conditions)
        return first or not (place.in_loop or builds_on_it)

    def _derive(self, names: Iterable[str], reads: frozenset[str]) -> None:
        for derived in self._derived.values():
            if derived & reads:
                derived.update(names)

    def _seeding(self, call: ast.Call) -> None:
        name = dotted(call.func)
        given = [*call.args, *(keyword.value for keyword in call.keywords)]
        if name.rpartition(".")[2] in _SEEDING and len(given) <= 1:
            self.seed_calls.append(name)
            if self._seed_call in (name, name.rpartition(".")[2]):
                self.reseeded.update(*map(paths_read, given))
                call.args, call.keywords = [_call(SEED_FOR, given, call)], []


def _reads(node: ast.AST, place: _Place) -> frozenset[str]:
    paths = paths_read(node)
    return paths | {place.prefix + path for path in paths}


def _pairs(target: ast.expr, value: ast.expr) -> list[tuple[ast.expr, ast.expr]]:
    """Each name in a target, with its part of the value where that can be told."""
    if not isinstance(target, ast.Tuple | ast.List):
        return [(target, value)] if dotted(target) else []
    parts = value.elts if isinstance(value, ast.Tuple | ast.List) else []
    if len(parts) != len(target.elts):
        parts = [value] * len(target.elts)
    return [pair for both in zip(target.elts, parts, strict=True) for pair in _pairs(*both)]


def _replacement(name: str, old: ast.expr) -> ast.expr:
    """An expression for the new value, in the container that the script had it in."""
    new = _call(VALUE_OF, [ast.Constant(name)], old)
    if isinstance(old, ast.Tuple):
        new.args.append(ast.Constant("tuple"))
    elif isinstance(old, ast.Call):
        if _is_call_of(old, "field"):  # of a dataclass
            kept = [word for word in old.keywords if word.arg not in ("default", "default_factory")]
            factory = ast.Lambda(ast.arguments([], [], None, [], [], None, []), new)
            new = ast.Call(old.func, [], [ast.keyword("default_factory", factory), *kept])
        elif _is_call_of(old, "array", "asarray") or dotted(old.func).startswith(("np.", "numpy.")):
            new.args.append(ast.Constant("array"))
    return ast.copy_location(new, old)


def _is_call_of(call: ast.Call, *names: str) -> bool:
    return dotted(call.func).rpartition(".")[2] in names


def _call(function: str, arguments: list[ast.expr], where: ast.expr) -> ast.Call:
    return ast.copy_location(ast.Call(ast.Name(function, ast.Load()), arguments, []), where)
