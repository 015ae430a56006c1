"""The oracle of a script or a notebook."""

import __future__

import ast
import linecache
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, nullcontext, suppress
from functools import lru_cache, partial
from itertools import islice
from numbers import Integral
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from adapters._model._description import SEED_LIKE, Description
from adapters._model._function import SUPPLIED, FunctionModel
from adapters._model._holders import Homes
from adapters._model._metrics import MOST_UNNAMED, NoNumber, numeric_metrics
from adapters._model._modules import imported_beside
from adapters._model._mutable import own_copy
from adapters._model._output import Capture
from adapters._model._scope import Scope
from adapters._model._script._cells import Cell, on_skipped, read_cells
from adapters._model._script._constants import SEED_FOR, VALUE_OF, Constants
from adapters._model._script._magics import CAPTURE
from adapters._model._script._results import results_in, settings_in
from adapters._model._script._surroundings import NOTEBOOK_NAMES, enter_script
from adapters._model._uncertain import UncertainInputs
from adapters._streams import Streams
from adapters._validation import did_you_mean, listing, user_path

_MOST_LISTED = 60
_CONTAINERS: dict[str, Callable[[Any], Any]] = {"tuple": tuple, "array": np.array}


class Script(FunctionModel):
    """A model that is a script or a notebook, with constants and top-level code.

    Each replication runs the file in a new namespace, as `__main__`, with the decisions in place
    of their top-level assignments. Whatever the file derives from them follows. A constant in a
    class, a dict or a call is named by its path: `g.nurses`, `CONFIG.beds`, `desk.capacity`.
    The code under a notebook's `%time`, `%prun` and `%%capture` runs. Another magic is skipped,
    with a warning if it may matter. No plot is shown. The file is read once, here.

    Args:
        path: A `.py` file or an `.ipynb` notebook.
        seed_as: The constant that holds the script's seed. If there is none, as with
            `random.seed(42)` or `np.random.seed(run)`, name that function: `"random.seed"`.
        fixed: Other values for constants, the same in every replication.
        measure: Gets the script's namespace as a dict, and returns the metrics. Its further
            arguments may name any parameter, or `printed` for the text that the script printed.
            By default the metrics are the numbers that the script leaves in its namespace, except
            the seed, the decisions and the inputs given here. Nested ones can be named by path.
        uncertain: Constants that are drawn anew for each replication, as for `as_oracle`.
        cells: The cells of a notebook to run, in this order. They are numbered from 1 at the top,
            text cells included. By default all run.

    Raises:
        FileNotFoundError: If there is no such file.
        ValueError: If it is not a Python script or notebook, or does not assign a name that is
            given here. A decision that it does not assign is refused when a study starts.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "mill.py")
        ...     _ = path.write_text("SAWS = 2; cost = 30 * SAWS")
        ...     mill = Script(path)
        >>> mill.replicate({"SAWS": 5}, seed=1)
        {'cost': 150.0}
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        seed_as: str | None = None,
        fixed: Mapping[str, Any] | None = None,
        measure: Callable[..., Any] | None = None,
        uncertain: UncertainInputs | None = None,
        cells: Iterable[int] | None = None,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"Script takes the path of a .py or .ipynb file, not {path!r:.100}.")
        file = user_path(path).absolute()
        self._path, self._name = str(file), file.name
        self._cells = tuple(read_cells(file, cells))
        self._chosen = None if cells is None else ",".join(str(cell.number) for cell in self._cells)
        self._skipped = on_skipped(self._name, self._cells)
        constants = Constants(seed_call=seed_as)
        statements = [node for cell in self._cells for node in constants.rewrite(cell.parse()).body]
        self._beside = imported_beside(file, statements)
        self._settings = settings_in(statements)
        self._functions = {
            node.name: [argument.arg for argument in (*node.args.args, *node.args.kwonlyargs)]
            for node in statements
            if isinstance(node, ast.FunctionDef)
        }
        self._assigned = set(constants.found)
        self._literals = _literals(constants.found)
        self._annotations = constants.annotations
        self._seed_calls = list(dict.fromkeys(constants.seed_calls))
        self._reseeded = constants.reseeded
        super().__init__(_none, fixed=fixed, seed_as=seed_as, measure=measure, uncertain=uncertain)
        self._seed_as = seed_as
        measured = super()._accepted()
        self._from_seed = [name for name in self._from_seed if name in measured]
        if self._functions and measure is None and not any(map(_does_work, statements)):
            raise ValueError(
                f"{self._name} only defines things, so running it would simulate nothing."
                + self._on_functions()
            )
        for name in (*self._fixed, *self._uncertain, *filter(None, [seed_as])):
            if name not in self._accepted():
                raise self._unknown(name, set())
        for text in self._skipped:
            warnings.warn(text, stacklevel=2)

    def __repr__(self) -> str:
        return f"Script({self._name!r})"

    def _describe(self) -> Description:
        found = super()._describe()
        return found._replace(
            name=self._name,
            shares_state=True,
            arguments=tuple(self._literals),
            named_only=self._reader is None,
            outline=f" {self._on_constants()}{self._on_functions()}",
            seed_calls=self._seed_calls,
            warnings=[*self._skipped, *found.warnings],
        )

    def _declared(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return self._annotations, self._literals

    def _sources(self) -> list[str]:
        return [ast.unparse(cell.parse()) for cell in self._cells]

    def _seed_like(self) -> list[str]:
        names = [n for n in self._literals if SEED_LIKE.search(n) and n not in self._reseeded]
        if names or self._seed_as:
            return names
        if sum(call.endswith(".seed") for call in self._seed_calls) > 1:
            return ["seed", *(call for call in self._seed_calls if not call.endswith(".seed"))]
        return self._seed_calls

    def _constants(self) -> dict[str, Any]:
        return {**super()._constants(), "the cells": self._chosen}

    def _accepted(self) -> set[str]:
        names = self._assigned | super()._accepted()
        for call in self._seed_calls:
            names |= {call, call.rpartition(".")[2]} & {self._seed_as}
        return names

    def _needs(self) -> list[tuple[str, str]]:
        return [need for need in super()._needs() if need[1] != "printed"]

    def _unknown(self, name: str, known: set[str]) -> ValueError:
        hint = did_you_mean(name, self._literals)
        hint = hint or did_you_mean(name, [*sorted(self._assigned), *self._seed_calls])
        if inside := [other for other in self._assigned if other.endswith(f".{name}")]:
            hint = f" Did you mean {min(inside)!r}?"
        is_argument = any(name in arguments for arguments in self._functions.values())
        return ValueError(
            f"{self._name} has no top-level assignment to {name!r}.{hint} {self._on_constants()}"
            + self._on_functions() * is_argument
        )

    def _on_constants(self) -> str:
        plain = [name for name in sorted(self._assigned) if name.isidentifier()]
        return f"{self._name} assigns {_listing([*self._literals, *plain]) or 'nothing'}."

    def _on_functions(self) -> str:
        if not (self._functions and self._is_plain()):
            return ""
        return (
            " If one of its functions is the model, give that: on the command line, as "
            f"{self._name}:NAME. It defines {_listing(self._functions)}."
        )

    def _is_plain(self) -> bool:
        return self._name.lower().endswith(".py")

    def _run_for_metrics(
        self, scope: Scope, values: dict[str, Any], homes: Homes, params: tuple[str, ...]
    ) -> dict[str, float]:
        supplied = set(SUPPLIED) - {self._seed_as}
        chosen = frozenset(self._assigned.intersection(values) - supplied)
        seed_call = None if self._seed_as in chosen else self._seed_as
        module = self._new_module(values)
        printed = Capture()
        with ExitStack() as undo:
            enter_script(module, self._beside, undo)
            undo.callback(scope.end_simulations)
            with printed if self._reader and "printed" in self._reader.names else nullcontext():
                _run(_compiled(self._cells, chosen, seed_call), module)
            if self._reader:
                output = self._reader(vars(module), {**values, "printed": printed.stdout})
                return numeric_metrics(output, scope.texts, params)
            return self._left_in(vars(module), chosen, scope.texts, params)

    def _new_module(self, values: dict[str, Any]) -> ModuleType:
        seed: int = values[self._seed_as] if self._seed_as else 0
        streams = Streams(seed)

        def value_of(name: str, container: str = "") -> Any:
            value = own_copy(values[name])
            return _CONTAINERS[container](value) if container and type(value) is list else value

        def seed_for(own: Any = None) -> Any:
            """Equal seeds stay equal, and generators that had none stay independent."""
            if own is None:
                return int(streams["simtell.unseeded"].integers(2**32))
            if not isinstance(own, str | Integral):
                return own  # a generator or a SeedSequence, which was seeded elsewhere
            return int(Streams(seed)["simtell.seeded", own].integers(2**32))  # type: ignore[index]

        module = ModuleType("__main__")
        vars(module).update({"__file__": self._path, VALUE_OF: value_of, SEED_FOR: seed_for})
        vars(module)[CAPTURE] = partial(Capture, as_in_jupyter=True)
        if not self._is_plain():
            vars(module).update(NOTEBOOK_NAMES)
        return module

    def _left_in(
        self,
        namespace: dict[str, Any],
        given: frozenset[str],
        texts: tuple[str, ...],
        params: tuple[str, ...],
    ) -> dict[str, float]:
        left = {
            name: value
            for name, value in namespace.items()
            if name not in given and name[:2] != "__" and type(value) not in (ModuleType, Capture)
        }
        try:
            metrics = numeric_metrics(left, texts, params)
        except NoNumber:
            raise ValueError(
                f"{self._name} left no number in its namespace. Say how to read its results: "
                "Script(path, measure=...)."
            ) from None
        if not texts and metrics.keys() <= self._settings:  # which must not hide the results
            roots = (name for name in left if name[0] != "_" and name not in self._settings)
            nested = (pair for name in roots for pair in results_in(name, left[name]))
            metrics = dict(islice(nested, MOST_UNNAMED)) | metrics
        return {name: number for name, number in metrics.items() if name not in given}


def _none() -> None:
    """A script has no function to call, and so takes no arguments."""


def _run(codes: list[CodeType], module: ModuleType) -> None:
    try:
        for code in codes:
            exec(code, vars(module))
    except SystemExit as end:
        if end.code not in (None, 0):  # sys.exit(main()) is how many scripts end
            raise


@lru_cache(maxsize=32)
def _compiled(
    cells: tuple[Cell, ...], chosen: frozenset[str], seed_call: str | None
) -> list[CodeType]:
    constants = Constants(chosen, seed_call)
    codes, flags = [], 0
    for cell in cells:
        tree = constants.rewrite(cell.parse())
        codes.append(compile(tree, cell.filename, "exec", flags, dont_inherit=True))
        flags |= codes[-1].co_flags & __future__.annotations.compiler_flag
        if not os.path.isfile(cell.filename):  # so that tracebacks can show its lines
            lines = [f"{line}\n" for line in cell.text.split("\n")]
            linecache.cache[cell.filename] = (len(cell.text), None, lines, cell.filename)
    return codes


def _listing(names: Iterable[str]) -> str:
    return listing(list(dict.fromkeys(names)), ", ", most=_MOST_LISTED)


def _does_work(node: ast.stmt) -> bool:
    """Whether a top-level statement is more than an import, a definition or a literal."""
    if isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef):
        return False
    if isinstance(node, ast.Assign | ast.AnnAssign | ast.Expr) and node.value is not None:
        return any(isinstance(part, ast.Name) for part in ast.walk(node.value))
    return True


def _literals(found: dict[str, ast.expr]) -> dict[str, Any]:
    """The constants that are written out as a value, other than dicts and a list's elements."""
    literals = {}
    for name, expression in found.items():
        with suppress(ValueError, TypeError, RecursionError):
            if name[-1] != "]" and not isinstance(value := ast.literal_eval(expression), dict):
                literals[name] = value
    return literals
