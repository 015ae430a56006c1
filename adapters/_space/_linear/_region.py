"""A group of variables that constraints tie together, and the best way to sample it."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from adapters._space._linear._diagram import Diagram, build_diagram
from adapters._space._linear._log_walk import LogWalk
from adapters._space._linear._moves import Move, basic_moves, bridging_moves
from adapters._space._linear._polytope import Polytope
from adapters._space._linear._rows import EmptySpaceError, Floats, Numeric, Row
from adapters._space._linear._walk import Walk
from adapters._variables import Choice, Int, Real

PILOT = 256
LEAST_ACCEPTANCE = 0.04
CONNECTED_UP_TO = 50_000
LISTED_UP_TO = 2_000
THIN = 0.01  # of the range that a row's sum has in the box


class Region:
    """Samples by rejection where that is quick, else from a diagram, else by a walk.

    The first two are exactly uniform. Which one serves depends on the region alone. On log
    scales, uniform means uniform in the logarithm, and a walk takes the diagram's place.

    The polytope counts a Real with a step in whole `units`, which makes it an Int.
    """

    def __init__(self, rows: Sequence[Row], scalars: Sequence[Any]) -> None:
        self.rows = rows
        self.positions = sorted({position for row in rows for position, _ in row.terms})
        self.variables: list[Numeric] = [scalars[position] for position in self.positions]
        self._stepped = {
            column: variable.values
            for column, variable in enumerate(self.variables)
            if isinstance(variable, Real) and variable.discrete
        }
        self.units, counted = [1.0] * len(self.variables), list(self.variables)
        for column, values in self._stepped.items():
            counts, log = values.counts, scalars[self.positions[column]].log
            self.units[column] = float(values.unit)
            counted[column] = Int(
                counts[0], counts[-1], counts.step if len(counts) > 1 else 1, log=log
            )
        unit = dict(zip(self.positions, self.units, strict=True))
        rows = [row._replace(terms=tuple((p, c * unit[p]) for p, c in row.terms)) for row in rows]
        self.polytope = polytope = Polytope(rows, self.positions, counted)
        self._labels = {
            column: {float(value): value for value in variable.values}
            for column, variable in enumerate(self.variables)
            if isinstance(variable, Choice)
        }
        self._whole = all(isinstance(variable, Int) for variable in self.variables)
        pilot = polytope.scatter(PILOT, np.random.default_rng(0))
        self._acceptance = float(polytope.satisfied(pilot).mean())
        if not self._acceptance and self.diagram is None:
            self._starts  # noqa: B018 - finding a point shows that the region is not empty

    @cached_property
    def diagram(self) -> Diagram | None:
        return build_diagram(self.polytope)

    @cached_property
    def size(self) -> float:
        """The number of points, or an upper bound where they are too many to count."""
        if self.diagram is not None:
            return self.diagram.count
        return math.prod(float(variable.size) for variable in self.variables)

    @cached_property
    def moves(self) -> list[Move]:
        polytope, diagram = self.polytope, self.diagram
        moves = basic_moves(polytope, polytope.equal)
        if diagram is not None and diagram.count <= CONNECTED_UP_TO:
            return moves + bridging_moves(polytope, diagram.points(), moves)
        if self._acceptance >= LEAST_ACCEPTANCE:
            return moves
        # Steps across a thin region go nowhere, so add those that run along it.
        points = diagram.sample(64, np.random.default_rng(0)) if diagram else self._starts
        spread = np.ptp(points @ polytope.matrix.T, axis=0)
        thin = spread <= THIN * np.abs(polytope.matrix) @ (polytope.high - polytope.low)
        if (thin & ~polytope.equal).any():
            moves += basic_moves(polytope, thin | polytope.equal)
        return list(dict.fromkeys(moves))

    @cached_property
    def _starts(self) -> Floats:
        """A few points that are spread over the region."""
        polytope, rng = self.polytope, np.random.default_rng(0)
        tries = 8 if len(self.positions) <= 100 else 2
        pilot = polytope.scatter(PILOT, np.random.default_rng(0))
        dives = [polytope.dive(polytope.project(target), rng) for target in pilot[:tries]]
        found = [point for point in dives if point is not None]
        found += list(pilot[polytope.satisfied(pilot)])
        if len(found) < tries / 2:
            scale = np.where(polytope.high > polytope.low, polytope.high - polytope.low, 1.0)
            costs = rng.normal(size=(tries // 2, len(scale))) / scale
            solved = map(polytope.solve, [*costs, *-costs])
            found += [point for point in solved if point is not None]
        if not found:
            raise EmptySpaceError(f"{polytope.empty()} At least, a long search found none.")
        return np.array(found)

    @cached_property
    def _listing(self) -> list[list[Any]] | None:
        """Every point, where the box is so small that looking one up is quickest."""
        few = math.prod(float(variable.size) for variable in self.variables) <= LISTED_UP_TO
        return self.enumerate(LISTED_UP_TO) if few and not self.polytope.logs else None

    @cached_property
    def _walk(self) -> Walk:
        return Walk(self.polytope, self._starts, self.moves)

    @cached_property
    def _tight_sampler(self) -> Diagram | Walk | LogWalk:
        return LogWalk(self._walk, self.moves) if self.polytope.logs else self.diagram or self._walk

    def one(self, rng: np.random.Generator) -> list[Any]:
        if self._listing is not None:
            return self._listing[int(rng.random() * len(self._listing))]
        return self.sample(1, rng)[0]

    def sample(self, n: int, rng: np.random.Generator) -> list[list[Any]]:
        """Draw n points, each as a list of its variables' values."""
        if self._acceptance < LEAST_ACCEPTANCE:
            return self.values(self._tight_sampler.sample(n, rng))
        found: list[list[Any]] = []
        while missing := n - len(found):
            points = self.polytope.scatter(min(int((missing + 2) / self._acceptance), 20_000), rng)
            found += self.values(points[self.polytope.satisfied(points)][:missing])
        return found

    def enumerate(self, limit: float) -> list[list[Any]] | None:
        if self.diagram is None or self.diagram.count > limit:
            return None
        return self.values(self.diagram.points())

    def near(self, values: Sequence[float], rng: np.random.Generator) -> list[Any]:
        """Return a point of the region that is close to the given values."""
        polytope = self.polytope
        target = polytope.project(np.array(values, float) / self.units)
        point: Floats | None = polytope.snap(target)
        if not polytope.satisfied(polytope.snap(target)):
            point = polytope.dive(target, rng)
        if point is None and self.diagram is not None:
            point = self.diagram.near(target)
        if point is None:
            point = self._walk.toward(target)
        return self.values(point[None])[0]

    def values(self, points: Floats) -> list[list[Any]]:
        """Turn rows of floats into each variable's own type."""
        if self._whole:
            return points.astype(np.int64).tolist()  # type: ignore[no-any-return]
        table = points.astype(object)
        for column, variable in enumerate(self.variables):
            if isinstance(variable, Int):
                table[:, column] = points[:, column].astype(np.int64)
            elif steps := self._stepped.get(column):
                levels = (points[:, column] - steps.counts.start) / steps.counts.step
                table[:, column] = steps.at(np.rint(levels).astype(np.int64))
            elif labels := self._labels.get(column):
                table[:, column] = np.array([labels[v] for v in points[:, column]], object)
        return table.tolist()  # type: ignore[no-any-return]
