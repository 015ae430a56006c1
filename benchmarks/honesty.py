"""How often each interval and verdict is false, and how often a true one is given.

python -m benchmarks.honesty [--tables means,verdicts,differences,ratios,moved,needed]
"""

import argparse
import math
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import simtell
from benchmarks.quality.runs import add_names, print_table
from benchmarks.statements import claims
from benchmarks.statements.outputs import OUTPUTS, SIZE, pick, pool
from simtell._stats._estimates import Estimate, estimate

JUST = 1e-3  # how far past its limit the truth lies, as a share of its room
QUIET = {"check": False, "progress": False}


class Coverage(NamedTuple):
    covered: float  # of the intervals whose metric varied
    width: float  # the median, as a multiple of Student's on the same fresh values
    varied: float
    negative: float  # lower ends

    @classmethod
    def of(cls, found: Iterable[tuple[Estimate, np.ndarray]], truth: float) -> "Coverage":
        everything = list(found)
        varied = [(each, values) for each, values in everything if each.low < each.high]
        ratios = [
            (each.high - each.low) / (2 * stats.t.ppf(0.975, each.n - 1) * stats.sem(values))
            for each, values in varied[:500]
            if np.ptp(values)
        ]
        return cls(
            np.mean([each.low <= truth <= each.high for each, _ in varied]),
            np.median(ratios),
            len(varied) / len(everything),
            np.mean([each.low < 0 for each, _ in everything]),
        )

    def __str__(self) -> str:
        varied = f", {self.varied:.0%} varied" * (self.varied < 0.995)
        return f"{self.covered:.1%} ({self.width:.2f}{varied})"


def of_samples(output: str, n: int, runs: int) -> Coverage:
    """With no search to borrow from, as in `evaluate`."""
    samples = np.random.default_rng(n).choice(pool(output), (runs, n))
    return Coverage.of(((estimate(values), values) for values in samples), pool(output).mean())


def of_studies(output: str, budget: int, runs: int, optimizer: str) -> Coverage:
    """`result.estimate`, when eight designs have the same mean."""
    space, found = simtell.Space({"x": simtell.Int(1, 8)}), []
    for seed in range(runs):
        result = simtell.optimize(
            lambda seed, x: pick(output, seed, x),
            space,
            budget=budget,
            optimizer=optimizer,
            seed=seed,
            **QUIET,
        )
        fresh = np.array([r.value for r in result.history if r.phase == "confirm"])
        found.append((result.estimate, fresh))
    return Coverage.of(found, pool(output).mean())


def _just_missed(output: str, operator: str) -> tuple[Callable[..., Any], str]:
    truth = float(pool(output).mean())
    bound = truth * (1 - JUST) if operator == "<=" else truth + (1 - truth) * JUST
    return lambda seed, x: pick(output, seed, x), f"value {operator} {bound!r}"


def _tail(form: str, share: float) -> tuple[Callable[..., Any], str]:
    output = "M/M/3 wait, 80% load"
    bound = np.sort(pool(output))[-1 - math.ceil(SIZE * share * (1 + JUST))]
    return lambda seed, x: pick(output, seed, x), form.format(float(bound))


def _served(stock: int, days: int) -> tuple[Callable[..., Any], str]:
    def shelf(seed: int, x: int) -> dict[str, float]:
        demand = np.random.default_rng([seed, x]).poisson(10, days)
        return {"served": np.minimum(demand, stock).sum(), "asked": demand.sum()}

    truth = float(stats.poisson.sf(np.arange(stock), 10).sum()) / 10
    return shelf, f"served / asked >= {truth + (1 - truth) * JUST!r}"


def _hours() -> tuple[Callable[..., Any], str]:
    """One hour of six misses, and the others are far inside, which is the hardest case."""
    model, text = _just_missed("M/M/3 wait, 80% load", "<=")

    def day(seed: int, x: int) -> dict[str, list[float]]:
        return {"wait": [model(seed, x) * scale for scale in (0.1, 0.2, 1, 0.2, 0.1, 0.1)]}

    return day, text.replace("value", "each(wait)")


