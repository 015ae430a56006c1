"""Which copies of a parameter follow it, and which are left with a warning.

`from config import BEDS` and `def ward(beds=BEDS)` keep the value that BEDS had at import, so
setting it on its holder would not reach them. Such a copy is the parameter itself, and follows it.
A value such as `SPARE = BEDS - 4` may be meant to stay. It follows only if no code reads BEDS,
since the model could then not be sound as it stands. Otherwise the user is told.
"""

import ast
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack
from types import FunctionType
from typing import Any, NamedTuple

from adapters._model._copies._code import Code, Slot, usage_of
from adapters._model._copies._formulas import WHOLE
from adapters._model._copies._source import made_in_constructor
from adapters._model._copies._survey import Copy, Survey
from adapters._model._holders import Holder
from adapters._model._nested import nested_in
from adapters._threads import turn

# Names that modelers give to today's value, which they keep in order to compare with it.
# Such a copy stays as it is. That is a guess, so the user is told.
_KEPT_ON_PURPOSE = re.compile(
    r"(?:^|_)(?:baseline|today|current|existing|orig(?:inal)?|old|previous|ref(?:erence)?"
    r"|nominal|status_quo)s?(?:$|_)"
)
_CONSTRUCTORS = ("__init__", "__post_init__")


class _Plan(NamedTuple):
    followers: list[Copy]  # each after those that it is made from
    warnings: list[str]


class Copies:
    """The copies in one model. They are found in the caller's process, which has the source."""

    def __init__(self, roots: Iterable[Any], holders: list[Holder], takes: Collection[str]) -> None:
        """`takes` has the names of the arguments of the model's functions."""
        self._roots = list(roots)
        self._holders = holders
        self._takes = takes
        self._copies: list[Copy] | None = None
        self._landmarks: list[tuple[Mapping[str, Any], str, Any]] = []
        self._ids: list[int] = []
        self._live: set[Slot] = set()
        self._only_read: set[str] = set()  # attributes that only constructors assign
        self._plans: dict[tuple[str, ...], _Plan] = {}

    def refresh(self) -> None:
        """Survey the model, unless nothing has been redefined since the last time."""
        if not self._holders:
            return
        if self._copies is not None and all(
            variables.get(name) is value for variables, name, value in self._landmarks
        ):
            return
        with turn():  # or another thread's study may have set the parameters
            self._survey()

    def _survey(self) -> None:
        targets = [holder.target for holder in self._holders]
        code = Code(self._roots, targets)
        survey = Survey(code, targets)
        by_text = any(name == "globals" for _, name in code.reads)  # globals()["BEDS"]
        self._ids = [id(target) for target in targets]
        self._live = {
            (id(target), name)
            for holder, target in zip(self._holders, targets, strict=True)
            for name in holder.names()
            if name in self._takes
            or (id(target), name) in code.reads
            or (name in code.words and (id(target) not in code.namespaces or by_text))
        }
        others = (f.__code__ for f, _ in code.functions if f.__name__ not in _CONSTRUCTORS)
        assigned = {path.rpartition(".")[2] for each in others for path in usage_of(each).assigned}
        self._only_read = code.words - assigned
        self._copies = _that_matter(survey.copies, set(self._ids))
        self._landmarks, self._plans = survey.landmarks, {}

    def follow(self, names: tuple[str, ...], undo: ExitStack) -> None:
        """Update the copies of these parameters, which have just been set on their holders."""
        for copy in self._plan(names).followers:
            copy.home.set(copy.slot[1], copy.formula(), undo)

    def warnings(self, names: tuple[str, ...]) -> list[str]:
        return [*self._plan(names).warnings, *(t for n in names for t in self._on_instances(n))]

    def _on_instances(self, name: str) -> Iterator[str]:
        """An object that exists already keeps what its constructor made of the parameter."""
        owners = [(holder.target, name) for holder in self._holders if name in holder.names()]
        owners += [(n.trail()[-2], n.keys[-1]) for n in nested_in(self._holders, name)]
        for owner, key in owners:
            for method in _CONSTRUCTORS:
                function = getattr(type(owner), method, None)
                made = made_in_constructor(function, key) if type(function) is FunctionType else {}
                for attribute, node in made.items():
                    if attribute in self._only_read:
                        label = f"{type(owner).__name__}.{attribute}"
                        yield _warning(label, ast.unparse(node), name)

    def __getstate__(self) -> dict[str, Any]:
        self.refresh()
        return {**vars(self), "_roots": [], "_landmarks": []}

    def _plan(self, names: tuple[str, ...]) -> _Plan:
        if names not in self._plans:
            self._plans[names] = self._make_plan(names)
        return self._plans[names]

    def _make_plan(self, names: tuple[str, ...]) -> _Plan:
        sources: dict[Slot, str] = {}  # what changes with the parameters, and with which
        for holder, target in zip(self._holders, self._ids, strict=True):
            sources |= {(target, name): name for name in set(holder.names()).intersection(names)}
        live = {sources[slot] for slot in sources.keys() & self._live}
        for name in names:
            sources |= dict.fromkeys(self._parts(name), name)
        live |= {name for name in sources.values() if not name.isidentifier()}
        given = set(sources)
        unread = {slot for slot in given if sources[slot] not in live and slot[1] != WHOLE}
        following: dict[Slot, Copy] = {}
        stale: dict[Slot, Copy] = {}
        waiting = [c for c in self._copies or () if c.slot not in given]
        size = -1
        # A copy may be made from another copy, so repeat until nothing more is found.
        while size != (size := len(following) + len(stale) + len(unread)):
            for copy in waiting:
                inputs = copy.formula.inputs.intersection(sources) - {copy.slot}
                # No code reads the parameter itself, so it acts only if this copy follows it.
                rescues = bool(inputs & (unread & given if copy.is_origin else unread))
                if not inputs or (copy.is_origin and not rescues):
                    continue
                sources.setdefault(copy.slot, min(sources[slot] for slot in inputs))
                wanted = rescues or (copy.same_thing and inputs - stale.keys())
                if wanted and copy.can_follow and not _is_kept(copy):
                    following.setdefault(copy.slot, copy)
                    unread.update([copy.slot] * rescues)
                else:
                    stale.setdefault(copy.slot, copy)
        warnings = [
            _warning(copy.label, copy.formula.text, sources[slot])
            for slot, copy in stale.items()
            if copy.is_read and slot not in following
        ]
        return _Plan(_in_order(following), warnings)

    def _parts(self, name: str) -> Iterator[Slot]:
        """The slot of a nested parameter, and those of all that holds a parameter as a whole."""
        # In a worker the objects have other ids than those by which the formulas know them.
        ids = {id(o): old for c in self._copies or () for old, o in c.formula.owners.items()}
        for holder, target in zip(self._holders, self._ids, strict=True):
            if name in holder.names():
                yield target, WHOLE
            for nested in nested_in([holder], name):
                owners = [ids.get(id(owner), id(owner)) for owner in nested.trail()[1:-1]]
                yield owners[-1], str(nested.keys[-1])
                yield from ((owner, WHOLE) for owner in (target, *owners))


