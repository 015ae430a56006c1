"""Four families of small grids, whose optimum comes from trying every design.

Stored scores pair with these problems by number, so the order of the draws must not change.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import stats

import simtell

from .problem import AROUND, Curve, Floats, Params, Problem, family, grid, luck, priced, survey


class Table:
    """Variables x0, x1 and so on, and every design as a row. A choice stands as its position."""

    def __init__(self, variables: list[simtell.Int | simtell.Choice]) -> None:
        self.variables = {f"x{i}": variable for i, variable in enumerate(variables)}
        self.labels = {
            name: list(v.values)
            for name, v in self.variables.items()
            if isinstance(v, simtell.Choice)
        }
        self.rows = grid(
            *(
                range(v.size) if isinstance(v, simtell.Choice) else range(v.low, v.high + 1)
                for v in variables
            )
        )

    def whole(self, params: Params) -> list[int]:
        return [
            self.labels[name].index(params[name]) if name in self.labels else int(params[name])
            for name in self.variables
        ]

    def row(self, params: Params) -> Floats:
        return np.array(self.whole(params), dtype=float)

    def design(self, index: int) -> Params:
        values = zip(self.variables, self.rows[index].astype(int).tolist(), strict=True)
        return {n: self.labels[n][v] if n in self.labels else v for n, v in values}


def _cheapest(
    draw: Generator,
    table: Table,
    prices: Floats,
    response: Callable[[Generator, Generator, Floats], float],
    excess: Callable[[Floats], Floats],
    limit: str,
    bounds: Floats,
) -> Problem:
    """The problem of the least exact cost under one limit on the response `y`."""
    costs, excesses = table.rows @ prices, excess(table.rows)
    least, typical, today = survey(draw, costs, excesses)
    cost, (_, sense, bound) = priced(prices, list(table.variables)), limit.split()
    sign = 1 if sense == "<=" else -1

    def pair(params: Params) -> tuple[float, float]:
        x = table.row(params)
        return float(x @ prices), float(excess(x[None])[0])

    return Problem(
        space=simtell.Space(table.variables),
        start=table.design(today),
        simulate=lambda common, own, params: {"y": response(common, own, table.row(params))},
        truth=lambda params: (pair(params)[0], pair(params)[1:]),
        least=least,
        typical=typical,
        minimize=cost,
        exact=True,
        limits=[limit],
        identify=table.whole,
        excesses=lambda metrics: [sign * (metrics["y"] - float(bound))],
        curve=Curve(
            arguments={"minimize": [cost, "y"]}
            if sign > 0
            else {"minimize": cost, "maximize": "y"},
            truth=pair,
            frontier=np.column_stack([costs, excesses]),
            bounds=bounds,
            scale=typical - least,
        ),
    )


def _in_other_units(draw: Generator, bound: float) -> tuple[Callable[[float], float], str]:
    """A conversion of the response and the limit to match, at times on a score to keep high."""
    unit = float(draw.choice([1, 1, 60, 0.01]))
    if draw.random() < 0.6:
        return lambda y: unit * y, f"y <= {unit * bound!r}"
    full = float(draw.choice([0, 100 * bound]))
    return lambda y: unit * (full - y), f"y >= {unit * (full - bound)!r}"


def queue_wait(servers: Floats, load: float) -> Floats:
    """Erlang's mean wait in service times, plus 8 for each server short of a stable queue."""
    stable = np.maximum(servers, np.floor(load + 0.15) + 1)
    lost = stats.poisson.pmf(stable, load) / stats.poisson.cdf(stable, load)
    delayed = lost / (1 - load / stable * (1 - lost))
    return delayed / (stable - load) + 8 * (stable - servers)


def _looked_up(tables: list[Floats], x: Floats) -> Floats:
    return np.array([table[x[..., i].astype(int)] for i, table in enumerate(tables)])


