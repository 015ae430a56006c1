"""Where should three facilities go on a 6 x 6 grid, and what do the three rulers make of it?

The best layouts have a distance of 305. The modified ruler answers by visits, and among 46,656
layouts it seldom comes back to one, so it tends to stay with today's. The confirmation then moves
to a rival that it shows to be better.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import simtell
from sim_models import FacilityDemand

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 3000
model = FacilityDemand()
# A ruler that covers only the better layouts tells them apart sooner than the pilot's wide one.
options = {"ruler": (290, 450)}
today = {"x1": 2, "y1": 2, "x2": 3, "y2": 3, "x3": 4, "y3": 4}
figure, maps = plt.subplots(1, 3, figsize=(10, 3.7), layout="constrained", sharey=True)
for method, axes in zip(["ruler", "modified-ruler", "relaxed-ruler"], maps, strict=True):
    result = simtell.optimize(
        model, budget=budget, optimizer=method, options=options, start=today, seed=0
    )
    sites = [(result.best[f"x{n}"], result.best[f"y{n}"]) for n in (1, 2, 3)]
    moves, candidates = result.diagnostics["accepted"], result.diagnostics["iterations"]
    print(f"{method}: {sites}, distance {result.estimate}; took {moves} of {candidates} candidates")

    steps = np.abs(model.cells[:, None] - np.array(sites)).sum(axis=2).min(axis=1)
    image = axes.imshow(
        steps.reshape(6, 6).T, origin="lower", extent=(0.5, 6.5) * 2, cmap="Oranges", vmin=0, vmax=6
    )
    axes.plot(*zip(*sites, strict=True), "k^", markersize=13)
    axes.set(title=f"{method}: {result.estimate.mean:.0f}", xlabel="x", xticks=range(1, 7))
maps[0].set_ylabel("y")
figure.colorbar(image, ax=maps, shrink=0.8, label="steps to the nearest facility")
figure.suptitle("Each method's layout and its distance; the optimum is 305")
figure.savefig("facilities.png", dpi=110)