def _is_kept(copy: Copy) -> bool:
    name = copy.slot[1].lower()
    if copy.formula.is_alias and name in copy.formula.text.lower():
        return False  # the parameter itself has such a name
    return bool(_KEPT_ON_PURPOSE.search(name))


def _that_matter(copies: list[Copy], holders: set[int]) -> list[Copy]:
    """The copies that derive from a holder, and that the model's code reads or depends on."""
    moved: set[Slot] = set()
    needed = {copy.slot for copy in copies if copy.is_read}
    size = -1
    while size != (size := len(moved) + len(needed)):
        for copy in copies:
            if any(slot in moved or slot[0] in holders for slot in copy.formula.inputs):
                moved.add(copy.slot)
            if copy.slot in needed:
                needed |= copy.formula.inputs
    return [copy for copy in copies if copy.slot in moved and copy.slot in needed]


def _in_order(following: dict[Slot, Copy]) -> list[Copy]:
    ordered: list[Copy] = []
    left = dict(following)

    def add(slot: Slot) -> None:
        if copy := left.pop(slot, None):
            for source in copy.formula.inputs:
                add(source)
            ordered.append(copy)

    for slot in following:
        add(slot)
    return ordered


def _warning(label: str, formula: str, parameter: str) -> str:
    return (
        f"{label} was worked out from {parameter!r} before the study began, as "
        f"{formula:.80}, and keeps that value whatever {parameter!r} is set to. Work it "
        "out inside the model, or run the file as a Script. If it is meant to stay, write it as a "
        "number."
    )
