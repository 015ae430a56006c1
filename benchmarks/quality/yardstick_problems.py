"""The yardstick: seven problems with exact means, on which eleven peer set-ups were scored.

The stored scores hold for these very definitions, down to the order of the random draws.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

from adapters import Int, Space
from benchmarks.quality.exact import poisson_shortfall, stationary_law, tandem_mean
from benchmarks.quality.problem import Problem, box_of, numbered, point

Point = tuple[Any, ...]


def tandem(x: Point, seed: int) -> float:
    draws = np.random.default_rng(seed).exponential(size=(3, 10))
    rates = np.array([[100], [4 * x[0]], [10 * (20 - x[0])]])
    # Arrivals act as a first stage that always has the next customer at hand.
    free = [0.0, 0.0, 0.0]
    for durations in (draws / rates).T.tolist():
        clock = 0.0
        for stage, duration in enumerate(durations):
            clock = free[stage] = max(clock, free[stage]) + duration
    return free[-1]


def blocks_to_nearest(x: Point) -> np.ndarray:
    """For each cell of the 6 x 6 grid, the city-block distance to the nearest facility."""
    rows, columns = np.indices((6, 6)).reshape(2, 36, 1) + 1
    return (abs(rows - x[0::2]) + abs(columns - x[1::2])).min(axis=1)


def facility(x: Point, seed: int) -> float:
    demand = np.random.default_rng(seed).normal(180, 30, size=(30, 36))
    return float(np.mean(demand * blocks_to_nearest(x)))


def facility_mean(x: Point) -> float:
    return float(180 * blocks_to_nearest(x).mean())


WARM_UP, PERIODS = 100, 30


def inventory(x: Point, seed: int) -> float:
    reorder_at, fill_to = x
    stock, costs = fill_to, []
    for demand in np.random.default_rng(seed).poisson(25, WARM_UP + PERIODS).tolist():
        order = fill_to - stock if stock <= reorder_at else 0
        stock += order - demand
        costs.append((32 + 3 * order if order else 0) + (stock if stock > 0 else -5 * stock))
    return sum(costs[WARM_UP:]) / PERIODS


@cache
def inventory_mean(x: Point) -> float:
    """Carries the law of the stock forward, period by period."""
    reorder_at, fill_to = x
    stock = np.arange(reorder_at - 90, fill_to + 1)
    order = np.where(stock <= reorder_at, fill_to - stock, 0)
    transition = stats.poisson.pmf(np.subtract.outer(stock + order, stock), 25)
    cost = 32 * (order > 0) + 3 * order + transition @ np.where(stock > 0, stock, -5 * stock)
    laws = [1.0 * (stock == fill_to)]
    while len(laws) < WARM_UP + PERIODS:
        laws.append(laws[-1] @ transition)
    return float(np.mean(laws[WARM_UP:], axis=0) @ cost)


def flow_line(x: Point, seed: int) -> float:
    """Three stations with blocking: x is their rates, and the second's share of 20 places."""
    durations = np.random.default_rng(seed).exponential(size=(400, 3)) / x[:3]
    second_places, third_places = x[3], 20 - x[3]
    first, second, third = 0.0, [0.0] * second_places, [0.0] * third_places
    for a, b, c in durations.tolist():
        first = max(first + a, second[-second_places])
        second.append(max(max(first, second[-1]) + b, third[-third_places]))
        third.append(max(second[-1], third[-1]) + c)
    return (third[-1] - third[-201]) / 200


