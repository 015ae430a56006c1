"""Where should three depots go? Begin on this machine, and carry on overnight on a cluster."""

import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from distributed import Client, LocalCluster

import simtell
from sim_models import FacilityDemand


def study(journal, budget, workers):
    """Every replication goes to the journal. After a crash, the same call resumes from there."""
    return simtell.optimize(
        FacilityDemand(), budget=budget, workers=workers, timeout=60, journal=journal, seed=0
    )


def draw(evening, morning):
    figure, axes = plt.subplots(figsize=(7, 3.8), layout="constrained")
    for phase, color, label in [("search", "C0", "search"), ("confirm", "C1", "confirmation")]:
        points = [(n, r.value) for n, r in enumerate(morning.history) if r.phase == phase]
        axes.scatter(*zip(*points, strict=True), s=6, color=color, alpha=0.6, label=label)
    axes.axvline(evening.spent, color="black", linestyle="--", label="from 2 workers to Dask")
    axes.set(xlabel="replication", ylabel="distance", title="One journal, continued on a cluster")
    figure.legend(loc="outside lower center", ncols=3, markerscale=2, frameon=False)
    figure.savefig("overnight.png", dpi=110)


if __name__ == "__main__":  # LocalCluster needs this guard; simtell's own workers do not
    budget = int(sys.argv[1]) if len(sys.argv) > 1 else 1200
    with tempfile.TemporaryDirectory() as folder:  # a real study would keep its journal
        journal = Path(folder, "depots.db")
        evening = study(journal, budget // 4, workers=2)
        print(f"In the evening, on two local workers:\n{evening}\n")

        # For a real cluster: Client("tcp://scheduler:8786").
        cluster = LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
        )
        with cluster, Client(cluster) as client:
            study(journal, budget, workers=client)  # a larger budget continues the study

        morning = simtell.load(journal)  # this needs neither the model nor the cluster
        print(f"In the morning, from the journal:\n{morning}")
    draw(evening, morning)
