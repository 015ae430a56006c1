"""Seven families to tune on, beside the four of `core`. Each has an exact truth."""

from functools import cache

import numpy as np
from numpy.random import Generator
from scipy import special
from scipy.optimize import milp

import simtell
from benchmarks.quality.exact import poisson_shortfall

from .core import Table, queue_wait
from .problem import (
    AROUND,
    Curve,
    Floats,
    Metrics,
    Params,
    Problem,
    efficient_sums,
    family,
    grid,
    luck,
    priced,
    survey,
)


@family("tuning")
def process(draw: Generator) -> Problem:
    """Three to thirty reals that interact, some on log scales, and a recipe. Nothing is shared."""
    n = int(draw.choice([3, 5, 8, 12, 20, 30]))
    lows, logs = 10.0 ** draw.integers(-3, 3, n), draw.random(n) < 0.4
    highs = lows * np.where(logs, 1000, 5)
    weights = 3 * draw.permutation(np.arange(1, n + 1) ** -draw.uniform(0.3, 1.2))
    mixing = (np.eye(n) + draw.normal(0, 0.8 / n**0.5, (n, n))) * weights
    surcharges = draw.permutation([1, *draw.uniform(1.1, 1.6, 2)])
    # Each recipe has its own best settings.
    centres = draw.uniform(0.2, 0.8, n) + draw.uniform(-0.12, 0.12, (3, n))
    base, shape = 10 ** draw.uniform(-1, 4), draw.uniform(0.05, 0.35) ** -2
    names, recipes = [f"x{i}" for i in range(n)], ["a", "b", "c"]

    def mean(unit: Floats, recipe: int) -> float:
        z = mixing @ (unit - centres[recipe])
        return float(base * surcharges[recipe] * (1 + (np.exp(z) - z - 1).sum()))

    def cost(params: Params) -> float:
        x = np.array([params[name] for name in names]) / lows
        unit = np.where(logs, np.log(x) / np.log(1000), (x - 1) / 4)
        return mean(unit, recipes.index(params["recipe"]))

    unit = draw.uniform(0.05, 0.95, n)
    today = lows * np.where(logs, 1000**unit, 1 + 4 * unit)
    variables = {
        name: simtell.Real(float(low), float(high), log=bool(log))
        for name, low, high, log in zip(names, lows, highs, logs, strict=True)
    }
    return Problem(
        space=simtell.Space({**variables, "recipe": simtell.Choice(recipes)}),
        start={**dict(zip(names, today.tolist(), strict=True)), "recipe": "a"},
        simulate=lambda common, own, params: {"cost": cost(params) * own.gamma(shape) / shape},
        truth=lambda params: (cost(params), ()),
        least=base,
        typical=float(np.median([mean(draw.random(n), i % 3) for i in range(300)])),
    )


@family("tuning")
def furnace(draw: Generator) -> Problem:
    """Two to five reals, best at an edge. Past it lies a cliff, a huge penalty or an error."""
    n, past = int(draw.integers(2, 6)), draw.choice(["cliff", "penalty", "error"])
    best, weights = draw.uniform(0.35, 0.7, n), draw.uniform(5, 30, n)
    normal = draw.uniform(0.3, 1, n)
    centre = best + draw.uniform(0.5, 2.5) * normal / weights
    base, sigma, shared = draw.uniform(1, 10), draw.uniform(0.03, 0.2), draw.uniform(0, 0.9)
    names = [f"x{i}" for i in range(n)]

    def bowl(x: Floats) -> Floats:
        return base + (x - centre) ** 2 @ weights

    def cost(params: Params) -> float:
        x = np.array([params[name] for name in names])
        if (x - best) @ normal <= 0:
            return float(bowl(x))
        return float(3 * bowl(x) + 10) if past == "cliff" else 1e9

    def heat(common: Generator, own: Generator, params: Params) -> Metrics:
        if (mean := cost(params)) < 1e9:
            return {"cost": mean * luck(common, own, shared, sigma, 1)[0]}
        if past == "error":
            raise ValueError("The furnace is overloaded.")
        return {"cost": mean}

    sample = draw.random((2000, n))
    safe = sample[(sample - best) @ normal <= 0]
    return Problem(
        space=simtell.Space({name: simtell.Real(0, 1) for name in names}),
        start=dict(zip(names, safe[0].tolist(), strict=True)),
        simulate=heat,
        truth=lambda params: (cost(params), ()),
        least=float(bowl(best)),
        typical=float(np.median(bowl(safe))),
    )


