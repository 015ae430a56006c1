"""Small studies of every awkward shape, each run once for all the tests."""

import math
import sys
import warnings
from functools import cache

import numpy as np

import simtell
from optimizers import Optimizer, Request
from simtell import Array, Choice, Int, Permutation, Real, Space

SCRIPT = "<script>console.error('ran')</script>"
MATH = r"cost in $ per \frac{ $"
LONG = "the_number_of_registered_nurses_on_the_night_shift_" * 4
ODD = "看護師の数 \x1b[31m\x00 ночь"


class Climb(Optimizer):
    """A paired local search, so that these tests depend on no built-in method's path."""

    def search(self):
        self.best = self.start
        while True:
            rivals = [self.space.neighbor(self.best, self.rng), self.space.sample(self.rng)]
            seeds = self.new_seeds(5)
            samples = yield [Request(design, seeds) for design in (self.best, *rivals)]
            self.best = min(samples, key=lambda sample: self.filled(sample).mean()).design


def run(model, space, budget=300, **arguments):
    arguments = {"optimizer": Climb, "seed": 1, "progress": False, **arguments}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return simtell.optimize(model, space, budget=budget, **arguments)


def clinic(rng, nurses, rooms):
    wait = rng.gamma(6, 1 / 6) * (30 / nurses + 12 / rooms)
    return {"cost": 12 * nurses + 9 * rooms + 4 * wait, "wait": wait}


CLINIC = Space({"nurses": Int(1, 10), "rooms": Int(1, 8)}, ["nurses + rooms <= 16"])


@cache
def ordinary():
    start = {"nurses": 9, "rooms": 7}
    return run(clinic, CLINIC, 900, minimize="cost", subject_to=["wait <= 10"], start=start)


@cache
def infeasible():
    return run(clinic, CLINIC, minimize="cost", subject_to=["wait <= 1"])


@cache
def one_parameter():
    return run(
        lambda rng, x: rng.normal(-((x - 2) ** 2)), Space({"x": Real(0, 5)}), maximize="value"
    )


@cache
def forty_parameters():
    def bowl(rng, x):
        return float(np.square(x) @ 0.7 ** np.arange(40)) + rng.normal()

    return run(bowl, Space({"x": Array(Real(-3, 3), 40)}), 1500)


@cache
def awkward_names():
    def model(rng, **design):
        if design[LONG] == 0:
            raise ValueError(f"{SCRIPT} {ODD} {LONG}")
        late = sum(abs(place - "abcde".index(job)) for place, job in enumerate(design["order"]))
        value = late + design[LONG] + len(design[SCRIPT]) / 9 + design[ODD] + rng.normal()
        return {MATH: value, "=1+1": -value, SCRIPT: 1.0}

    variables = {
        SCRIPT: Choice([MATH, SCRIPT, LONG, "_hidden", "@SUM(A1)"]),
        LONG: Int(0, 4),
        ODD: Real(0, 1),
        "order": Permutation(list("abcde")),
    }
    return run(model, Space(variables), 600, minimize=MATH)


@cache
def scenarios():
    designs = [{"nurses": n, "rooms": r} for n, r in [(2, 2), (3, 2), (5, 5), (6, 4)]]
    names = ["Lean", SCRIPT, "=Balanced", LONG]
    return run(clinic, Space.from_designs(designs, names), minimize="cost")


def stops_after(calls):
    def model(rng, nurses, rooms):
        nonlocal calls
        if (calls := calls - 1) < 0:
            raise KeyboardInterrupt
        return clinic(rng, nurses, rooms)

    return model


@cache
def interrupted():
    return run(stops_after(120), CLINIC, minimize="cost", subject_to=["wait <= 10"])


@cache
def nothing_yet():
    return run(stops_after(0), CLINIC, minimize="cost", subject_to=["wait <= 10"])


@cache
def no_noise():
    return run(lambda x: 7.0, Space({"x": Int(3, 3)}), 40, check=False)


@cache
def explosive():
    def queue(rng, servers, speed):
        load = 4 / (servers * speed)
        if speed > 1.9:
            return math.nan
        return rng.exponential(1e-6 / (1 - load)) if load < 1 else sys.float_info.max

    return run(queue, Space({"servers": Int(1, 8), "speed": Real(0.5, 2)}))


ALL = [
    ordinary,
    infeasible,
    one_parameter,
    forty_parameters,
    awkward_names,
    scenarios,
    interrupted,
    nothing_yet,
    no_noise,
    explosive,
]
