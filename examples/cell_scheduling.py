"""How should two cells order five jobs and share three workers, and when can the search stop?

Stopping rule 20 is out of reach in a deep tree, so we cut only twice: by crews, then by order.
"""

import sys
from collections import defaultdict

import matplotlib.pyplot as plt

import simtell
from sim_models import CellScheduling

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 250_000
model = CellScheduling()


def crews_then_orders(region):
    if isinstance(region, list):
        return [[plan] for plan in region]
    by_crews = defaultdict(list)
    for plan in region.enumerate():
        by_crews[tuple(plan[f"crew_{job}"] for job in "ABCDE")].append(plan)
    return list(by_crews.values())


options = {"partition": crews_then_orders, "samples": 1}
result = simtell.optimize(
    model, budget=budget, optimizer="nested-partitions", options=options, seed=0
)
found = result.diagnostics
print(result)
print(f"Stopped by {found['stopped_by']} after {found['iterations']:,} iterations.")

course = {name: [point[name] for point in found["stopping"]] for name in found["stopping"][0]}
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
left.plot(course["iteration"], course["conductance"])
left.set(xlabel="iteration", ylim=(0, None), title="Estimated conductance")
right.semilogy(course["iteration"], course["distance"], label="distance from the stationary law")
right.semilogy(course["iteration"], course["lead"], label="half the leader's margin in visits")
right.set(xlabel="iteration", title="Rule 20 stops where the two meet")
figure.legend(loc="outside lower right", ncols=2, frameon=False)
figure.savefig("cell_scheduling.png", dpi=110)