@family("core", front=True)
def stations(draw: Generator) -> Problem:
    """Servers for two to five queues, under a limit on a long-tailed total wait."""
    loads = draw.uniform(1.5, 9, draw.integers(2, 6))
    sigma, shared = draw.uniform(0.25, 0.9), draw.uniform(0, 0.9)
    bound = float(draw.uniform(0.08, 0.4) * len(loads))
    convert, limit = _in_other_units(draw, bound)
    prices = 10.0 * draw.integers(2, 12, len(loads))
    waits = [queue_wait(np.arange(25.0), load) for load in loads]

    def wait(common: Generator, own: Generator, x: Floats) -> float:
        return convert(float(_looked_up(waits, x) @ luck(common, own, shared, sigma, len(x))))

    def excess(x: Floats) -> Floats:
        return _looked_up(waits, x).sum(axis=0) - bound

    table = Table([simtell.Int(int(load), int(load) + 8) for load in loads])
    return _cheapest(draw, table, prices, wait, excess, limit, bound * (AROUND - 1))


@family("core", front=True)
def wards(draw: Generator) -> Problem:
    """Beds for one to three wards, under a limit on a count of refusals that is mostly zero."""
    loads = draw.uniform(8, 40, draw.integers(1, 4))
    bound = float(draw.uniform(0.2, 0.8) * len(loads))
    convert, limit = _in_other_units(draw, bound)
    prices = 50.0 * draw.integers(3, 9, len(loads))
    n = np.arange(150)
    refused = [np.maximum(n - n[:, None], 0) @ stats.poisson.pmf(n, load) for load in loads]

    def refusals(common: Generator, own: Generator, x: Floats) -> float:
        return convert(float(np.maximum(common.poisson(loads) - x, 0).sum()))

    def excess(x: Floats) -> Floats:
        return _looked_up(refused, x).sum(axis=0) - bound

    table = Table([simtell.Int(int(0.8 * load), int(load + 5 * load**0.5)) for load in loads])
    return _cheapest(draw, table, prices, refusals, excess, limit, bound * (AROUND - 1))


@family("core", front=True)
def fleet(draw: Generator) -> Problem:
    """Vehicles and a dispatch rule that must move enough. Designs share no random numbers."""
    sizes = draw.uniform(30, 90, draw.integers(2, 4))
    rules = draw.permutation([1, *draw.uniform(0.6, 0.95, draw.integers(1, 4))])
    most = [int(draw.integers(12, 30)) for _ in sizes]
    noise, need = draw.uniform(0.02, 0.12), float(draw.uniform(2000, 3600))
    prices = np.append(np.round(sizes * draw.uniform(2, 3.2, len(sizes))), 0)
    saturation = 0.45 * sum(sizes * most)

    def mean(x: Floats) -> Floats:
        used = 1 - np.exp(-x[..., :-1] @ sizes / saturation)
        return 7000 * rules[x[..., -1].astype(int)] * used

    def moved(common: Generator, own: Generator, x: Floats) -> float:
        return float(mean(x) * (1 + noise * own.normal()))

    rule = simtell.Choice([f"rule {i}" for i in range(len(rules))])
    table = Table([*(simtell.Int(0, high) for high in most), rule])
    bounds = need * np.linspace(-0.5, 0.5, len(AROUND))
    return _cheapest(draw, table, prices, moved, lambda x: need - mean(x), f"y >= {need!r}", bounds)


@family("core")
def overflow(draw: Generator) -> Problem:
    """One to three capacities, whose shortage is costly but shows only on a peak day."""
    means = draw.uniform(5, 14, draw.integers(1, 4))
    penalty, running = draw.uniform(4, 30), draw.uniform(0, 8)
    table = Table([simtell.Int(0, int(mean * (np.log(penalty) + 2))) for mean in means])

    def day(common: Generator, own: Generator, params: Params) -> dict[str, float]:
        x, demand = table.row(params), common.exponential(means)
        return {"cost": float((x + running * demand + penalty * np.maximum(demand - x, 0)).sum())}

    def cost(x: Floats) -> Floats:
        return (x + running * means + penalty * means * np.exp(-x / means)).sum(axis=-1)

    least, typical, today = survey(draw, cost(table.rows), np.zeros(len(table.rows)))
    return Problem(
        space=simtell.Space(table.variables),
        start=table.design(today),
        simulate=day,
        truth=lambda params: (float(cost(table.row(params))), ()),
        least=least,
        typical=typical,
        identify=table.whole,
    )
