"""Families with structure: conditions, subsets, few changes from today, and several settings.

Each tells Optuna of its structure in the way that Optuna's users would, through `suggest`.
"""

from collections.abc import Callable
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.random import Generator

import simtell

from .core import queue_wait
from .problem import Floats, Params, Problem, family, grid, luck, priced, survey


def _noisy(
    draw: Generator,
    means: Callable[[Params], tuple[float, float]],
    table: Floats,
    noise: float,
    start: Callable[[int], Params],
    **others: Any,
) -> Problem:
    """A noisy cost and, in half of the problems, a limit on a noisy `y` that binds.

    `means` gives both for one design, and `table` for every design.
    """
    costs, ys = table.T
    bound, shared = np.inf, draw.uniform(0, 0.9)
    if draw.random() < 0.5:
        below = ys[ys < ys[costs.argmin()]]
        if len(below) >= 10:
            bound = float(np.quantile(below, draw.uniform(0.4, 0.9))) * (1 + 1e-9)
    limited = bool(np.isfinite(bound))
    least, typical, today = survey(draw, costs, ys - bound)

    def simulate(common: Generator, own: Generator, params: Params) -> Params:
        cost, y = means(params) * luck(common, own, shared, noise, 2)
        return {"cost": cost, "y": y}

    return Problem(
        start=start(today),
        simulate=simulate,
        truth=lambda params: (means(params)[0], [means(params)[1] - bound] * limited),
        least=least,
        typical=typical,
        limits=[f"y <= {bound!r}"] * limited,
        excesses=lambda metrics: [metrics["y"] - bound] * limited,
        **others,
    )


@family("decisions")
def rules(draw: Generator) -> Problem:
    """One of three or four rules, each with one or two settings of its own, and a shared crew."""
    own = {
        f"rule{r}": [f"{letter}{r}" for letter in "ab"[: draw.integers(1, 3)]]
        for r in range(draw.integers(3, 5))
    }
    highs = {name: int(draw.choice([8, 14, 30])) for names in own.values() for name in names}
    centres = {name: draw.uniform(0.1, 0.9) for name in highs}
    bends = {name: draw.uniform(0.5, 3) for name in highs}
    slopes = {name: draw.uniform(-0.8, 0.8) for name in highs}
    floors = {rule: draw.uniform(1, 1.3) for rule in own}
    crews = {rule: draw.uniform(2, 7) for rule in own}

    def means(params: Params) -> tuple[float, float]:
        rule, crew = params["rule"], params["crew"]
        shares = {name: params[name] / highs[name] for name in own[rule]}
        cost = floors[rule] + sum(bends[n] * (x - centres[n]) ** 2 for n, x in shares.items())
        cost += 0.15 * (crew / crews[rule] + crews[rule] / crew)
        return 100 * cost, 10 / crew * np.exp(sum(slopes[n] * x for n, x in shares.items()))

    def suggest(trial: Any) -> Params:
        rule = trial.suggest_categorical("rule", list(own))
        chosen = {name: trial.suggest_int(name, 0, highs[name]) for name in own[rule]}
        return space.canonical({"rule": rule, "crew": trial.suggest_int("crew", 1, 8), **chosen})

    space = simtell.Space(
        {"rule": simtell.Choice(list(own)), "crew": simtell.Int(1, 8)}
        | {name: simtell.Int(0, high) for name, high in highs.items()},
        when={name: {"rule": rule} for rule, names in own.items() for name in names},
    )
    designs = space.enumerate()
    table, noise = np.array(list(map(means, designs))), draw.uniform(0.05, 0.2)
    problem = _noisy(draw, means, table, noise, designs.__getitem__, space=space, suggest=suggest)
    problem.suggested = problem.start
    return problem


@family("decisions")
def depots(draw: Generator) -> Problem:
    """Up to five of twelve depots, for rent and travel, with 3% noise. `y` stresses long trips."""
    names = list("ABCDEFGHIJKL")
    sites, towns = draw.random((12, 2)), draw.random((40, 2))
    trips = np.linalg.norm(towns[:, None] - sites, axis=2)
    demand, rents = draw.dirichlet(np.full(40, 2.0)), draw.uniform(0.6, 1.4, 12)
    rents *= draw.uniform(0.01, 0.04)

    def means(params: Params) -> tuple[float, float]:
        chosen = [names.index(name) for name in params["depots"]]
        nearest = trips[:, chosen].min(axis=1)
        return 100 * (nearest @ demand + rents[chosen].sum()), np.mean(nearest**4) ** 0.25

    def suggest(trial: Any) -> Params:
        count = trial.suggest_int("count", 1, 5)
        chosen = {trial.suggest_categorical(f"depot{i}", names) for i in range(count)}
        return {"depots": tuple(sorted(chosen))}

    designs = [{"depots": each} for size in range(1, 6) for each in combinations(names, size)]
    space = simtell.Space({"depots": simtell.Subset(names, size=(1, 5))})
    table = np.array(list(map(means, designs)))
    problem = _noisy(draw, means, table, 0.03, designs.__getitem__, space=space, suggest=suggest)
    today = problem.start["depots"]
    problem.suggested = {"count": len(today)} | {f"depot{i}": name for i, name in enumerate(today)}
    return problem


