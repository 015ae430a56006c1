"""Decisions that matter only while others have certain values. Everything here works on keys."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from adapters._validation import did_you_mean
from adapters._variables import (
    MAX_CHOICES,
    Array,
    Choice,
    Int,
    Permutation,
    Real,
    Scalar,
    Subset,
    Variable,
    native,
    typed,
)

When = Mapping[str, Mapping[str, Any]]

_EXAMPLE = "when={'days': {'policy': 'periodic'}}"


class Conditions:
    """A scalar is idle unless each of its parents is active and has one of the named values.

    Attributes:
        when: The conditions as JSON values, with a list of values for every parent.
        needs: For each conditional position, parents first: its parents' positions and entries.
        resting: The entry at which each conditional position is held while it is idle.
        parents: The positions that some condition names.
    """

    def __init__(
        self,
        when: When,
        variables: Mapping[str, Variable],
        scalars: Mapping[str, Scalar],
        spans: Mapping[str, range],
    ) -> None:
        if not isinstance(when, Mapping) or not all(isinstance(c, Mapping) for c in when.values()):
            raise TypeError(
                f"when gives each conditional decision a dict, as in {_EXAMPLE}, not {when!r:.100}."
            )
        names = list(scalars)
        places = {name: range(at, at + 1) for at, name in enumerate(names)} | dict(spans)
        self.when: dict[str, dict[str, list[Any]]] = {}
        self.resting: dict[int, Any] = {}
        needs: dict[int, list[tuple[int, frozenset[Any]]]] = {}
        for name, condition in when.items():
            for word in (name, *condition):
                if word not in places:
                    hint = did_you_mean(word, places)
                    raise ValueError(f"when names {word!r}, which is not in the space.{hint}")
            if not condition:
                raise ValueError(f"The condition of {name!r} is empty. Write it as in {_EXAMPLE}.")
            self.when[name] = {}
            for parent, given in condition.items():
                variable = _as_parent(name, parent, scalars, names[places[parent][0]])
                values = self.when[name][parent] = _values(name, parent, variable, given)
                wanted = frozenset(entry_of(variable, value) for value in values)
                for position in places[name]:
                    needs.setdefault(position, []).append((places[parent][0], wanted))
            rest = _resting(variables.get(name) or scalars[name])
            self.resting.update(zip(places[name], rest, strict=True))
        graph = {position: [parent for parent, _ in own] for position, own in needs.items()}
        try:
            order = list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            circle = " depends on ".join(repr(names[at]) for at in error.args[1][::-1])
            raise ValueError(f"The conditions are circular: {circle}.") from None
        self.needs = {position: needs[position] for position in order if position in needs}
        named = {parent for parents in graph.values() for parent in parents}
        self.parents = [position for position in order if position in named]

    def idle(self, key: Sequence[Any]) -> set[int]:
        """Return the positions that do not matter in this key."""
        idle: set[int] = set()
        for position, own in self.needs.items():
            for parent, wanted in own:
                if parent in idle or key[parent] not in wanted:
                    idle.add(position)
                    break
        return idle

    def rested(self, key: Sequence[Any]) -> tuple[Any, ...]:
        """Return the key with each idle position at rest."""
        entries = list(key)
        for position in self.idle(key):
            entries[position] = self.resting[position]
        return tuple(entries)


def entry_of(variable: Scalar, value: Any) -> Any:
    """Return a scalar's value as it stands in a key."""
    if isinstance(variable, Permutation):
        return tuple(value)
    if isinstance(variable, Choice) and variable.ambiguous:
        return typed(native(value))
    return value


def _as_parent(
    name: str, parent: str, scalars: Mapping[str, Scalar], first: str
) -> Choice | Int | Real:
    variable = scalars.get(parent)
    if variable is None:
        raise ValueError(
            f"The condition of {name!r} names the whole of {parent!r}. Name one element or member, "
            f"as in {{{first!r}: 1}}."
        )
    if isinstance(variable, Permutation) or (isinstance(variable, Real) and not variable.discrete):
        raise ValueError(
            f"The condition of {name!r} names {parent!r}, which is {variable!r}. A condition takes "
            "a Choice, an Int, a Real with a step or a member of a Subset."
        )
    return variable


def _values(name: str, parent: str, variable: Choice | Int | Real, given: Any) -> list[Any]:
    """Return the values that a condition names, as labels and in the variable's order."""
    several = isinstance(given, list | tuple | set | frozenset | range)
    listed = given if several else [given]
    if not 0 < len(listed) <= MAX_CHOICES:
        raise ValueError(
            f"The condition of {name!r} must name from 1 to {MAX_CHOICES:,} values of {parent!r}."
        )
    places = set()
    for value in map(native, listed):
        try:
            is_flag = isinstance(value, bool) and isinstance(variable, Int)
            label = variable.canonical(int(value) if is_flag else value)
            known = label in variable
        except (TypeError, ValueError):
            known = False
        if not known:
            labels = map(str, variable.values) if isinstance(variable, Choice) else ()
            raise ValueError(
                f"The condition of {name!r} names {value!r}, which is no value of {parent!r}: that "
                f"is {variable!r}.{did_you_mean(str(value), labels)}"
            )
        find: Any = variable.position if isinstance(variable, Choice) else variable.values.index
        places.add(find(label))
    return [variable.values[place] for place in sorted(places)]


def _resting(variable: Variable) -> list[Any]:
    """The lowest value or first label of each scalar; of a subset, the first items it needs."""
    if isinstance(variable, Subset):
        return variable.spread(variable.items[: variable.size[0]])
    if isinstance(variable, Array):
        return [entry for element in variable.elements for entry in _resting(element)]
    if isinstance(variable, Permutation):
        return [variable.items]
    return [
        entry_of(variable, variable.values[0] if isinstance(variable, Choice) else variable.low)
    ]
