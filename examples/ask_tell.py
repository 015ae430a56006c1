"""When should a shop reorder, and how much? Your own loop, with the simulator in a subprocess."""

import json
import subprocess
import sys

import matplotlib.pyplot as plt

import optimizers
import simtell

# It could be any program, in any language: a line of JSON goes in, and a line comes out.
SIMULATOR = """
import json, random, sys

for line in sys.stdin:
    job = json.loads(line)
    demand = random.Random(job["seed"])
    stock, due, cost = 40, [0, 0, 0], 0  # an order takes three days
    for day in range(365):
        stock += due.pop(0) - round(demand.expovariate(1 / 8))
        order = job["quantity"] if stock + sum(due) <= job["reorder_at"] else 0
        due.append(order)
        cost += 60 * bool(order) + (0.3 * stock if stock > 0 else -4 * stock)
    print(json.dumps({"daily_cost": cost / 365}), flush=True)
"""

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 400
space = simtell.Space({"reorder_at": simtell.Int(0, 80), "quantity": simtell.Int(15, 150)})
search = optimizers.create("auto", space, budget=budget, minimize="daily_cost", seed=0)
tried = []

pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
with subprocess.Popen([sys.executable, "-c", SIMULATOR], **pipes) as simulator:
    while trials := search.ask(8):
        for trial in trials:  # pass the seed on: it lets designs meet the same demand
            print(
                json.dumps({**trial.params, "seed": trial.seed}), file=simulator.stdin, flush=True
            )
        for trial in trials:
            search.tell(trial, json.loads(simulator.stdout.readline()))
            tried.append((trial.params["reorder_at"], trial.params["quantity"]))

best = search.recommend()
print(f"After {len(tried)} replications: order {best['quantity']} when the stock,")
print(f"with what is on its way, falls to {best['reorder_at']}.")

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
dots = axes.scatter(*zip(*tried, strict=True), c=range(len(tried)), s=16)
axes.plot(best["reorder_at"], best["quantity"], "r*", markersize=14, label="recommended")
axes.set(xlabel="reorder point", ylabel="order quantity", title="The designs that were asked for")
figure.legend(loc="outside lower center", frameon=False)
figure.colorbar(dots, label="replication")
figure.savefig("ask_tell.png", dpi=110)