@family("decisions")
def moves(draw: Generator) -> Problem:
    """The vans at 8 to 16 bases, of which two or three may change. Neighbours help each other."""
    size, most = int(draw.integers(8, 17)), int(draw.integers(2, 4))
    today, calls = draw.integers(0, 5, size), draw.gamma(2, 1, size)
    price, help_ = draw.uniform(0.2, 0.6), draw.uniform(0, 0.4)

    def both(vans: Floats) -> Floats:
        cover = vans + help_ * (np.roll(vans, 1, -1) + np.roll(vans, -1, -1)) / 2
        response = (calls / (cover + 0.7)).sum(axis=-1)
        return np.stack([response + price * vans.sum(axis=-1), response], axis=-1)

    def suggest(trial: Any) -> Params:
        vans = today.tolist()
        for i in range(most):
            base = trial.suggest_categorical(f"base{i}", list(range(size)))
            vans[base] = trial.suggest_int(f"vans{i}", 0, 4)
        return {"vans": vans}

    values, rows = grid(*[range(5)] * most), []
    for bases in combinations(range(size), most):
        rows.append(np.tile(today.astype(float), (len(values), 1)))
        rows[-1][:, bases] = values
    problem = _noisy(
        draw,
        lambda params: tuple(both(np.array(params["vans"]))),
        both(np.unique(np.vstack(rows), axis=0)),
        draw.uniform(0.02, 0.08),
        lambda _: {"vans": today.tolist()},
        space=simtell.Space({"vans": simtell.Array(simtell.Int(0, 4), size)}),
        suggest=suggest,
        suggested={f"base{i}": i for i in range(most)}
        | {f"vans{i}": int(today[i]) for i in range(most)},
    )
    truth = problem.truth
    problem.limits = [*problem.limits, f"changes() <= {most}"]
    problem.truth = lambda params: (
        truth(params)[0],
        [*truth(params)[1], np.count_nonzero(params["vans"] != today) - most],
    )
    return problem


@family("decisions")
def days(draw: Generator) -> Problem:
    """The cheapest staff of three or four stations that keeps the wait on two or four kinds of day.

    On a peak day all loads are higher, and in an outage one station has a server less.
    """
    size = int(draw.integers(3, 5))
    loads, prices = draw.uniform(1.5, 6, size), draw.integers(2, 9, size).astype(float)
    fragile, shared, noise = draw.integers(size), draw.uniform(0, 0.9), draw.uniform(0.15, 0.4)
    vary = {"demand": [1.0, round(draw.uniform(1.1, 1.35), 2)], "down": [0, 1]}
    if draw.random() < 0.5:
        vary["down"] = [1] if draw.random() < 0.5 else [0]
    # The peak falls on the stations unevenly, and some are quieter then.
    peaks = draw.uniform(-1, 2, size)
    names = [f"x{i}" for i in range(size)]

    def wait(x: Floats, demand: float, down: int) -> Floats:
        servers = x - down * (np.arange(size) == fragile)
        busy = loads * (1 + (demand - 1) * peaks)
        return sum(queue_wait(servers[..., i], busy[i]) for i in range(size))

    def worst(x: Floats) -> Floats:
        return np.max([wait(x, *setting) for setting in product(*vary.values())], axis=0)

    def row(params: Params) -> Floats:
        return np.array([params[name] for name in names], float)

    def simulate(common: Generator, own: Generator, params: Params) -> Params:
        mean = wait(row(params), params["demand"], params["down"])
        return {"y": float(mean * luck(common, own, shared, noise, 1)[0])}

    ranges = [range(int(load) + 1, int(load) + 10) for load in loads]
    rows, bound = grid(*ranges), round(draw.uniform(0.3, 1.5), 2)
    least, typical, today = survey(draw, rows @ prices, worst(rows) - bound)
    return Problem(
        space=simtell.Space(
            {n: simtell.Int(r[0], r[-1]) for n, r in zip(names, ranges, strict=True)}
        ),
        start=dict(zip(names, rows[today].astype(int).tolist(), strict=True)),
        simulate=simulate,
        truth=lambda params: (float(row(params) @ prices), [float(worst(row(params))) - bound]),
        least=least,
        typical=typical,
        minimize=priced(prices.tolist(), names),
        exact=True,
        limits=[f"y <= {bound}"],
        arguments={"vary": vary},
        excesses=lambda metrics: [metrics["y"] - bound],
    )
