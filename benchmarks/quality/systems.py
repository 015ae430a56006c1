"""Queues, stocks and schedules for the broad benchmark, each with its exact mean."""

import math
from collections.abc import Generator
from itertools import pairwise
from random import Random
from typing import Any

import numpy as np
import simpy

from benchmarks.quality import exact
from benchmarks.quality.problem import Design, point

Process = Generator[simpy.Event, Any, None]

MACHINES, SHIFT_HOURS, BREAKDOWN_RATE, IDLE_COST = 6, 16.0, 0.25, 40.0
TOOLS = {"manual": (1.0, 0.0), "powered": (1.6, 2.5), "guided": (1.8, 7.0), "robot": (3.0, 13.0)}


def _repair_rate(design: Design) -> float:
    return 0.5 * TOOLS[design["tools"]][0] * design["pace"]


def _running_cost(design: Design) -> float:
    wage = 4 + TOOLS[design["tools"]][1] + 3 * design["pace"] ** 2
    return wage * design["repairers"] + 2.5 * design["spares"]


def workshop(design: Design, seed: int) -> float:
    """SimPy: the hourly cost of repairers, spares and idle places in a machine shop."""
    env = simpy.Environment()
    lives, repairs = Random(2 * seed), Random(2 * seed + 1)
    crew = simpy.Resource(env, design["repairers"])
    shelf = simpy.Container(env, init=MACHINES + design["spares"])
    rate, worked = _repair_rate(design), 0.0

    def repair() -> Process:
        with crew.request() as turn:
            yield turn
            yield env.timeout(repairs.expovariate(rate))
        shelf.put(1)

    def place() -> Process:
        nonlocal worked
        while True:
            yield shelf.get(1)
            life = lives.expovariate(BREAKDOWN_RATE)
            worked += min(life, SHIFT_HOURS - env.now)
            yield env.timeout(life)
            env.process(repair())

    for _ in range(MACHINES):
        env.process(place())
    env.run(SHIFT_HOURS)
    return _running_cost(design) + IDLE_COST * (MACHINES - worked / SHIFT_HOURS)


def workshop_mean(design: Design) -> float:
    broken = np.arange(MACHINES + design["spares"] + 1)
    running = np.minimum(MACHINES, broken[::-1])
    mending = np.minimum(design["repairers"], broken) * _repair_rate(design)
    rates = np.diag(BREAKDOWN_RATE * running[:-1], 1) + np.diag(mending[1:], -1)
    idle = exact.time_average(rates, MACHINES - running, SHIFT_HOURS)
    return _running_cost(design) + IDLE_COST * idle


JOB_HOURS = (4.0, 1.5, 7.0, 2.5, 5.5, 3.0, 9.0, 2.0, 6.0, 3.5)
JOB_WEIGHTS = (3, 2, 9, 1, 2, 7, 5, 6, 1, 4)


def jobs(design: Design, seed: int) -> float:
    """SimPy: the weighted sum of the completion times of ten jobs on one machine."""
    env, rng = simpy.Environment(), Random(seed)
    machine = simpy.Resource(env)
    durations = [rng.gammavariate(2, hours / 2) for hours in JOB_HOURS]
    costs = []

    def job(index: int) -> Process:
        with machine.request() as turn:
            yield turn
            yield env.timeout(durations[index])
        costs.append(JOB_WEIGHTS[index] * env.now)

    for index in design["order"]:
        env.process(job(index))
    env.run()
    return sum(costs)


def jobs_mean(design: Design) -> float:
    order = design["order"]
    return float(np.take(JOB_WEIGHTS, order) @ np.take(JOB_HOURS, order).cumsum())


STOPS = np.random.default_rng(11).uniform(0, 10, (10, 2))  # the last is the depot
LEGS = np.linalg.norm(STOPS[:, None] - STOPS, axis=2)


def _along(order: list[int], legs: np.ndarray) -> float:
    return float(sum(legs[leg] for leg in pairwise([-1, *order, -1])))


def tour(design: Design, seed: int) -> float:
    """A round of nine stops, with random traffic on each road."""
    traffic = np.random.default_rng(seed).gamma(4, 0.25, LEGS.shape)
    return _along(design["order"], LEGS * traffic)


def tour_mean(design: Design) -> float:
    return _along(design["order"], LEGS)


class Newsvendor:
    """Products with Poisson demand: a unit left over costs 1, and a unit short its penalty."""

    def __init__(self, products: int, most_demand: float, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.demand = rng.uniform(0.15, 1, products) * most_demand
        self.penalty = rng.uniform(1, 9, products)

    def simulate(self, design: Design, seed: int) -> float:
        unmet = np.random.default_rng(seed).poisson(self.demand) - point(design)
        return float(np.maximum(self.penalty * unmet, -unmet).sum())

    def mean(self, design: Design) -> float:
        return float(self.costs(np.array(point(design))).sum())

    def costs(self, stock: np.ndarray) -> np.ndarray:
        short = exact.poisson_shortfall(stock, self.demand)
        return stock - self.demand + (1 + self.penalty) * short

    def best(self, units: int | None = None) -> list[int]:
        """Adding the most useful unit in turn is exact, because each product's cost is convex."""
        gains = np.diff(self.costs(np.arange(100)[:, None]), axis=0)
        count = int((gains < 0).sum()) if units is None else units
        products = np.argsort(gains, axis=None)[:count] % len(self.demand)
        return np.bincount(products, minlength=len(self.demand)).tolist()


ARRIVALS = (1.0, 2.5, 4.0, 1.5)
CUSTOMERS = 1000


def _total_wait(service: tuple[float, ...], seed: int) -> float:
    """Lindley's recursion for separate M/M/1 queues, solved as a running minimum."""
    work, gaps = np.random.default_rng(seed).exponential(size=(2, CUSTOMERS - 1, len(ARRIVALS)))
    walk = np.cumsum(work / service - gaps / ARRIVALS, axis=0)
    return float((walk - np.minimum.accumulate(np.minimum(walk, 0))).sum() / CUSTOMERS)


def _total_wait_mean(service: tuple[float, ...]) -> float:
    pairs = zip(ARRIVALS, service, strict=True)
    return sum(exact.single_server_wait(arrival, rate, CUSTOMERS) for arrival, rate in pairs)


def speeds(design: Design, seed: int) -> float:
    """Four queues: pay for each server's speed, and for the waits."""
    return sum(point(design)) + _total_wait(point(design), seed)


def speeds_mean(design: Design) -> float:
    return sum(point(design)) + _total_wait_mean(point(design))


def crews(design: Design, seed: int) -> float:
    """The same queues share a fixed staff, and most splits leave one of them unstable."""
    return _total_wait(tuple(staff / 4 for staff in point(design)), seed)


def crews_mean(design: Design) -> float:
    return _total_wait_mean(tuple(staff / 4 for staff in point(design)))


DAMAGE = np.array([30.0, 60.0, 120.0])


def levees(design: Design, seed: int) -> float:
    """Three levees and rare floods with Pareto damage, so that the median misleads."""
    rng, heights = np.random.default_rng(seed), np.array(point(design))
    floods = rng.exponential(size=(10, 3)) > heights
    damage = DAMAGE * rng.pareto(2.2, (10, 3)) * 1.2  # these draws have a mean of 1 / 1.2
    return float(3 * heights.sum() + (floods * damage).sum() / 10)


def levees_mean(design: Design) -> float:
    pairs = zip(point(design), DAMAGE, strict=True)
    return float(sum(3 * height + damage * math.exp(-height) for height, damage in pairs))
