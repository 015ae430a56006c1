"""How a ruler draws its candidates: N(x), R(x, z) and D(x) of Alrefaei and Andradóttir."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from numpy.random import Generator

from adapters import Real, Space
from adapters._space import Design, Key
from adapters._validation import did_you_mean, positive_int
from adapters._variables import Range, is_number
from optimizers._methods._rulers._steps import Move, Steps

# Gives independent moves from a design without end, or none if it has no neighbour.
Neighborhood = Callable[[Design], Iterator[Move]]

FORMS = ("all", "product")
SETTINGS = ("radius", "wrap", "product")
REMEMBERED = 2_000  # neighbours, over all designs


def read_neighborhood(option: Any, space: Space, rng: Generator) -> Neighborhood:
    if option is None:
        return _default(space, rng)
    if callable(option):
        return _Listed(space, rng, partial(_users_neighbors, space, option))
    if option == "all":
        return _Anywhere(space, rng)
    if option == "product":
        option = {"product": True}
    elif is_number(option):
        option = {"radius": option}
    if not isinstance(option, Mapping):
        hint = did_you_mean(option, FORMS) if isinstance(option, str) else ""
        raise ValueError(
            f'neighborhood must be "all", "product", a radius, a dict or a function, '
            f"not {option!r}.{hint}"
        )
    for name in option:
        if name not in SETTINGS:
            raise ValueError(
                f"A neighborhood has no setting {name!r}.{did_you_mean(name, SETTINGS)} "
                f"Its settings are {', '.join(SETTINGS)}."
            )
    radius = positive_int("The neighborhood's radius", option.get("radius", 1))
    near = _Listed(space, rng, partial(_within, space, radius))
    if not (option.get("wrap") or option.get("product")):
        return near
    return Steps(space, rng, radius, bool(option.get("wrap")), option.get("product"), near)


def _default(space: Space, rng: Generator) -> Neighborhood:
    """The space's own steps, and now and then a jump to anywhere, which connects any space."""
    anywhere = _Anywhere(space, rng)
    if not any(isinstance(v, Real) and v.size == math.inf for v in space.scalars.values()):
        return _Listed(space, rng, space.neighbors, anywhere, len(space.scalars) / 2)

    def moves(design: Design) -> Iterator[Move]:
        for jump in anywhere(design):
            while rng.random() > 0.2:
                yield space.neighbor(design, rng), 1, 1
            yield jump

    return moves


class _Anywhere:
    """Every other design, so that D(x) is the same everywhere."""

    def __init__(self, space: Space, rng: Generator) -> None:
        self._space, self._rng = space, rng
        self._drawn: list[Design] = []

    def __call__(self, design: Design) -> Iterator[Move]:
        while (other := self.other_than(design)) is not None:
            yield other, 1, 1

    def other_than(self, design: Design) -> Design | None:
        key = self._space.key
        for _ in range(200):
            if not self._drawn:
                self._drawn = self._space.samples(64, self._rng)
            if key(other := self._drawn.pop()) != key(design):
                return other
        return None


class _Listed:
    """Each listed neighbour has R'(x, z) = 1, and all other designs share the weight `jumps`."""

    def __init__(
        self,
        space: Space,
        rng: Generator,
        neighbors: Callable[[Design], list[Design]],
        anywhere: _Anywhere | None = None,
        jumps: float = 0,
    ) -> None:
        self._space, self._rng, self._neighbors = space, rng, neighbors
        self._anywhere, self._jumps = anywhere, jumps
        self._known: dict[Key, list[Design]] = {}
        self._stored = 0

    def __call__(self, design: Design) -> Iterator[Move]:
        near = self._near(design)
        weight = len(near) + self._jumps
        uniform = self._rng.random
        while True:
            if (index := int(uniform() * weight)) < len(near):
                yield near[index], 1, weight
            elif self._anywhere and (other := self._anywhere.other_than(design)):
                yield other, 1, weight
            else:
                return

    def _near(self, design: Design) -> list[Design]:
        key = self._space.key(design)
        near = self._known.get(key)
        if near is None:
            if self._stored > REMEMBERED:
                self._known, self._stored = {}, 0
            near = self._known[key] = self._neighbors(design)
            self._stored += len(near)
        return near


def _within(space: Space, radius: int, design: Design) -> list[Design]:
    """The space's own steps, each taken up to `radius` times in a row."""
    near = space.neighbors(design)
    scalars, here = list(space.scalars.values()), space.key(design)
    ranges = {i: variable for i, variable in enumerate(scalars) if isinstance(variable, Range)}
    found = dict.fromkeys(map(space.key, near))
    for step in list(found):
        changed = [i for i in ranges if step[i] != here[i]]
        for times in range(2, radius + 1) if changed else ():
            key = list(step)
            for i in changed:
                key[i] = _repeated(ranges[i], here[i], step[i], times)
            if space.from_key(key) not in space:
                break
            found[tuple(key)] = None
    return list(map(space.from_key, found))


def _repeated(variable: Range, start: Any, first: Any, times: int) -> Any:
    """Where the step from `start` to `first` leads when it is taken several times, or None."""
    if variable.log and not variable.discrete:
        return start * (first / start) ** times
    value = variable.canonical(start + times * (first - start))
    if not variable.log:
        return value
    # A stride that is too long or too short at its end could not be taken back from there.
    stride = round((first - start) / variable.step)
    return None if variable.neighbor(value, -stride) is None else value


def _users_neighbors(
    space: Space, neighbors: Callable[[dict[str, Any]], Iterable[Mapping[str, Any]]], design: Design
) -> list[Design]:
    """What the user's function lists, without repeats, the design itself or infeasible designs."""
    given = neighbors(space.arguments(design))
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise TypeError(f"The neighborhood function must return a list of designs, not {given!r}.")
    found = {space.key(other): other for other in map(space.canonical, given) if other in space}
    found.pop(space.key(design), None)
    return list(found.values())
