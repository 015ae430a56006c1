"""A finished study with a larger budget: what it left open comes before any more search."""

from dataclasses import dataclass, replace
from typing import Any

from adapters import Space
from adapters._space import Design
from optimizers._core import Goal, Work
from optimizers._journal import Run, history_of
from simtell._plans._confirmation._fresh import FreshRuns
from simtell._stats._answer import answer_fields
from simtell._stats._evidence import evidence_of


@dataclass(frozen=True)
class OpenQuestions:
    """What the last run left open.

    Attributes:
        verdicts: The answer and its challenger, each with the replications that it needs.
        pairs: Those that the answer and today's design each need, to settle the gain.
        carried: The designs whose fresh replications still count as fresh.
        diagnostics: Those of the last search, which stand if there is no other.
    """

    answer: Design
    verdicts: list[tuple[Design, int]]
    pairs: int
    carried: list[Design]
    diagnostics: dict[str, Any]

    @classmethod
    def of(cls, former: list[Run], run: Run, space: Space, goal: Goal) -> "OpenQuestions | None":
        """None unless `run` asks the last run's question again, and that left something open."""
        if not former or len(goal.objectives) > 1:
            return None
        settings, state = former[-1].settings, former[-1].state
        same = replace(settings, budget=run.settings.budget, check=run.settings.check)
        larger = run.settings.budget > settings.budget
        if not (larger and same == run.settings and state.confirmed and state.best):
            return None
        if success := next((r for r in history_of(former) if r.error is None), None):
            goal.bind(success.metrics)
        evidence = evidence_of(space, goal, former)
        found = answer_fields(evidence, state.best, settings.start, None, state.findings)
        points = [found[name] for name in ("point", "challenger") if found.get(name)]
        verdicts = [
            (point.design, max(n for n in point.needed.values() if n))
            for point in points
            if any(point.needed.values()) and not point.ruled_out
        ]
        pairs = (found["needed"].get("improvement") or 0) // 2
        if not (verdicts or pairs):
            return None
        points += [found["fallback"]] if found["fallback"] else []
        carried = [point.design for point in points] + [x for x in [settings.start] if x]
        return cls(found["design"], verdicts, pairs, carried, state.diagnostics)

    def settle(self, runs: FreshRuns, start: Design | None) -> Work[None]:
        """Give each up to what it needs, or half of what is left if that could not settle it."""

        def share(needed: int) -> int:
            return needed if needed <= runs.left else runs.left // 2

        for design, needed in self.verdicts:
            phase = "confirm" if design is self.answer else "rival"
            yield from runs.settle((design, share(needed), phase))
        if start is not None and self.pairs:
            pairs = share(2 * self.pairs) // 2
            yield from runs.extend((self.answer, pairs, "confirm"), (start, pairs, "baseline"))
