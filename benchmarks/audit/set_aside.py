"""Three families that stand for new users' problems. Run them only to report.

Whoever tunes a search should not read this file.
"""

import numpy as np
from numpy.random import Generator
from scipy import special

import simtell

from .problem import (
    AROUND,
    Curve,
    Floats,
    Metrics,
    Params,
    Problem,
    efficient_sums,
    family,
    luck,
    survey,
)


@family("set-aside")
def aside_a(draw: Generator) -> Problem:
    """Share a fixed stock of bicycles among 10 to 25 docks, for the fewest riders sent away."""
    n = int(draw.integers(10, 26))
    demands, top = np.minimum(draw.lognormal(1.2, 0.6, n), 12), 20
    stock, worth = int(demands.sum() * draw.uniform(0.9, 1.4)), draw.uniform(1, 4, n)
    # Demand is geometric, so a dock with x bicycles sends away ratio ** x times its mean.
    ratios = demands / (1 + demands)

    def cost(params: Params) -> float:
        return float(worth @ (demands * ratios ** np.asarray(params["bicycles"])))

    def day(common: Generator, own: Generator, params: Params) -> Metrics:
        riders = common.geometric(1 - ratios, (5, n)) - 1
        return {"cost": float(np.maximum(riders - params["bicycles"], 0).mean(axis=0) @ worth)}

    def repair(params: Params) -> Params:
        wanted, given = np.asarray(params["bicycles"]) + 1e-9, np.zeros(n, dtype=int)
        for _ in range(stock):
            given[np.where(given < top, wanted / (given + 0.5), -1).argmax()] += 1
        return {"bicycles": given.tolist()}

    savings = (worth * ratios)[:, None] * ratios[:, None] ** np.arange(top)
    shares = [repair({"bicycles": draw.exponential(size=n)}) for _ in range(41)]
    return Problem(
        space=simtell.Space(
            {"bicycles": simtell.Array(simtell.Int(0, top), n)}, [f"sum(bicycles) == {stock}"]
        ),
        start=repair({"bicycles": np.ones(n)}),
        simulate=day,
        truth=lambda params: (cost(params), ()),
        least=float(worth @ demands - np.sort(savings, axis=None)[-stock:].sum()),
        typical=float(np.median([cost(share) for share in shares])),
        repair=repair,
    )


@family("set-aside", front=True)
def aside_b(draw: Generator) -> Problem:
    """A lot size on a log scale, a buffer and a supplier: a noisy cost under a fill rate."""
    demand, ordering, holding = draw.uniform(200, 900), draw.uniform(20, 200), draw.uniform(1, 4)
    spreads = demand * draw.uniform(0.08, 0.3, 3)
    fees = holding * (spreads.max() - spreads) * draw.uniform(0.5, 2.5, 3)
    target, shared = float(draw.choice([0.9, 0.95, 0.98])), draw.uniform(0, 0.9)
    suppliers, most = ["near", "far", "abroad"], float(round(3 * spreads.max()))

    def means(lot: Floats, buffer: Floats, supplier: Floats) -> tuple[Floats, Floats]:
        z = buffer / spreads[supplier]
        short = spreads[supplier] * (np.exp(-z * z / 2) / (2 * np.pi) ** 0.5 - z * special.ndtr(-z))
        cost = ordering * demand / lot + holding * (lot / 2 + buffer) + fees[supplier]
        return cost, short / (short + lot)

    def pair(params: Params) -> tuple[float, float]:
        cost, unmet = means(params["lot"], params["buffer"], suppliers.index(params["supplier"]))
        return float(cost), float(unmet)

    def year(common: Generator, own: Generator, params: Params) -> Metrics:
        (cost, unmet), busy = pair(params), luck(common, own, shared, 0.15, 1)[0]
        missed = own.beta(2, 2 * (1 - unmet) / unmet)
        asked = demand * busy
        return {
            "cost": cost * busy,
            "asked": asked,
            "served": asked * (1 - missed),
            "unmet": missed,
        }

    mesh = np.meshgrid(np.geomspace(10, 3000, 300), np.linspace(0, most, 300), np.arange(3))
    lots, buffers, sources = (axis.ravel() for axis in mesh)
    costs, unmet = means(lots, buffers, sources)
    least, typical, today = survey(draw, costs, unmet - (1 - target))

    return Problem(
        space=simtell.Space(
            {
                "lot": simtell.Real(10, 3000, log=True),
                "buffer": simtell.Real(0, most),
                "supplier": simtell.Choice(suppliers),
            }
        ),
        start={
            "lot": float(lots[today]),
            "buffer": float(buffers[today]),
            "supplier": suppliers[sources[today]],
        },
        simulate=year,
        truth=lambda params: (pair(params)[0], [pair(params)[1] - (1 - target)]),
        least=least,
        typical=typical,
        limits=[f"served / asked >= {target}"],
        excesses=lambda metrics: [target * metrics["asked"] - metrics["served"]],
        curve=Curve(
            arguments={"minimize": ["cost", "unmet"]},
            truth=pair,
            frontier=np.column_stack([costs, unmet]),
            bounds=(1 - target) * AROUND,
            scale=typical - least,
        ),
    )


@family("set-aside", front=True)
def aside_c(draw: Generator) -> Problem:
    """A make for each of four to ten machines, under a chance of a week with many stops.

    The model returns the price, so nothing says beforehand that it is exact.
    """
    n, makes = int(draw.integers(4, 11)), ["north", "south", "east", "west"]
    quality = draw.uniform(0, 1, (n, 4))
    prices = np.round(draw.uniform(5, 30, (n, 1)) * (1 + 2 * quality + draw.random((n, 4))))
    rates = draw.uniform(1, 6, (n, 1)) * np.exp(-2.5 * quality)
    names, machines = [f"machine{i}" for i in range(n)], np.arange(n)
    sample = draw.integers(0, 4, (2000, n))
    sampled = rates[machines, sample].sum(axis=1)
    usual, chance = np.quantile(sampled, draw.uniform(0.1, 0.4)), float(draw.choice([0.1, 0.25]))
    many = int(np.ceil(special.pdtrik(1 - chance, usual)))
    allowed = float(special.pdtri(many, 1 - chance))
    frontier = efficient_sums([np.column_stack(part) for part in zip(prices, rates, strict=True)])
    least = float(frontier[frontier[:, 1] <= allowed, 0].min())
    _, typical, today = survey(draw, prices[machines, sample].sum(axis=1), sampled - allowed)

    def pair(params: Params) -> tuple[float, float]:
        chosen = [makes.index(params[name]) for name in names]
        return float(prices[machines, chosen].sum()), float(rates[machines, chosen].sum())

    def week(common: Generator, own: Generator, params: Params) -> Metrics:
        price, rate = pair(params)
        return {"cost": price, "stops": int(own.poisson(rate))}

    return Problem(
        space=simtell.Space({name: simtell.Choice(makes) for name in names}),
        start={name: makes[i] for name, i in zip(names, sample[today], strict=True)},
        simulate=week,
        truth=lambda params: (pair(params)[0], [pair(params)[1] - allowed]),
        least=least,
        typical=typical,
        exact=True,
        limits=[f"P(stops > {many}) <= {chance}"],
        excesses=lambda metrics: [(metrics["stops"] > many) - chance],
        curve=Curve(
            arguments={"minimize": ["cost", "stops"]},
            truth=pair,
            frontier=frontier,
            bounds=allowed * AROUND**0.5,
            scale=typical - least,
        ),
    )
