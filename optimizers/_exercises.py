"""The small problems of the conformance suite, and the loop that drives a search through one."""

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from adapters import Array, Choice, Int, Permutation, Real, Space
from optimizers._core import Optimizer, Replication, Trial


def require(condition: object, fault: str) -> None:
    """An assertion that `python -O` keeps."""
    if not condition:
        raise AssertionError(fault)


@dataclass(frozen=True)
class Exercise:
    name: str
    space: Space
    mean: Callable[[Mapping[str, Any]], float]
    required: bool = False  # no method may refuse it
    gain: Callable[[Mapping[str, Any]], float] = lambda params: 0.0  # a second objective

    def admit(self, params: Mapping[str, Any], verb: str) -> None:
        inside = self.space.canonical(params) in self.space
        require(inside, f"It {verb} {params}, outside the space ({self.name}).")


@dataclass
class Run:
    """Two runs are equal when they had the same trials and the same answer."""

    trials: list[tuple[int, dict[str, Any], int]]
    answer: dict[str, Any]
    replications: list[Replication] = field(compare=False)
    front: list[dict[str, Any]]


LINE = Exercise("a line", Space({"x": Int(1, 8)}), lambda p: p["x"], required=True)
GRID = Exercise(
    "integers under an inequality",
    Space({"x": Int(0, 5), "y": Int(0, 6, step=2)}, ["x + y <= 7"]),
    lambda p: (p["x"] - 3) ** 2 + (p["y"] - 2) ** 2,
    required=True,
)
TRADE = Exercise(
    "a trade-off along x, in which y only does harm",
    Space({"x": Int(1, 6), "y": Int(0, 3)}),
    lambda p: p["x"] + p["y"],
    gain=lambda p: p["x"] - p["y"],
)
EXERCISES = (
    GRID,
    Exercise("one design", Space({"x": Int(3, 3)}), lambda p: 1.0, required=True),
    Exercise(
        "an array with an exact sum",
        Space({"x": Array(Int(0, 30), 5)}, ["sum(x) == 30"]),
        lambda p: sum(x * x for x in p["x"]),
    ),
    Exercise(
        "a predicate that leaves gaps",
        Space({"x": Int(0, 40), "y": Int(0, 3)}, [lambda p: p["x"] % 4 == 0]),
        lambda p: abs(p["x"] - 12) + p["y"],
    ),
    Exercise(
        "reals under an inequality",
        Space({"u": Real(0, 1), "v": Real(-5, 5)}, ["10 * u + v <= 6"]),
        lambda p: p["u"] + p["v"] ** 2,
    ),
    Exercise(
        "mixed variables",
        Space({"n": Int(1, 10**6), "u": Real(0, 1), "rule": Choice({"low": min, "high": max})}),
        lambda p: p["rule"](p["n"] / 10**6, p["u"]),
    ),
    Exercise(
        "a permutation",
        Space({"order": Permutation(list("abcdefg"))}, [lambda p: p["order"][0] != "a"]),
        lambda p: p["order"].index("a") - p["order"].index("b"),
    ),
    Exercise(
        "listed designs",
        Space.from_designs([{"n": n, "shift": s} for n, s in [(1, "day"), (4, "day"), (2, "eve")]]),
        lambda p: p["n"],
    ),
)


def drive(
    search: Optimizer,
    exercise: Exercise,
    *,
    size: int = 1,
    backwards: bool = False,
    sign: float = 1.0,
    noise: float = 0.2,
    fails: Callable[[Trial], bool] = lambda trial: False,
    watch: Callable[[Optimizer], None] = lambda search: None,
) -> Run:
    """Run a search to its end, holding it to its budget and its space."""
    trials, replications = [], []
    watch(search)
    while asked := search.ask(size):
        require(len(asked) <= size, f"ask({size}) gave {len(asked)} trials.")
        trials += [(trial.id, dict(trial.design), trial.seed) for trial in asked]
        require(len(trials) <= search.budget, f"It overran a budget of {search.budget}.")
        for trial in reversed(asked) if backwards else asked:
            exercise.admit(trial.params, "asked for")
            if fails(trial):
                search.fail(trial)
                continue
            # Part of the noise is shared by all designs on a seed, as in a real model.
            shared, own = random.Random(trial.seed), random.Random(f"{trial.seed} {trial.design}")
            value = exercise.mean(trial.params) + noise * (shared.gauss() + own.gauss())
            metrics = {"value": sign * value, "load": 6 - value}
            if len(search.goal.objectives) > 1:
                metrics["gain"] = exercise.gain(trial.params) + noise * own.gauss()
                metrics["lost"] = -metrics["gain"]
            search.tell(trial, metrics)
            replications.append(Replication(trial.design, trial.seed, metrics))
        watch(search)
    require(search.done, "It has no trial out and none to give, and yet is not done.")
    answer = search.recommend()
    exercise.admit(answer, "recommended")
    front = [dict(design) for design in search.front] if len(search.goal.objectives) > 1 else []
    for design in front:
        require(design in exercise.space, f"Its front has {design}, outside the space.")
    return Run(trials, answer, replications, front)
