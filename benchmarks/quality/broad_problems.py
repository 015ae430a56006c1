"""The problems of the broad benchmark, each filed under the families that it represents."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from adapters import Choice, Int, Permutation, Real, Space
from benchmarks.quality import built_in, surfaces, systems
from benchmarks.quality.problem import (
    Design,
    Problem,
    box_of,
    by_position,
    by_random_keys,
    by_shares,
    numbered,
    total,
)
from benchmarks.quality.surfaces import Bowl, Mean, Simulate, with_noise
from benchmarks.quality.systems import Newsvendor


def _surface(
    about: str,
    variables: dict[str, Any],
    mean: Mean,
    optimum: Sequence[float],
    noise: partial[Simulate] | None,
    **rest: Any,
) -> Problem:
    simulate = noise(mean) if noise else lambda design, seed: mean(design)
    best = numbered(np.asarray(optimum).tolist())
    return Problem(about, Space(variables), simulate, mean, best, noisy=bool(noise), **rest)


def _noise(scale: float | Mean, **options: Any) -> partial[Simulate]:
    return partial(with_noise, scale=scale, **options)


def _bowl(about: str, bowl: Bowl, noise: partial[Simulate] | None, **rest: Any) -> Problem:
    return _surface(about, box_of(0.0, 1.0, len(bowl.floor)), bowl, bowl.floor, noise, **rest)


def _stock(about: str, shop: Newsvendor, most: int, units: int | None, **rest: Any) -> Problem:
    size = len(shop.demand)
    space = Space(box_of(0, most, size), [f"{total(size)} == {units}"] if units else [])
    encoding = by_shares(size, units) if units else None
    best = numbered(shop.best(units))
    return Problem(about, space, shop.simulate, shop.mean, best, encoding=encoding, **rest)


def _listed(
    about: str, designs: list[Design], simulate: Simulate, mean: Mean, **rest: Any
) -> Problem:
    return Problem(
        about,
        Space.from_designs(designs),
        simulate,
        mean,
        min(designs, key=mean),
        families=["short list"],
        encoding=by_position(designs),
        **rest,
    )


def _table(about: str, means: np.ndarray, sds: np.ndarray, shared: float, budget: int) -> Problem:
    """Unrelated systems, known only by number."""

    def mean(design: Design) -> float:
        return float(means[design["x0"]])

    simulate = with_noise(mean, lambda design: float(sds[design["x0"]]), shared=shared)
    designs = [{"x0": number} for number in range(len(means))]
    return _listed(about, designs, simulate, mean, budget=budget, runs=40)


_rng = np.random.default_rng(4)
_shares = surfaces.SHARE_VALUES**2 / np.sum(surfaces.SHARE_VALUES**2)
_loud_floor = Bowl(3, 5, seed=5)

# fmt: off
PROBLEMS = built_in.PROBLEMS | {
    "humps": _surface(
        "two minima on a line", box_of(0.0, 1.0, 1), surfaces.humps, [0.757249], _noise(1.0),
        budget=30, families=["small budget"],
    ),
    "kiosk": _stock(
        "stock of three products", Newsvendor(3, 25, seed=1), most=40, units=None,
        budget=60, families=["small budget"],
    ),
    "bowl_20": _bowl(
        "rotated quadratic", Bowl(20, 30, seed=2), _noise(2.0, shared=4.0),
        budget=3000, families=["many variables"],
    ),
    "warehouse": _stock(
        "stock of 50 products", Newsvendor(50, 30, seed=3), most=50, units=None,
        budget=5000, families=["many variables"], runs=6,
    ),
    "ripples": _surface(
        "Rastrigin on integers", box_of(0, 40, 4), surfaces.ripples, surfaces.RIPPLE_FLOOR,
        _noise(4.0), budget=10_000, families=["large budget"], runs=6,
    ),
    "long_haul": _bowl(
        "rotated quadratic under heavy noise", Bowl(6, 20, seed=6), _noise(10.0),
        budget=100_000, families=["large budget"], runs=4,
    ),
    "workshop": Problem(
        "SimPy: repairers, spares, tools and pace",
        Space({
            "repairers": Int(1, 5), "spares": Int(0, 10),
            "tools": Choice(list(systems.TOOLS)), "pace": Real(0.4, 3),
        }),
        systems.workshop, systems.workshop_mean,
        {"repairers": 1, "spares": 3, "tools": "robot", "pace": 1.6943},
        budget=400, families=["mixed types"],
    ),
    "recipe": Problem(
        "three choices that move the best of five numbers",
        Space({
            **{name: Choice(list(labels)) for name, labels in surfaces.RECIPES.items()},
            "heat": Real(0, 1), "time": Real(0, 1),
            "coats": Int(0, 20), "batch": Int(1, 40), "staff": Int(1, 12),
        }),
        surfaces.noisy_recipe, surfaces.recipe,
        {
            "material": "ash", "process": "press", "finish": "dye",
            "heat": 0.75, "time": 0.3, "coats": 13, "batch": 31, "staff": 3,
        },
        budget=1000, families=["mixed types"],
    ),
    "jobs": Problem(
        "SimPy: the order of ten jobs", Space({"order": Permutation(range(10))}),
        systems.jobs, systems.jobs_mean,
        # Smith's rule: the least time per weight goes first.
        {"order": np.argsort(np.divide(systems.JOB_HOURS, systems.JOB_WEIGHTS)).tolist()},
        budget=500, families=["permutation"], encoding=by_random_keys("order", 10),
    ),
    "tour": Problem(
        "a round of nine stops", Space({"order": Permutation(range(9))}),
        systems.tour, systems.tour_mean, {"order": [4, 6, 1, 3, 0, 7, 2, 5, 8]},
        budget=1500, families=["permutation"], encoding=by_random_keys("order", 9),
    ),
    "shelf": _stock(
        "20 products share 100 places", Newsvendor(20, 8, seed=7), most=100, units=100,
        budget=2000, families=["exact sum", "many variables"], runs=6,
    ),
    "portfolio": Problem(
        "six real shares of one", Space(box_of(0.0, 1.0, 6), [f"{total(6)} == 1"]),
        with_noise(surfaces.portfolio, 0.3, shared=0.5), surfaces.portfolio,
        numbered(_shares.tolist()), budget=600, families=["exact sum"], encoding=by_shares(6, 1.0),
    ),
    "rosenbrock": _surface(
        "Rosenbrock's valley", box_of(-1.5, 2.0, 4), surfaces.rosenbrock, [1.0] * 4, None,
        budget=300, families=["no noise"],
    ),
    "hartmann": _surface(
        "four basins", box_of(0.0, 1.0, 3), surfaces.hartmann, [0.114589, 0.555649, 0.852547], None,
        budget=80, families=["no noise", "small budget"],
    ),
    "outliers": _bowl(
        "quadratic with Student's t(2) noise", Bowl(4, 5, seed=8),
        _noise(0.5, shape=surfaces.student_t2), budget=800, families=["heavy tails"],
    ),
    "levees": Problem(
        "rare floods with Pareto damage", Space(box_of(0.0, 8.0, 3)),
        systems.levees, systems.levees_mean, numbered(np.log(systems.DAMAGE / 3).tolist()),
        budget=1500, families=["heavy tails"],
    ),
    "loud_floor": _bowl(
        "quadratic, noisiest at its minimum", _loud_floor,
        _noise(lambda design: 0.05 + math.exp(-2 * _loud_floor(design))),
        budget=600, families=["uneven noise"],
    ),
    "branin": _surface(
        "Branin, with noise in proportion to the mean", numbered([Real(-5, 10), Real(0, 15)]),
        surfaces.branin, [math.pi, 2.275], _noise(lambda design: 2 + surfaces.branin(design)),
        budget=300, families=["uneven noise"],
    ),
    "speeds": Problem(
        "speeds of four queues", Space(numbered([Real(a / 2, 4 * a) for a in systems.ARRIVALS])),
        systems.speeds, systems.speeds_mean, numbered([1.8802, 3.4478, 4.9495, 2.4189]),
        budget=500, families=["exploding queues"],
    ),
    "crews": Problem(
        "four queues share 48 staff", Space(box_of(1, 45, 4), [f"{total(4)} == 48"]),
        systems.crews, systems.crews_mean, numbered([7, 13, 19, 9]),
        budget=300, families=["exploding queues", "exact sum"], encoding=by_shares(4, 48, least=1),
    ),
    "cliff": Problem(
        "the optimum borders a region that raises", Space(box_of(0.0, 1.0, 4)),
        surfaces.crashing_cliff, surfaces.cliff, numbered([0.7, 0.4 - 1e-12, 0.3, 0.7]),
        budget=600, families=["failing regions"],
    ),
    "island": Problem(
        "NaN in most of the space, and by chance", Space(box_of(0, 20, 5)),
        surfaces.flaky_island, surfaces.island, numbered(surfaces.ISLAND_FLOOR),
        budget=1000, families=["failing regions"],
    ),
    "plateau": _surface(
        "quartic under heavy noise", box_of(0.0, 1.0, 3), surfaces.plateau, surfaces.PLATEAU_FLOOR,
        _noise(8.0), budget=1000, families=["flat optimum"],
    ),
    "lot_sizes": _surface(
        "two order quantities under heavy noise", box_of(10, 400, 2), surfaces.lot_sizes, [60, 110],
        _noise(3.0), budget=600, families=["flat optimum"],
    ),
    "scenarios": _listed(
        "SimPy: 12 workshop scenarios",
        [
            {"repairers": repairers, "spares": spares, "tools": tools, "pace": 1.5}
            for repairers, spares, tools in product((1, 2), (2, 4, 7), ("powered", "robot"))
        ],
        systems.workshop, systems.workshop_mean, budget=200,
    ),
    "ten": _table(
        "ten evenly spaced systems", _rng.permutation(10) / 4, np.full(10, 2.0), 0.0, budget=300,
    ),
    "forty": _table(
        "40 systems with unequal and shared noise", _rng.normal(size=40), _rng.uniform(1, 6, 40),
        3.0, budget=1500,
    ),
    "long_list": _table(
        "150 systems with unequal noise", _rng.normal(size=150), _rng.uniform(1, 4, 150), 0.0,
        budget=3000,
    ),
}
# fmt: on
