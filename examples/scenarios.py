"""Which of the eight plans for a port, listed in scenarios.csv, costs least per day?

The board wants more than a ranking: a 95% chance of picking the best plan, if that leads by
500 a day or more. Kim and Nelson's procedure runs until it can promise that.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import simpy

import simtell

DAYS = 30
TIDE = 12.4  # hours; without dredging, ships can enter in its first third only


def port(env, streams, berths, cranes, tidal_gate):
    quay, crane_pool = simpy.Resource(env, berths), simpy.Resource(env, cranes)
    hours_in_port = []

    def unload(hours):
        with crane_pool.request() as crane:
            yield crane
            yield env.timeout(hours)

    def ship(holds):
        arrived = env.now
        with quay.request() as berth:
            yield berth
            if tidal_gate and env.now % TIDE > TIDE / 3:
                yield env.timeout(TIDE - env.now % TIDE)
            yield env.all_of([env.process(unload(hours)) for hours in holds])
        hours_in_port.append(env.now - arrived)

    ships = []
    while env.now < 24 * DAYS:
        yield env.timeout(streams["arrivals"].exponential(16))
        ships.append(env.process(ship(streams["cargo"].gamma(4, 3, size=3))))
    yield env.all_of(ships)
    upkeep = 6_000 * berths + 2_500 * cranes + 4_000 * (not tidal_gate)
    return {"daily_cost": upkeep + 600 * sum(hours_in_port) / DAYS}


budget = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
plans = simtell.Space.from_csv(Path(__file__).with_name("scenarios.csv"), port)
options = {"confidence": 0.95, "delta": 500}
result = simtell.optimize(port, plans, budget=budget, optimizer="kn", options=options, seed=0)
print(result)

costs = {plans.name_of(design): [] for design in plans.enumerate()}
for replication in result.history:
    if replication.phase == "search":
        costs[plans.name_of(replication.params)].append(replication.value)
names = sorted((name for name in costs if costs[name]), key=lambda name: len(costs[name]))
colors = ["tab:green" if name == plans.name_of(result.design) else "tab:gray" for name in names]
figure, axes = plt.subplots(figsize=(8, 3.5), layout="constrained")
axes.bar_label(axes.barh(names, [len(costs[name]) for name in names], color=colors), padding=3)
axes.set(xlabel="replications", title="Each plan is dropped as soon as it is clearly behind")
axes.margins(x=0.08)
figure.savefig("scenarios.png", dpi=110)
