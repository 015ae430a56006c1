"""Six problems on which other tools' scores are stored, in peers.csv."""

import heapq
from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy import stats
from scipy.special import ndtr

from adapters import Array, Int, Real, Space
from benchmarks.fronts.problem import Design, Floats, FrontProblem, Outputs, pareto_rows

SHIFTS = {"early": (4.2, 1.0), "day": (8.5, 1.2), "late": (6.1, 1.5)}  # load and wage
CUSTOMERS = 150
LONGEST_QUEUE = 1000


@cache
def _occupancy(servers: int, load: float) -> Floats:
    """The steady-state law of the number in an M/M/c system."""
    ratios = load / np.minimum(np.arange(1, LONGEST_QUEUE), servers)
    weights: Floats = np.append(1.0, ratios.cumprod())
    return weights / weights.sum()


def _sampled_wait(servers: int, load: float, rng: np.random.Generator) -> float:
    """The mean wait of successive arrivals, of whom the first meets the steady state."""
    ahead = int(_occupancy(servers, load).cumsum().searchsorted(rng.random()))
    gaps, services = rng.standard_exponential((2, CUSTOMERS))
    backlog = np.random.default_rng(rng.integers(2**32)).standard_exponential(ahead)
    arrivals = np.append(np.zeros(ahead + 1), gaps[1:].cumsum() / load)
    idle_from, waits = [0.0] * servers, []
    for arrival, service in zip(arrivals.tolist(), [*backlog, *services.tolist()], strict=True):
        waits.append(max(idle_from[0] - arrival, 0.0))
        heapq.heapreplace(idle_from, arrival + waits[-1] + service)
    return sum(waits[ahead:]) / CUSTOMERS


def _roster(design: Design, waits: list[float]) -> Outputs:
    loads, wages = np.array(list(SHIFTS.values())).T
    staff = [design[shift] for shift in SHIFTS]
    return {"wages": float(wages @ staff), "wait": float(np.average(waits, weights=loads))}


def shifts(design: Design, seed: int) -> Outputs:
    rng = np.random.default_rng(seed)
    return _roster(design, [_sampled_wait(design[s], load, rng) for s, (load, _) in SHIFTS.items()])


def shifts_truth(design: Design) -> Outputs:
    waits = []
    for shift, (load, _) in SHIFTS.items():
        queued = np.maximum(np.arange(LONGEST_QUEUE) - design[shift], 0)
        waits.append(float(_occupancy(design[shift], load) @ queued) / load)  # Little's law
    return _roster(design, waits)


COUNTS = np.arange(120)


@cache
def _shortfalls(mean: int) -> Floats:
    """The mean amount by which Poisson demand exceeds each level."""
    unmet: Floats = np.maximum(COUNTS - COUNTS[:, None], 0) @ stats.poisson.pmf(COUNTS, mean)
    return unmet


PART_DEMANDS = [3, 6, 9, 4, 12, 7]
PART_PRICES = np.array([5, 2, 3, 8, 1, 4])
PART_HARMS = np.array([4, 3, 6, 5, 1, 2])
MOST_PARTS = 16


def parts(design: Design, seed: int) -> Outputs:
    missing = (np.random.default_rng(seed).poisson(PART_DEMANDS) - design["stock"]).clip(0)
    return {"price": float(PART_PRICES @ design["stock"]), "harm": float(PART_HARMS @ missing)}


def parts_truth(design: Design) -> Outputs:
    missing = [_shortfalls(d)[held] for d, held in zip(PART_DEMANDS, design["stock"], strict=True)]
    return {"price": float(PART_PRICES @ design["stock"]), "harm": float(PART_HARMS @ missing)}


def parts_efficient() -> Iterator[Design]:
    """Both objectives add up over the parts, so the front grows from that of fewer parts."""
    levels = np.arange(MOST_PARTS + 1)
    stocks, totals = np.empty((1, 0), dtype=int), np.zeros((1, 2))
    for demand, price, harm in zip(PART_DEMANDS, PART_PRICES, PART_HARMS, strict=True):
        own = np.c_[price * levels, harm * _shortfalls(demand)[levels]]
        totals = (totals[:, None] + own).reshape(-1, 2)
        stocks = np.c_[stocks.repeat(len(levels), axis=0), np.tile(levels, len(stocks))]
        kept = pareto_rows(totals)
        stocks, totals = stocks[kept], totals[kept]
    return ({"stock": stock} for stock in stocks.tolist())


LEAD_DEMAND, ORDERING, DAYS = 30, 120, 10


def reorder(design: Design, seed: int) -> Outputs:
    rng = np.random.default_rng(seed)
    positions = design["point"] + 1 + (design["lot"] * rng.random(DAYS)).astype(int)
    stock = positions - rng.poisson(LEAD_DEMAND, DAYS)
    cost = stock.clip(0).mean() + ORDERING / design["lot"]
    return {"cost": float(cost), "backorders": float((-stock).clip(0).mean())}


