"""Ólafsson and Shi (1998), figures 1 and 2: cell scheduling, and stopping rule 20."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

import optimizers
from benchmarks.papers._table import mean, runs, share, table
from sim_models import CellScheduling

Plan = dict[str, Any]


def crews_then_orders(region: Any) -> list[list[Plan]]:
    """A tree of depth 2: the 32 choices of crews, then the 12 pairs of orders."""
    if isinstance(region, list):
        return [[plan] for plan in region]
    by_crews: dict[tuple[int, ...], list[Plan]] = {}
    for plan in region.enumerate():
        by_crews.setdefault(tuple(plan[f"crew_{job}"] for job in "ABCDE"), []).append(plan)
    return list(by_crews.values())


def makespan(model: CellScheduling, plan: Plan, replications: int) -> float:
    return float(np.mean([model.replicate(plan, s)["makespan"] for s in range(replications)]))


@cache
def least_makespan(model: CellScheduling, replications: int) -> float:
    """Every plan on common seeds, then the leaders on more of them."""
    plans = model.space.enumerate()
    for keep, fraction in [(48, 1 / 32), (8, 1 / 5)]:
        plans.sort(key=lambda plan: makespan(model, plan, runs(replications, fraction)))
        del plans[keep:]
    return min(makespan(model, plan, replications) for plan in plans)


def search(model: CellScheduling, **arguments: Any) -> optimizers.Optimizer:
    found = optimizers.create("nested-partitions", model.space, **arguments)
    while trials := found.ask(1000):
        for trial in trials:
            found.tell(trial, model.replicate(trial.params, trial.seed))
    return found


def spread(values: list[float], style: str) -> str:
    low, middle, high = np.quantile(values, [0, 0.5, 1], method="nearest")
    return f"{middle:{style}} ({low:{style}} to {high:{style}})"


def tables(effort: float) -> Iterator[str]:
    scale = min(effort, 1)  # a quick look shortens the runs too, since there are so few
    replications, seeds = runs(1_000, scale), range(runs(5, effort))
    usual, noisy = CellScheduling(), CellScheduling(variation=0.5)
    shallow = {"partition": crews_then_orders, "samples": 1, "budget": runs(250_000, scale)}
    settings = {
        "built-in partition": (usual, {"budget": runs(10_000, scale)}),
        "crews, then orders": (usual, shallow),
        "the same, variation 0.5": (noisy, shallow),
    }
    columns = []
    for model, arguments in settings.values():
        least = least_makespan(model, replications)
        searches = [search(model, seed=seed, **arguments) for seed in seeds]
        ends = [s.diagnostics for s in searches]
        gaps = [makespan(model, s.recommend(), replications) / least - 1 for s in searches]
        halfway = [end["stopping"][len(end["stopping"]) // 2]["conductance"] for end in ends]
        columns.append(
            {
                "budget": f"{arguments['budget']:,}",
                "depth": max(end["depth"] for end in ends),
                "stopped by rule 20": share([end["stopped_by"] == "rule 20" for end in ends]),
                "replications spent": spread([s.spent for s in searches], ",.0f"),
                "conductance halfway": spread(halfway, ".2g"),
                "conductance at the end": spread([end["conductance"] for end in ends], ".2g"),
                "iterations that the rule demands": spread(
                    [end["stopping"][-1]["bound"] or np.inf for end in ends], ".2g"
                ),
                "least mean makespan found, hours": f"{least:.2f}",
                "the answer has it": share([gap < 1e-9 for gap in gaps]),
                "the answer is above it by, %": mean([100 * gap for gap in gaps], 1),
            }
        )
    yield table(
        f"Cell scheduling, {len(seeds)} runs. In brackets: a share's interval, a median's range.",
        ["", *settings],
        [[name, *(column[name] for column in columns)] for name in columns[0]],
    )