@family("tuning")
def sequence(draw: Generator) -> Problem:
    """The order of five to ten jobs with changeovers, for the least weighted finishing time."""
    n = int(draw.integers(5, 11))
    times, weights, kinds = draw.uniform(2, 20, n), draw.uniform(1, 6, n), draw.integers(0, 3, n)
    changeovers = draw.uniform(0, 10) * (kinds[:, None] != kinds)
    sigma, shared = draw.uniform(0.15, 0.6), draw.choice([0, 0.7, 0.95])
    jobs = [f"job {i}" for i in range(n)]

    def total(order: list[int], times: Floats) -> float:
        setups = np.append(0, changeovers[order[:-1], order[1:]])
        return float(np.cumsum(times[order] + setups) @ weights[order])

    def numbers(params: Params) -> list[int]:
        return [jobs.index(job) for job in params["order"]]

    @cache
    def least(left: frozenset[int], last: int | None) -> float:
        # The next job's time delays every job that is left.
        waiting = sum(weights[j] for j in left)
        steps = {j: times[j] + (0 if last is None else changeovers[last, j]) for j in left}
        return min((t * waiting + least(left - {j}, j) for j, t in steps.items()), default=0.0)

    return Problem(
        space=simtell.Space({"order": simtell.Permutation(jobs)}),
        start={"order": jobs},
        simulate=lambda common, own, params: {
            "cost": total(numbers(params), times * luck(common, own, shared, sigma, n))
        },
        truth=lambda params: (total(numbers(params), times), ()),
        least=float(least(frozenset(range(n)), None)),
        typical=float(np.median([total(list(draw.permutation(n)), times) for _ in range(300)])),
    )


@family("tuning", front=True)
def roster(draw: Generator, hours: int | None = None) -> Problem:
    """Agents for each of 10 to 40 hours, with a limit on the wait in every hour."""
    n = hours or int(draw.integers(10, 41))
    wave = np.sin(2 * np.pi * (np.arange(n) / 24 + draw.random()))
    loads = draw.uniform(3, 8) * (1 + 0.6 * wave) * draw.uniform(0.85, 1.15, n)
    top = int(loads.max() + 3 * loads.max() ** 0.5) + 1
    waits = np.array([queue_wait(np.arange(top + 1.0), load) for load in loads])
    bound = round(draw.uniform(0.1, 0.5), 3)
    sigma, shared = draw.uniform(0.2, 0.7), draw.uniform(0, 0.9)
    needs = (waits > bound).sum(axis=1)
    least, typical = float(needs.sum()), float((needs + top).sum() / 2)
    # Today's roster is flat, generous, or about right with some hours short.
    todays = np.full(n, needs.max()), needs + 2, needs + draw.integers(-1, 3, n)

    def means(params: Params) -> Floats:
        return waits[np.arange(n), np.asarray(params["agents"])]

    def day(common: Generator, own: Generator, params: Params) -> Metrics:
        wait = means(params) * luck(common, own, shared, sigma, n)
        return {"wait": wait, "overall": float(wait.mean())}

    return Problem(
        space=simtell.Space({"agents": simtell.Array(simtell.Int(1, top), n)}),
        start={"agents": np.clip(todays[draw.integers(3)], 1, top).tolist()},
        simulate=day,
        truth=lambda params: (float(sum(params["agents"])), [means(params).max() - bound]),
        least=least,
        typical=typical,
        minimize="sum(agents)",
        exact=True,
        limits=[f"each(wait) <= {bound}"],
        excesses=lambda metrics: (metrics["wait"] - bound).tolist(),
        curve=Curve(
            arguments={"minimize": ["sum(agents)", "overall"]},
            truth=lambda params: (float(sum(params["agents"])), float(means(params).mean())),
            frontier=efficient_sums(
                [np.column_stack([np.arange(top + 1), wait / n])[1:] for wait in waits]
            ),
            bounds=bound * AROUND,
            scale=typical - least,
        ),
    )