def reorder_truth(design: Design) -> Outputs:
    point, lot = design["point"], design["lot"]
    owed = float(_shortfalls(LEAD_DEMAND)[point + 1 : point + lot + 1].mean())
    held = point + (lot + 1) / 2 - LEAD_DEMAND + owed
    return {"cost": held + ORDERING / lot, "backorders": owed}


WELL = 3**-0.5


def wells_truth(design: Design) -> Outputs:
    x = np.array(design["x"])
    east, west = -np.expm1([-np.square(x - WELL).sum(), -np.square(x + WELL).sum()])
    return {"east": float(east), "west": float(west)}


def own_generator(design: Design, seed: int) -> np.random.Generator:
    """Random numbers that differ between designs, so that common seeds are no help."""
    return np.random.default_rng([seed, *repr(sorted(design.items())).encode()])


def wells(design: Design, seed: int) -> Outputs:
    rng = own_generator(design, seed)
    return {name: float(rng.normal(mean, 0.1)) for name, mean in wells_truth(design).items()}


URGENT, PLANNED, NIGHTS = 10, 14, 5
CENSUS = np.indices((50, 50)).reshape(2, -1)
CENSUS_LAW = stats.poisson.pmf(CENSUS.T, [URGENT, PLANNED]).prod(axis=1)


def _refusals(design: Design, census: Floats, weights: Floats | None) -> Outputs:
    """Urgent patients have first call on the shared beds."""
    spilt = (census[0] - design["urgent_beds"]).clip(0)
    shared_left = design["shared_beds"] - spilt
    planned = (census[1] - design["planned_beds"] - shared_left.clip(0)).clip(0)
    return {
        "beds": design["urgent_beds"] + design["planned_beds"] + 1.2 * design["shared_beds"],
        "urgent": float(np.average((-shared_left).clip(0), weights=weights)),
        "planned": float(np.average(planned, weights=weights)),
    }


def wards(design: Design, seed: int) -> Outputs:
    census = np.random.default_rng(seed).poisson([[URGENT], [PLANNED]], (2, NIGHTS))
    return _refusals(design, census.astype(float), None)


def _rung(design: Design, unserved: float) -> Outputs:
    return {
        "cost": 3 * design["nurses"] + 2 * design["rooms"],
        "less_demand": -design["demand"],
        "excess": unserved / design["demand"] - 0.02,
    }


def _slack_and_spread(design: Design) -> tuple[float, float]:
    capacity = min(13 * design["nurses"], 21 * design["rooms"])
    return capacity - design["demand"], 1.5 * design["demand"] ** 0.5


def ladder(design: Design, seed: int) -> Outputs:
    slack, spread = _slack_and_spread(design)
    overflow = np.random.default_rng(seed).normal(-slack, spread, DAYS)
    return _rung(design, float(overflow.clip(0).mean()))


@cache
def _normal_overflow(slack: float, spread: float) -> float:
    z = slack / spread
    return float(spread * np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - slack * ndtr(-z))


def ladder_truth(design: Design) -> Outputs:
    return _rung(design, _normal_overflow(*_slack_and_spread(design)))


AS_A_PLAN = {"minimize": "cost", "maximize": "demand"}  # the ladder, as a user would ask for it

PROBLEMS = {
    "shifts": FrontProblem(
        "wages against the wait on three M/M/c shifts",
        Space({"early": Int(5, 12), "day": Int(9, 17), "late": Int(7, 14)}),
        shifts,
        shifts_truth,
        ["wages", "wait"],
        600,
    ),
    "parts": FrontProblem(
        "the price of six spare parts against shortages",
        Space({"stock": Array(Int(0, MOST_PARTS), 6)}),
        parts,
        parts_truth,
        ["price", "harm"],
        1500,
        efficient=parts_efficient,
    ),
    "reorder": FrontProblem(
        "an (r, Q) policy's cost against backorders, both noisy",
        Space({"point": Int(15, 50), "lot": Int(1, 50)}),
        reorder,
        reorder_truth,
        ["cost", "backorders"],
        600,
    ),
    "wells": FrontProblem(
        "a concave front over three reals, where seeds share nothing",
        Space({"x": Array(Real(-1.5, 1.5), 3)}),
        wells,
        wells_truth,
        ["east", "west"],
        1000,
        efficient=lambda: ({"x": [t] * 3} for t in np.linspace(-WELL, WELL, 301).tolist()),
    ),
    "wards": FrontProblem(
        "beds against the refusals of two wards",
        Space({"urgent_beds": Int(4, 18), "planned_beds": Int(6, 22), "shared_beds": Int(0, 10)}),
        wards,
        lambda design: _refusals(design, CENSUS.astype(float), CENSUS_LAW),
        ["beds", "urgent", "planned"],
        1000,
    ),
    "ladder": FrontProblem(
        "cost against demand, with at most 2% unserved",
        Space({"nurses": Int(4, 18), "rooms": Int(3, 12), "demand": Int(60, 180)}),
        ladder,
        ladder_truth,
        ["cost", "less_demand"],
        1000,
        limits=["excess"],
    ),
}
