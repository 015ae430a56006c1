"""The plan of `calibrate`: waves of runs where the inputs may still fit, and then a validation."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from adapters import Space
from adapters._space import Design
from optimizers._core import Purpose, Replication, SeedSource, Task, Work, generator
from optimizers._journal import Findings
from simtell._plans._evaluation._stored import Writer
from simtell._plans._matching._matching import Matching
from simtell._plans._matching._question import Question
from simtell._stats._particles import Cube
from simtell._stats._synthetic import Fit, Synthetic

WAVES = 0.35, 0.55, 0.75, 1.0  # the share of the designs that have run after each
MOST_DESIGNS = 220


def for_checks(inputs: int) -> int:
    return 2 * inputs + 8


def for_validation(budget: int) -> int:
    return min(max(budget * 3 // 20, 30), 300)


def least_budget(inputs: int) -> int:
    return 80 + 20 * inputs


class Waves(Matching):
    """Every replication has a seed of its own, so that the surrogate averages over all of them.

    A seed that the journal has keeps its inputs, whatever would be chosen now. So a study goes on
    with a larger budget or on another processor, and runs nothing twice.

    Args:
        stored: The journal's replications.
        best: The inputs to validate. By default, the fit's.
    """

    kind = "calibration"
    _least = 10

    def __init__(
        self,
        question: Question,
        seed: int,
        space: Space,
        budget: int,
        stored: Iterable[Replication] = (),
        best: Design | None = None,
    ) -> None:
        super().__init__(question, seed)
        self.space, self.budget, self.best, self.cube = space, budget, best, Cube(space)
        self.checks = for_checks(len(space.scalars))
        self.searching = True
        self._stored: dict[int, Design] = {}
        for row in stored:
            if row.phase == "search" and row.params.keys() >= {*space.names}:
                inputs = self.inputs(row.params)
                if inputs in space and Writer(None)(self._params(inputs)) == row.params:
                    self._stored[row.seed] = inputs

    def inputs(self, params: Design) -> Design:
        return {name: params[name] for name in self.space.names}

    def work(self) -> Work[None]:
        runs = self.budget - self.question.replications - int(self.checks)
        seeds = SeedSource(generator(self.seed, Purpose.SEARCH)).take(runs)
        designs = min(runs // 2, 60 + 25 * len(self.space.scalars), MOST_DESIGNS)
        groups = [part.tolist() for part in np.array_split(seeds, designs)]
        ends = [round(share * designs) for share in WAVES]
        for wave, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
            if not (yield from self._run(self._tasks(wave, groups[start:end]), self.searched)):
                break
        self.searching = False
        if not self.lack:
            self.best = self.best or self.cube.encoding.design(self.fit.best)
            yield from self._validate(self._params(self.best))

    @cached_property
    def fit(self) -> Fit:
        return self._synthetic().fit(generator(self.seed, Purpose.METHOD, len(WAVES)))

    @property
    def findings(self) -> Findings:
        """The fit, since another release or processor would make a slightly different one."""
        fit, design = self.fit, self.cube.encoding.design
        stored: dict[str, Any] = {**vars(fit), "edges": [*fit.edges.items()]}
        stored["best"] = design(fit.best)
        stored |= {key: [*map(design, stored[key])] for key in ("ends", "draws")}
        return {"fit": stored}

    def restore_fit(self, stored: dict[str, Any]) -> None:
        rows = self.cube.encoding.rows
        fields: dict[str, Any] = {**stored, "edges": dict(stored["edges"])}
        fields["best"] = rows([stored["best"]])[0]
        fields |= {key: rows(stored[key]) for key in ("ends", "draws")}
        self.fit = Fit(**fields)

    def _synthetic(self) -> Synthetic:
        assert self.question.fitted is not None
        designs = [self.inputs(row.params) for row in self.searched]
        return Synthetic(self.cube, self.question.fitted, designs, self.values(self.searched))

    def _params(self, inputs: Design) -> Design:
        return {**self.question.design, **inputs}

    def _tasks(self, wave: int, groups: list[list[int]]) -> list[Task]:
        known = dict(self._stored)
        if any(seed not in known for seeds in groups for seed in seeds):
            rng, cube = generator(self.seed, Purpose.METHOD, wave), self.cube
            if not self.lack:
                rows = self._synthetic().wave(len(groups), rng)
            else:
                rows = cube.rows(cube.spread(len(groups), rng))
            for seeds, design in zip(groups, map(cube.encoding.design, rows), strict=True):
                begun = next((known[seed] for seed in seeds if seed in known), design)
                known.update({seed: known.get(seed, begun) for seed in seeds})
        return [(self._params(known[seed]), seed, "search") for seeds in groups for seed in seeds]
