"""Other kinds of space, noise and front than the yardstick has."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from adapters import Array, Choice, Int, Permutation, Real, Space
from benchmarks.fronts.problem import Design, FrontProblem, Outputs
from benchmarks.fronts.yardstick_problems import own_generator

Truth = Callable[[Design], Outputs]
Simulate = Callable[[Design, int], Outputs]


def added_noise(truth: Truth, **deviations: float) -> Simulate:
    """Normal noise on the named outputs. Designs on one seed share half of its variance."""

    def simulate(design: Design, seed: int) -> Outputs:
        shared, own, outputs = (
            np.random.default_rng(seed),
            own_generator(design, seed),
            truth(design),
        )
        for name, deviation in deviations.items():
            outputs[name] += deviation * (shared.normal() + own.normal()) / math.sqrt(2)
        return outputs

    return simulate


def scaled_noise(truth: Truth, **spreads: float) -> Simulate:
    """Lognormal factors of mean 1 on the named outputs, mostly shared between designs."""

    def simulate(design: Design, seed: int) -> Outputs:
        shared, own, outputs = (
            np.random.default_rng(seed),
            own_generator(design, seed),
            truth(design),
        )
        for name, spread in spreads.items():
            z = 0.8 * shared.normal() + 0.6 * own.normal()
            outputs[name] *= math.exp(spread * z - spread**2 / 2)
        return outputs

    return simulate


ARRIVALS, RATE_PRICES = np.array([2.0, 5.0, 1.0, 3.0]), np.array([3.0, 1.0, 4.0, 2.0])
LEAST_SLACK = 0.05


def overload(design: Design) -> Outputs:
    """Four M/M/1 queues. Past capacity the delay keeps growing, as in a run of finite length."""
    slack = np.array(design["rate"]) - ARRIVALS
    delays = 1 / slack.clip(LEAST_SLACK) + 100 * (LEAST_SLACK - slack).clip(0)
    delay = float(delays.sum())
    return {"cost": float(RATE_PRICES @ design["rate"]), "delay": delay, "excess": delay - 10}


def noisy_delay(truth: Truth) -> Simulate:
    def simulate(design: Design, seed: int) -> Outputs:
        outputs = scaled_noise(truth, delay=0.3)(design, seed)
        return outputs | {"excess": outputs["delay"] - 10}

    return simulate


def overload_efficient() -> Iterator[Design]:
    for scale in np.geomspace(0.3, 30, 400):
        yield {"rate": np.minimum(ARRIVALS + scale / np.sqrt(RATE_PRICES), 10).tolist()}


def wall(design: Design) -> Outputs:
    """Two such queues, with ranges that are ten times too wide."""
    slack = np.array(design["rate"]) - ARRIVALS[:2]
    delay = float(np.where(slack > 0.02, 1 / slack.clip(0.02), 50 - 200 * slack).sum())
    return {"cost": float(RATE_PRICES[:2] @ design["rate"]), "delay": delay, "excess": delay - 10}


def wall_efficient() -> Iterator[Design]:
    for scale in np.geomspace(0.1, 170, 300):
        yield {"rate": np.minimum(ARRIVALS[:2] + scale / np.sqrt(RATE_PRICES[:2]), 100).tolist()}


def penalty(design: Design) -> Outputs:
    """The whole front lies on the edge of a cliff."""
    x, y, z = design["x"]
    fine = 1000.0 * (x + y + z > 1.8)
    return {"first": 2 - x - z / 2 + fine, "second": 2 - y - z / 2 + x * x / 2 + fine}


def penalty_efficient() -> Iterator[Design]:
    grid = np.linspace(0, 1, 41).tolist()
    return ({"x": [x, y, min(1.8 - 1e-9 - x - y, 1)]} for x in grid for y in grid if x + y < 1.8)


def _ridge(x: list[float]) -> float:
    return 1 + 9 * float(np.square(np.array(x[1:]) - 0.3).mean())


def pieces(design: Design) -> Outputs:
    """After ZDT3 (Zitzler, Deb and Thiele, 2000), with the best designs inside the box."""
    first, ridge = design["x"][0], _ridge(design["x"])
    wave = first * math.sin(10 * math.pi * first)
    return {"first": first, "second": ridge - math.sqrt(first * ridge) - wave}


def wide(design: Design) -> Outputs:
    """After ZDT1, in the same way."""
    first, ridge = design["x"][0], _ridge(design["x"])
    return {"first": first, "second": ridge - math.sqrt(first * ridge)}


def _along_first(width: int) -> Callable[[], Iterator[Design]]:
    return lambda: ({"x": [t] + [0.3] * (width - 1)} for t in np.linspace(0, 1, 301).tolist())


DEPOTS = np.array([[2, 2, 2], [2, 10, 10], [10, 2, 10], [10, 10, 2]])


def towns(design: Design) -> Outputs:
    distances = np.sqrt(1 + np.square(DEPOTS - design["site"]).sum(axis=1))
    return dict(zip("abcd", distances.tolist(), strict=True))


def ripples(design: Design) -> Outputs:
    """Two bowls with ripples, which make many local fronts."""
    x = np.array(design["x"]) / 8
    left, right = ((np.abs(x - c) ** 1.2 - np.cos(4 * (x - c)) + 1).sum() for c in (1.0, 3.0))
    return {"left": 1 + float(left), "right": 1 + float(right)}


JOB_TIMES = np.array([4, 7, 2, 9, 5, 3, 6])
JOB_WEIGHTS = np.array([[5, 1, 2, 8, 1, 1, 6], [1, 6, 3, 1, 7, 1, 2]])


def jobs(design: Design, seed: int | None = None) -> Outputs:
    factors = 1.0 if seed is None else np.random.default_rng(seed).gamma(4, 0.25, len(JOB_TIMES))
    order = list(design["order"])
    north, south = JOB_WEIGHTS[:, order] @ (JOB_TIMES * factors)[order].cumsum()
    return {"north": float(north), "south": float(south)}


MACHINES = {"basic": (1.0, 1.0), "fast": (2.2, 1.9), "old": (0.7, 0.5), "robot": (3.5, 3.6)}
RULES = {"fifo": 1.0, "shortest": 0.75, "random": 1.3}


def shop(design: Design) -> Outputs:
    """The model cannot run when work comes faster than it is done."""
    price, speed = MACHINES[design["machine"]]
    slack = design["count"] * speed * (1 + 0.3 * math.sqrt(design["upkeep"])) - 3
    delay = RULES[design["rule"]] / math.sqrt(slack) if slack > 0.5 else math.nan
    return {"cost": design["count"] * (price + design["upkeep"] / 2), "delay": delay}


def shop_efficient() -> Iterator[Design]:
    for machine in MACHINES:
        for count in range(1, 9):
            for upkeep in np.linspace(0, 1, 41).tolist():
                yield {"machine": machine, "count": count, "upkeep": upkeep, "rule": "shortest"}


def allot(design: Design) -> Outputs:
    """Twelve people at five desks, which two kinds of customer need differently."""
    strain = 1 / (np.array(design["staff"]) + 0.5)
    return {"retail": float(strain @ [9, 4, 2, 1, 0.3]), "trade": float(strain @ [0.3, 1, 3, 4, 8])}


PLAN_COSTS, PLAN_LUCK = np.random.default_rng(0).random((2, 120))


def plans(design: Design) -> Outputs:
    cost = PLAN_COSTS[design["plan"]]
    return {"cost": float(cost), "risk": float((1 - cost) ** 2 + 0.6 * PLAN_LUCK[design["plan"]])}


UNIT = Real(0, 1)
PROBLEMS = {
    "overload": FrontProblem(
        "four queues whose rates may fall below their loads, with a limit",
        Space({"rate": Array(Real(0, 10), 4)}),
        noisy_delay(overload),
        overload,
        ["cost", "delay"],
        1500,
        limits=["excess"],
        efficient=overload_efficient,
    ),
    "wall": FrontProblem(
        "two such queues, with ranges that are far too wide",
        Space({"rate": Array(Real(0, 100), 2)}),
        noisy_delay(wall),
        wall,
        ["cost", "delay"],
        1000,
        limits=["excess"],
        efficient=wall_efficient,
    ),
    "penalty": FrontProblem(
        "a front along the edge of a huge penalty",
        Space({"x": Array(UNIT, 3)}),
        scaled_noise(penalty, first=0.1, second=0.1),
        penalty,
        ["first", "second"],
        1000,
        efficient=penalty_efficient,
    ),
    "pieces": FrontProblem(
        "a front in five pieces, over five reals",
        Space({"x": Array(UNIT, 5)}),
        added_noise(pieces, second=0.2),
        pieces,
        ["first", "second"],
        1000,
        efficient=_along_first(5),
    ),
    "wide": FrontProblem(
        "twenty reals",
        Space({"x": Array(UNIT, 20)}),
        added_noise(wide, first=0.05, second=0.1),
        wide,
        ["first", "second"],
        2000,
        efficient=_along_first(20),
    ),
    "quiet": FrontProblem(
        "no noise, over eight reals",
        Space({"x": Array(UNIT, 8)}),
        added_noise(wide),
        wide,
        ["first", "second"],
        500,
        efficient=_along_first(8),
    ),
    "towns": FrontProblem(
        "four objectives",
        Space({"site": Array(Int(0, 12), 3)}),
        scaled_noise(towns, a=0.2, b=0.2, c=0.2, d=0.2),
        towns,
        list("abcd"),
        1000,
    ),
    "ripples": FrontProblem(
        "many local fronts, with skewed noise",
        Space({"x": Array(Int(0, 32), 3)}),
        scaled_noise(ripples, left=0.4, right=0.4),
        ripples,
        ["left", "right"],
        2000,
    ),
    "jobs": FrontProblem(
        "the order of seven jobs",
        Space({"order": Permutation(range(7))}),
        jobs,
        jobs,
        ["north", "south"],
        800,
    ),
    "shop": FrontProblem(
        "choices, an integer and a real, with a region that fails",
        Space(
            {"machine": Choice(list(MACHINES)), "count": Int(1, 8)}
            | {"upkeep": UNIT, "rule": Choice(list(RULES))}
        ),
        scaled_noise(shop, delay=0.25),
        shop,
        ["cost", "delay"],
        800,
        efficient=shop_efficient,
    ),
    "allot": FrontProblem(
        "five integers with an exact sum",
        Space({"staff": Array(Int(0, 12), 5)}, ["sum(staff) == 12"]),
        scaled_noise(allot, retail=0.2, trade=0.2),
        allot,
        ["retail", "trade"],
        600,
    ),
    "plans": FrontProblem(
        "a list of 120 designs with no pattern",
        Space.from_designs([{"plan": number} for number in range(120)]),
        added_noise(plans, cost=0.1, risk=0.2),
        plans,
        ["cost", "risk"],
        1200,
    ),
}