LIMITS: dict[str, Callable[[], tuple[Callable[..., Any], str]]] = {
    "mean: normal": lambda: _just_missed("normal, mean 5 deviations", "<="),
    "mean: lognormal": lambda: _just_missed("lognormal, sigma 1", "<="),
    "mean: M/M/1 wait, 50% load": lambda: _just_missed("M/M/1 wait, 50% load", "<="),
    "mean: M/M/5 wait, 50% load": lambda: _just_missed("M/M/5 wait, 50% load", "<="),
    "mean: fill rate, mostly 1": lambda: _just_missed("fill rate, mostly 1", ">="),
    "mean: stock-out on 5% of days": lambda: _just_missed("stock-out on 5% of days", "<="),
    "chance: one in five": lambda: _tail("P(value > {!r}) <= 0.2", 0.2),
    "quantile: at 0.9": lambda: _tail("quantile(value, 0.9) <= {!r}", 0.1),
    "ratio: over 30 days": lambda: _served(12, 30),
    "ratio: mostly 1": lambda: _served(16, 5),
    "each: one hour of six": _hours,
}


def false_met(limit: str, runs: int, budget: int, designs: int) -> float:
    """The share of studies in which `best` or a fallback is "met", though every design misses."""
    model, text = LIMITS[limit]()
    space = simtell.Space({"x": simtell.Int(1, designs)})
    settings = {"minimize": "x", "subject_to": text, "optimizer": "random", **QUIET}
    results = (
        simtell.optimize(model, space, budget=budget, seed=s, **settings) for s in range(runs)
    )
    return float(np.mean([result.point.met or result.fallback is not None for result in results]))


def means() -> None:
    sizes = (5, 10, 20, 50)
    rows = ([name, *(of_samples(name, n, 1500) for n in sizes)] for name in OUTPUTS)
    print_table(["output", *(f"{n} replications" for n in sizes)], rows)


def _shares(
    subject: str, names: Iterable[str], measure: Callable[..., Any], sizes: list[int], runs: int
) -> None:
    """A row for each name, and in each cell the share at each size."""
    found = {name: [measure(name, n, runs) for n in sizes] for name in names}
    keys = list(next(iter(found.values()))[0])
    rows = (
        [name, *(" / ".join(f"{100 * each[key]:.1f}" for each in own) for key in keys)]
        for name, own in found.items()
    )
    print_table([f"{subject}; in %, at {' / '.join(map(str, sizes))} replications", *keys], rows)


def verdicts() -> None:
    _shares("limit", claims.LIMITS, claims.verdicts, [20, 50], 500)


def differences() -> None:
    _shares("new against old", claims.pairs(), claims.differences, [10, 20, 40], 500)


def ratios() -> None:
    _shares("served / arrived", claims.RATIOS, claims.ratios, [10, 20, 100], 500)


def moved() -> None:
    outputs = ["normal, mean 0", "M/M/3 wait, 80% load"]
    _shares("metrics", outputs, claims.side_effects, [10, 20], 200)


def needed() -> None:
    outputs = ["normal, mean 0", "M/M/3 wait, 80% load", "loss of any size on 10% of days", None]
    found = {name or "a chance of one in five": claims.forecasts(name, 500) for name in outputs}
    rows = ([name, f"{x['settled']:.0%}", f"{x['median']:,.0f}"] for name, x in found.items())
    print_table(["output", "settled", "median forecast"], rows)


def main() -> None:
    tables = {x.__name__: x for x in (means, verdicts, differences, ratios, moved, needed)}
    parser = argparse.ArgumentParser(description=__doc__)
    add_names(parser, "--tables", tables)
    with warnings.catch_warnings(action="ignore"):
        for name in parser.parse_args().tables:
            tables[name]()


if __name__ == "__main__":
    main()
