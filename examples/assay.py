"""Which calibrators make an assay steadiest, and are those the ones that make it right?

`uncertainty` is the spread of results under one fitted curve, and a curve that is too flat has
little. `rmse` is the total error, against the true concentration.
"""

import sys

import matplotlib.pyplot as plt

import simtell
from sim_models import AssayMeasurement

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 6000
assay = AssayMeasurement()
choices = {}
for objective in ("uncertainty", "rmse"):
    best = simtell.optimize(assay, budget=budget, minimize=objective, seed=0).best
    choices[f"least {objective}"] = best
    print(f"Calibrators for the least {objective}: {list(best.values())}")
comparison = simtell.evaluate(assay, choices, replications=budget // 4, seed=0)
print(comparison)

figure, (levels, errors) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for row, (name, design) in enumerate(choices.items()):
    levels.plot(list(design.values()), [row] * len(design), "o")
    uncertainty, rmse = comparison.means[name]["uncertainty"], comparison.means[name]["rmse"]
    errors.errorbar(
        uncertainty.mean,
        rmse.mean,
        xerr=uncertainty.high - uncertainty.mean,
        yerr=rmse.high - rmse.mean,
        fmt="o",
    )
    errors.annotate(name, (uncertainty.mean, rmse.mean), (4, 7), textcoords="offset points")
levels.axvline(assay.target, color="black", linestyle="--", label="test sample")
levels.set_yticks(range(len(choices)), list(choices))
levels.set(xlabel="concentration", ylim=(-0.7, 1.7), title="Calibrators")
errors.set(xlabel="uncertainty", ylabel="total error (rmse)", title="Means, with 95% intervals")
levels.legend()
errors.margins(0.35)
figure.savefig("assay.png", dpi=110)
