"""How should two stations in series share 20 resources? Watch convex search narrow it down."""

import sys

import matplotlib.pyplot as plt

import optimizers
import sim_models

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 3500
r, iterations = 5, 7
m = budget // (r * iterations)

model = sim_models.TandemQueue()
search = optimizers.create("convex", model.space, budget=r * m * iterations, seed=0, r=r, m=m)

snapshots = []
while trials := search.ask(r * m):  # one iteration at a time
    for trial in trials:
        search.tell(trial, model.replicate(trial.params, trial.seed))
    snapshots.append(dict(search.diagnostics))
    plausible = [row["design"]["x1"] for row in snapshots[-1]["p"] if row["p"] >= 0.05]
    print(f"After {search.spent:>5} replications, p(x) is 0.05 or more at x1 in {plausible}")

best = search.recommend()
print(f"Give {best['x1']} resources to the first station and {best['x2']} to the second.")

figure, panels = plt.subplots(3, sharex=True, sharey=True, figsize=(7, 5.5), layout="constrained")
for panel, iteration in zip(panels, (1, 3, 7), strict=True):
    found = snapshots[iteration - 1]
    tried = [row["design"]["x1"] for row in found["designs"]]
    panel.bar([row["design"]["x1"] for row in found["p"]], [row["p"] for row in found["p"]])
    panel.plot(tried, [-0.08] * len(tried), "k^", label="simulated so far")
    panel.set_title(f"Iteration {iteration}: {iteration * r * m:,} replications", loc="left")
    panel.set(ylabel="p(x)", ylim=(-0.16, 1.05), xticks=range(1, 20))
panels[-1].set_xlabel("resources at the first station, x1")
panels[-1].legend(loc="upper left")
figure.suptitle("Which splits could still be the best?")
figure.savefig("tandem.png", dpi=110)