@family("tuning", front=True)
def shortlist(draw: Generator) -> Problem:
    """A list of 20 to 500 layouts: the cheapest under a chance limit, or the least noisy cost.

    The columns explain only part of a layout's delay.
    """
    n, names = int(20 * 25 ** draw.random()), ["docks", "lifts", "lanes"]
    rows = draw.permutation(grid(*[range(1, 11)] * 3))[:n]
    prices = 10.0 * draw.integers(2, 12, 3)
    quirks = np.exp(draw.normal(0, draw.choice([0.05, 0.2, 0.5]), n))
    delays, outlays = (1 / rows) @ draw.uniform(5, 20, 3) * quirks, rows @ prices
    sigma, shared = draw.uniform(0.2, 0.6), draw.choice([0, 0.5, 0.9])
    designs = [dict(zip(names, row, strict=True)) for row in rows.astype(int).tolist()]
    places = {tuple(design.values()): i for i, design in enumerate(designs)}
    outlay, usual = priced(prices, names), float(np.quantile(delays, draw.uniform(0.25, 0.6)))
    limited, chance = draw.random() < 0.6, float(draw.choice([0.1, 0.2]))
    late = round(usual * np.exp(-sigma * special.ndtri(chance) - sigma**2 / 2), 2)
    fee = round(float(np.median(outlays)) / usual)
    if limited:
        costs = outlays
        excesses = special.ndtr(np.log(delays / late) / sigma - sigma / 2) - chance
    else:
        costs, excesses = outlays + fee * delays, np.zeros(n)
    least, typical, today = survey(draw, costs, excesses)

    def at(params: Params) -> int:
        return places[tuple(params[name] for name in names)]

    def day(common: Generator, own: Generator, params: Params) -> Metrics:
        delay = delays[at(params)] * luck(common, own, shared, sigma, 1)[0]
        return {"delay": delay} | ({} if limited else {"cost": outlays[at(params)] + fee * delay})

    return Problem(
        space=simtell.Space.from_designs(designs),
        start=designs[today],
        simulate=day,
        truth=lambda params: (costs[at(params)], [excesses[at(params)]] if limited else []),
        least=least,
        typical=typical,
        minimize=outlay if limited else "cost",
        exact=limited,
        limits=[f"P(delay > {late}) <= {chance}"] if limited else [],
        excesses=lambda metrics: [(metrics["delay"] > late) - chance] if limited else [],
        curve=Curve(
            arguments={"minimize": [outlay, "delay"]},
            truth=lambda params: (outlays[at(params)], delays[at(params)]),
            frontier=np.column_stack([outlays, delays]),
            bounds=usual * AROUND**0.5,
            scale=float(np.median(outlays) - outlays.min()),
        ),
    )


