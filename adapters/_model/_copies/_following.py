"""Which copies of a parameter follow it, and which are left with a warning.

`from config import BEDS` and `def ward(beds=BEDS)` keep the value that BEDS had at import, so
setting it on its holder would not reach them. Such a copy is the parameter itself, and follows it.
A value such as `SPARE = BEDS - 4` may be meant to stay. It follows only if no code reads BEDS,
since the model could then not be sound as it stands. Otherwise the user is told.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import ExitStack
from typing import Any, NamedTuple

from adapters._model._copies._code import Code, Slot
from adapters._model._copies._survey import Copy, Survey
from adapters._model._holders import Holder

# Names that modelers give to today's value, which they keep in order to compare with it.
_KEPT_ON_PURPOSE = re.compile(
    r"(?:^|_)(?:baseline|today|current|existing|orig(?:inal)?|old|previous|ref(?:erence)?"
    r"|nominal|status_quo)s?(?:$|_)"
)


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
        self._plans: dict[tuple[str, ...], _Plan] = {}

    def refresh(self) -> None:
        """Survey the model, unless nothing has been redefined since the last time."""
        if not self._holders:
            return
        if self._copies is not None and all(
            variables.get(name) is value for variables, name, value in self._landmarks
        ):
            return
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
        self._copies = _that_matter(survey.copies, set(self._ids))
        self._landmarks, self._plans = survey.landmarks, {}

    def follow(self, names: tuple[str, ...], undo: ExitStack) -> None:
        """Update the copies of these parameters, which have just been set on their holders."""
        for copy in self._plan(names).followers:
            copy.home.set(copy.slot[1], copy.formula(), undo)

    def warnings(self, names: tuple[str, ...]) -> list[str]:
        return self._plan(names).warnings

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
        given = set(sources)
        live = {sources[slot] for slot in given & self._live}
        unread = {slot for slot in given if sources[slot] not in live}
        following: dict[Slot, Copy] = {}
        stale: dict[Slot, Copy] = {}
        waiting = [c for c in self._copies or () if c.slot not in given and not _is_kept(c)]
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
                if copy.can_follow and (rescues or (copy.same_thing and inputs - stale.keys())):
                    following.setdefault(copy.slot, copy)
                    unread.update([copy.slot] * rescues)
                else:
                    stale.setdefault(copy.slot, copy)
        warnings = [
            _warning(copy, sources[slot])
            for slot, copy in stale.items()
            if copy.is_read and slot not in following
        ]
        return _Plan(_in_order(following), warnings)


def _is_kept(copy: Copy) -> bool:
    name = copy.slot[1].lower()
    if copy.formula.is_alias and name in copy.formula.text.lower():
        return False  # the parameter itself has such a name
    return bool(_KEPT_ON_PURPOSE.search(name) or (copy.formula.is_alias and "base" in name))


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


def _warning(copy: Copy, parameter: str) -> str:
    return (
        f"{copy.label} was worked out from {parameter!r} before the study began, as "
        f"{copy.formula.text:.80}, and keeps that value whatever {parameter!r} is set to. Work it "
        "out inside the model, or run the file as a Script. If it is meant to stay, write it as a "
        "number."
    )
