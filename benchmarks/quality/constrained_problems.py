"""Two problems whose cheapest feasible design is known exactly."""

from collections.abc import Callable
from dataclasses import dataclass
from heapq import heapify, heapreplace
from typing import Any

import numpy as np

from adapters import Int, Space
from benchmarks.quality.exact import erlang_c_wait, poisson_shortfall
from benchmarks.quality.problem import Design, Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class ConstrainedProblem(Problem):
    """`simulate` returns "cost", whose mean is `truth`, and `metric`, whose mean is `service`."""

    metric: str
    service: Callable[[Design], float]
    operator: str
    limit: float

    @property
    def goal(self) -> dict[str, Any]:
        return {"minimize": "cost", "subject_to": [f"{self.metric} {self.operator} {self.limit}"]}

    def excess(self, service: float) -> float:
        return service - self.limit if self.operator == "<=" else self.limit - service

    def feasible(self, design: Design) -> bool:
        return self.excess(self.service(design)) <= 0


# Each shift is an M/M/c queue: its offered load in Erlangs, and its wage.
SHIFTS = {"night": (3.2, 30), "day": (8.4, 20), "evening": (5.3, 24)}
TOTAL_LOAD = sum(load for load, _ in SHIFTS.values())
CALL_MINUTES, CALLS = 5.0, 300


def _mean_wait(servers: int, load: float, rng: np.random.Generator) -> float:
    """Of consecutive callers. The first meets the stationary law, so no warm-up bias remains."""
    gaps, work = rng.exponential(size=(2, CALLS))
    weights = np.cumprod([1, *(load / np.arange(1, servers + 1))])
    weights[-1] /= 1 - load / servers
    busy = int(np.searchsorted(weights.cumsum(), rng.random() * weights.sum()))
    queued = rng.geometric(1 - load / servers) - 1 if busy == servers else 0
    free_at = [*rng.exponential(size=busy).tolist(), *[0.0] * (servers - busy)]
    heapify(free_at)
    for duration in rng.exponential(size=queued).tolist():
        heapreplace(free_at, free_at[0] + duration)
    arrivals = (gaps.cumsum() - gaps[0]) / load
    waited = 0.0
    for arrival, duration in zip(arrivals.tolist(), work.tolist(), strict=True):
        start = free_at[0] if free_at[0] > arrival else arrival
        waited += start - arrival
        heapreplace(free_at, start + duration)
    return waited / CALLS


def staffing(design: Design, seed: int) -> dict[str, float]:
    weighted = sum(
        load * _mean_wait(design[shift], load, np.random.default_rng([seed, number]))
        for number, (shift, (load, _)) in enumerate(SHIFTS.items())
    )
    return {"cost": wages(design), "wait": CALL_MINUTES * weighted / TOTAL_LOAD}


def wages(design: Design) -> float:
    return sum(wage * design[shift] for shift, (_, wage) in SHIFTS.items())


def erlang_wait(design: Design) -> float:
    weighted = sum(load * erlang_c_wait(design[shift], load) for shift, (load, _) in SHIFTS.items())
    return CALL_MINUTES * weighted / TOTAL_LOAD


DAILY_DEMAND, LEAD_DAYS, DAYS, ORDER_COST = 10, 4, 100, 60


def inventory(design: Design, seed: int) -> dict[str, float]:
    """A daily (r, nQ) policy with backorders, started in its steady state.

    After each morning's order the inventory position lies in r + 1 .. r + Q. All of it has arrived
    a lead time later, so the stock then is that position less the demand in between.
    """
    rng, reorder, lot = np.random.default_rng(seed), design["reorder_point"], design["lot"]
    demand = rng.poisson(DAILY_DEMAND, DAYS + LEAD_DAYS)
    so_far = np.concatenate([[0], demand.cumsum()])
    lots, above = np.divmod(int(rng.random() * lot) - so_far[: DAYS + 1], lot)
    position = reorder + 1 + above[:DAYS]
    morning = np.maximum(position - (so_far[LEAD_DAYS:-1] - so_far[:DAYS]), 0)
    evening = np.maximum(morning - demand[LEAD_DAYS:], 0)
    unmet = demand[LEAD_DAYS:] - (morning - evening)
    return {
        "cost": float(evening.mean() + ORDER_COST * (lots[0] - lots[-1]) / DAYS),
        # Over the expected demand: a ratio of two random sums would be biased.
        "fill_rate": float(1 - unmet.mean() / DAILY_DEMAND),
    }


def _backorders(design: Design, days: int) -> float:
    positions = design["reorder_point"] + 1 + np.arange(design["lot"])
    return float(poisson_shortfall(positions, DAILY_DEMAND * days).mean())


def inventory_cost(design: Design) -> float:
    net = design["reorder_point"] + (design["lot"] + 1) / 2 - DAILY_DEMAND * (LEAD_DAYS + 1)
    return net + _backorders(design, LEAD_DAYS + 1) + ORDER_COST * DAILY_DEMAND / design["lot"]


def fill_rate(design: Design) -> float:
    return 1 - (_backorders(design, LEAD_DAYS + 1) - _backorders(design, LEAD_DAYS)) / DAILY_DEMAND


# Each limit lies well between the service of the optimum and that of its best cheaper rival.
PROBLEMS = {
    "staffing": ConstrainedProblem(
        "agents on three shifts",
        Space({"night": Int(4, 11), "day": Int(9, 16), "evening": Int(6, 13)}),
        staffing,
        wages,
        optimum={"night": 5, "day": 12, "evening": 8},
        budget=200,
        runs=100,
        metric="wait",
        service=erlang_wait,
        operator="<=",
        limit=0.5,
    ),
    "inventory": ConstrainedProblem(
        "reorder point and lot size",
        Space({"reorder_point": Int(20, 80, step=4), "lot": Int(10, 120, step=10)}),
        inventory,
        inventory_cost,
        optimum={"reorder_point": 48, "lot": 40},
        budget=150,
        runs=100,
        metric="fill_rate",
        service=fill_rate,
        operator=">=",
        limit=0.95,
    ),
}
