"""A study's replications, grouped by design and read against its goal."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from adapters import Space
from adapters._space import Design
from optimizers import Optimizer, Replication
from optimizers._core import Goal, Objective
from optimizers._journal import Run
from simtell._stats._differences import mean_difference
from simtell._stats._estimates import CONFIDENCE, Estimate
from simtell._stats._groups import Groups
from simtell._stats._outcomes import Quantity
from simtell._stats._points import Point
from simtell._stats._verdicts import judge

# The phases whose seeds had no part in the search.
FRESH_PHASES = ("confirm", "baseline", "rival", "fallback")


class Evidence(Groups[Design]):
    """The groups of a study, which has a space and objectives.

    `earlier` are the replications of a study's former runs, of which none counts as fresh. The
    checks' replications are left out, since they repeat seeds and may alter an input.

    Attributes:
        replications: All of them, in order.
        searched: Those that are not fresh.
    """

    def __init__(
        self,
        space: Space,
        goal: Goal,
        latest: Iterable[Replication] = (),
        earlier: Iterable[Replication] = (),
    ) -> None:
        super().__init__(goal.limits, space.key)
        self._objective = goal.objectives[0]
        self.space = space
        self.goal = goal
        self.replications: list[Replication] = []
        self.searched: list[Replication] = []
        self.add(earlier, former=True)
        self.add(latest)

    def add(self, replications: Iterable[Replication], former: bool = False) -> None:
        # A request's replications share one design, which is then looked up once.
        for (_, phase), group in groupby(replications, lambda each: (id(each.params), each.phase)):
            if phase != "check":
                rows, fresh = list(group), phase in FRESH_PHASES and not former
                self.put(rows[0].params, rows[0].params, rows, fresh)
                self.replications += rows
                if not fresh:
                    self.searched += rows

    def same(self, design: Design, *others: Design | None) -> bool:
        """Whether it is one of the others. As dicts, a choice of False would equal one of 0."""
        key = self.space.key(design)
        return any(other is not None and self.space.key(other) == key for other in others)

    def confirmed(self) -> list[Design]:
        """The designs that ran on fresh seeds."""
        return [tried.design for tried in self.groups.values() if tried.fresh]

    def point(
        self,
        design: Design,
        fresh: Sequence[Replication] | None = None,
        confidence: float = CONFIDENCE,
    ) -> Point:
        """All of a design's figures, at one level."""
        outputs = self.outputs(design, fresh)
        metrics = outputs.metrics(confidence)
        return Point(
            params=self.space.arguments(design),
            design=design,
            estimates={
                x.name or "value": metrics[x.text]
                if x.text in metrics and x.formula.metrics == [x.text]
                else outputs.estimate(quantity_of(x), confidence)
                for x in self.goal.objectives
            },
            metrics=metrics,
            judgements=judge(self.goal.limits, outputs, confidence),
        )

    def estimate(
        self, design: Design, objective: Objective, confidence: float = CONFIDENCE
    ) -> Estimate:
        return self.outputs(design).estimate(quantity_of(objective), confidence)

    def lead(self, design: Design, over: Design, confidence: float = CONFIDENCE) -> Estimate:
        """How much better `design` is in the first objective; negative when it is worse."""
        objective = self.goal.objectives[0]
        first, second = (over, design) if objective.sign > 0 else (design, over)
        return self.difference(first, second, quantity_of(objective), confidence)

    def mean_lead(self, design: Design, over: Design) -> float:
        """The mean of `lead`, which is far quicker to find than its interval."""
        objective = self.goal.objectives[0]
        sides = self.on_shared_seeds(*((over, design) if objective.sign > 0 else (design, over)))
        a, b = (each.linearized(quantity_of(objective), each.fresh).values for each in sides)
        return mean_difference(a, b)


def evidence_of(space: Space, goal: Goal, runs: list[Run]) -> Evidence:
    """Only the last run's seeds are fresh, and those that it carries on from the run before."""
    earlier: list[Replication] = []
    latest: list[Replication] = []
    for run in runs:
        carried = set(map(space.key, run.state.findings.get("carried", ())))
        earlier += [r for r in latest if not carried or space.key(r.params) not in carried]
        latest = [r for r in latest if carried and space.key(r.params) in carried] + run.in_order()
    return Evidence(space, goal, latest, earlier)


def best_seen(space: Space, goal: Goal, history: Sequence[Replication]) -> Design | None:
    """The design that the replications favour, for a run whose method has not spoken."""
    asked = {**goal.arguments(), "start": goal.start}
    return Optimizer(space, budget=1, seed=0, history=history, **asked).archive.best_replicated()


def quantity_of(objective: Objective) -> Quantity:
    """What to estimate. A chance or a ratio is more than the mean of each replication's value."""
    return objective.value if objective.kind == "mean" else objective.formula