@family("tuning", front=True)
def clinic(draw: Generator) -> Problem:
    """A noisy cost under three limits. The scarcest of three resources sets the pace."""
    rates, prices = draw.uniform(0.7, 1.4, 3), 10.0 * draw.integers(3, 15, 3)
    priorities, load = draw.permutation([0.3, 0.6, 1.0]), draw.uniform(2.5, 4.5)
    sigma, shared, wage = draw.uniform(0.2, 0.6), draw.uniform(0, 0.9), draw.uniform(20, 120)
    table = Table([*[simtell.Int(2, 14)] * 3, simtell.Choice(["first", "second", "third"])])
    names = ["urgent", "routine", "overtime"]

    def means(x: Floats) -> Floats:
        busy = load * (((x[..., :3] * rates) ** -4).sum(axis=-1)) ** 0.25
        queue, priority = busy**4 * 20, priorities[x[..., 3].astype(int)]
        overtime = 3 * busy**2 + 6 / x[..., 0]
        return np.stack([queue * priority, queue * (2 - priority) + 8 / x[..., 1], overtime], -1)

    def cost(x: Floats, responses: Floats) -> Floats:
        return x[..., :3] @ prices + wage * responses[..., 2]

    # The bounds lie a little above some middling design's figures, so that one keeps them all.
    middling = np.append(draw.integers(6, 10, 3), draw.integers(3))
    bounds = np.round(means(middling) * draw.uniform(1.05, 1.4, 3), 3)
    responses = means(table.rows)
    costs = cost(table.rows, responses)
    least, typical, today = survey(draw, costs, (responses - bounds).max(axis=1))
    limits = [f"{name} <= {bound}" for name, bound in zip(names, bounds, strict=True)]

    def day(common: Generator, own: Generator, params: Params) -> Metrics:
        x = table.row(params)
        seen = means(x) * luck(common, own, shared, sigma, 3)
        return {"cost": float(cost(x, seen)), **dict(zip(names, seen.tolist(), strict=True))}

    def truth(params: Params) -> tuple[float, list[float]]:
        x = table.row(params)
        return float(cost(x, means(x))), (means(x) - bounds).tolist()

    def pair(params: Params) -> tuple[float, float]:
        total, excesses = truth(params)
        return (total, excesses[1] + bounds[1]) if excesses[0] <= 0 else (np.inf, np.inf)

    return Problem(
        space=simtell.Space(table.variables),
        start=table.design(today),
        simulate=day,
        truth=truth,
        least=least,
        typical=typical,
        limits=limits,
        excesses=lambda metrics: ([metrics[name] for name in names] - bounds).tolist(),
        curve=Curve(
            arguments={"minimize": ["cost", "routine"], "subject_to": limits[0]},
            truth=pair,
            frontier=np.column_stack([costs, responses[:, 1]])[responses[:, 0] <= bounds[0]],
            bounds=bounds[1] * AROUND**0.5,
            scale=typical - least,
        ),
    )


@family("tuning")
def shifts(draw: Generator) -> Problem:
    """Four to fourteen shifts that overlap, with a limit on the calls that each hour loses."""
    n, hours = int(draw.integers(4, 15)), int(draw.integers(10, 25))
    begins, lasts = np.arange(n) * hours // n, hours // n + draw.integers(2, 6, n)
    on_duty = (np.arange(hours)[:, None] - begins) % hours < lasts
    wages = lasts * draw.choice([20.0, 25.0], n)
    wave = np.sin(2 * np.pi * (np.arange(hours) / hours + draw.random()))
    calls, pace = draw.uniform(15, 50) * (1 + 0.6 * wave), int(draw.integers(3, 7))
    days, bound = int(draw.choice([1, 5, 20])), round(draw.uniform(0.5, 3), 2)
    lost = np.array([poisson_shortfall(pace * np.arange(400), each) for each in calls])
    needs = (lost > bound).sum(axis=1)
    top = int(needs.max())
    best = milp(wages, integrality=1, bounds=(0, top), constraints=(on_duty, needs, np.inf))
    drawn = draw.integers(0, top + 1, (20_000, n))
    serving = drawn[(drawn @ on_duty.T >= needs).all(axis=1)]

    def day(common: Generator, own: Generator, params: Params) -> Metrics:
        excess = common.poisson(calls, (days, hours)) - pace * on_duty @ params["agents"]
        return {"lost": np.maximum(excess, 0).mean(axis=0)}

    def truth(params: Params) -> tuple[float, list[float]]:
        worst = lost[np.arange(hours), on_duty @ params["agents"]].max()
        return float(wages @ params["agents"]), [worst - bound]

    return Problem(
        space=simtell.Space({"agents": simtell.Array(simtell.Int(0, top), n)}),
        start={"agents": serving[0].tolist()},
        simulate=day,
        truth=truth,
        least=best.fun,
        typical=float(np.median(serving @ wages)),
        minimize=priced(wages, [f"agents[{at}]" for at in range(n)]),
        exact=True,
        limits=[f"each(lost) <= {bound}"],
        excesses=lambda metrics: (metrics["lost"] - bound).tolist(),
    )
