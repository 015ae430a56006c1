"""How many baristas should a cafe hire? From plain SimPy to an answer."""

import sys

import matplotlib.pyplot as plt
import simpy

import simtell


def cafe(env, streams, baristas):
    """An ordinary SimPy process: a morning of four hours, in minutes. It returns the profit."""
    counter = simpy.Resource(env, baristas)
    sales = 0

    def customer(patience, work):
        nonlocal sales
        with counter.request() as turn:
            if turn in (yield turn | env.timeout(patience)):
                sales += 1
                yield env.timeout(work)

    while env.now < 240:
        yield env.timeout(streams["arrivals"].exponential(1.5))
        env.process(customer(streams["patience"].uniform(1, 6), streams["work"].exponential(4)))
    return {"profit": 3.5 * sales - 60 * baristas}


budget = int(sys.argv[1]) if len(sys.argv) > 1 else 300
space = simtell.Space({"baristas": simtell.Int(1, 8)})
result = simtell.optimize(cafe, space, budget=budget, maximize="profit", seed=0)
print(result)

# The space is small, so every design can be shown beside the answer.
everything = simtell.evaluate(cafe, space, replications=budget // 15, seed=0)
profits = [means["profit"] for means in everything.means.values()]
figure, axes = plt.subplots(figsize=(7, 3.5), layout="constrained")
axes.errorbar(
    [design["baristas"] for design in everything.designs.values()],
    [profit.mean for profit in profits],
    [profit.high - profit.mean for profit in profits],
    fmt="o-",
    capsize=3,
    label="mean, with its 95% interval",
)
axes.axvline(result.best["baristas"], color="black", linestyle="--", label="recommended")
axes.set(xlabel="baristas", ylabel="profit of a morning", title="Lost customers against wages")
axes.legend()
figure.savefig("first_model.png", dpi=110)