@cache
def flow_line_mean(x: Point) -> float:
    """In steady state. A state counts the jobs at, or blocked before, stations two and three."""
    blocked = (x[3] + 1, 21 - x[3])
    states = [s for s in product(range(blocked[0] + 1), range(blocked[1] + 1)) if s != blocked]
    row = {state: i for i, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for second, third in states:
        moves = [(second + 1, third), (second - 1, third + 1), (second, third - 1)]
        for rate, target in zip(x[:3], moves, strict=True):
            if target in row:
                rates[row[second, third], row[target]] = rate
    last_is_busy = stationary_law(rates) @ [third > 0 for _, third in states]
    return float(1 / (x[2] * last_is_busy))


DEMAND = np.array([8, 12, 15, 20, 24, 30, 10, 18, 27, 35])
PENALTY = np.array([4, 2, 6, 3, 5, 2, 8, 3, 4, 2])


def stocking(x: Point, seed: int) -> float:
    unmet = np.random.default_rng(seed).poisson(DEMAND) - x
    return float(np.where(unmet > 0, PENALTY * unmet, -unmet).sum())


def stocking_mean(x: Point) -> float:
    short = poisson_shortfall(np.array(x), DEMAND)
    return float(np.sum(x - DEMAND + (1 + PENALTY) * short))


def peaks_mean(x: Point) -> float:
    at = np.array(x)
    heights = np.sin(0.05 * np.pi * at) ** 6 / 2 ** (2 * ((at - 10) / 80) ** 2)
    return float(-10 * heights.sum())


VALLEY_FLOOR = (2.5, 7.0, 4.0, 6.5, 3.0)


def valley_mean(x: Point) -> float:
    return float(1 + np.sum(np.subtract(x, VALLEY_FLOOR).cumsum() ** 2) / 5)


def unshared(mean: Callable[[Point], float], sd: float) -> Callable[[Point, int], float]:
    """Adds noise that depends on the design's bits, so that sharing a seed gains nothing."""

    def simulate(x: Point, seed: int) -> float:
        bits = np.array(x, dtype=np.float64).view(np.uint64).tolist()
        return mean(x) + sd * np.random.default_rng([seed, *bits]).standard_normal()

    return simulate


def _problem(
    about: str,
    space: Space,
    simulate: Callable[[Point, int], float],
    mean: Callable[[Point], float],
    optimum: Sequence[float],
    budget: int,
    typical: float,
) -> Problem:
    return Problem(
        about,
        space,
        lambda design, seed: simulate(point(design), seed),
        lambda design: mean(point(design)),
        numbered(optimum),
        budget,
        runs=30,
        typical=typical,
    )


PROBLEMS = {
    "tandem": _problem(
        "two stations share 20 resources",
        Space(box_of(1, 19, 1)),
        tandem,
        lambda x: tandem_mean(x[0]),
        optimum=[13],
        budget=200,
        typical=0.37316819429229175,
    ),
    "facility": _problem(
        "three facilities on a 6 x 6 grid",
        Space(box_of(1, 6, 6)),
        facility,
        facility_mean,
        optimum=[2, 2, 2, 5, 5, 3],
        budget=1000,
        typical=400.0,
    ),
    "inventory": _problem(
        "an (s, S) policy",
        Space(numbered([Int(10, 80), Int(40, 100)]), constraints=["x0 - x1 <= -1"]),
        inventory,
        inventory_mean,
        optimum=[18, 52],
        budget=500,
        typical=132.43340508183792,
    ),
    "flow_line": _problem(
        "rates and buffers of three stations",
        Space(numbered([Int(1, 18)] * 3 + [Int(1, 19)]), constraints=["x0 + x1 + x2 <= 20"]),
        flow_line,
        flow_line_mean,
        optimum=[6, 7, 7, 12],
        budget=1000,
        typical=0.5500001098806219,
    ),
    "stocking": _problem(
        "a day's stock of ten products",
        Space(box_of(0, 60, 10)),
        stocking,
        stocking_mean,
        optimum=[10, 13, 19, 23, 29, 32, 14, 21, 31, 37],
        budget=2000,
        typical=271.2308671168493,
    ),
    "peaks": _problem(
        "25 basins over two integers",
        Space(box_of(0, 100, 2)),
        unshared(peaks_mean, 1.0),
        peaks_mean,
        optimum=[10, 10],
        budget=1000,
        typical=-3.0548611402234997,
    ),
    "valley": _problem(
        "a slanted valley over five reals",
        Space(box_of(0.0, 10.0, 5)),
        unshared(valley_mean, 3.0),
        valley_mean,
        optimum=VALLEY_FLOOR,
        budget=1000,
        typical=17.28924020639049,
    ),
}
