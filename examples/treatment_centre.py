"""How should a treatment centre share 12 rooms among its six stages?

The model is the published package treat-sim, unchanged: pip install ".[examples]". The objective
ignores trauma patients, whom a real study would protect with `subject_to`.
"""

import sys

import matplotlib.pyplot as plt
from treat_sim.model import Scenario, single_run

import simtell

STAGES = ["n_triage", "n_reg", "n_exam", "n_trauma", "n_cubicles_1", "n_cubicles_2"]
TOTAL_TIME = "05_total_time(non-trauma)"
space = simtell.Space(dict.fromkeys(STAGES, simtell.Int(1, 7)), [" + ".join(STAGES) + " == 12"])


def centre(seed, **rooms):
    return single_run(Scenario(**rooms), random_no_set=seed)


if __name__ == "__main__":
    budget = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    even = dict.fromkeys(STAGES, 2)
    result = simtell.optimize(centre, space, budget=budget, minimize=TOTAL_TIME, start=even, seed=0)
    print(result)

    figure, axes = plt.subplots(figsize=(7, 3.5), layout="constrained")
    labels = ["triage", "registration", "examination", "trauma bays", "treatment", "trauma care"]
    axes.bar(labels, [result.best[stage] for stage in STAGES], label="recommended")
    axes.axhline(2, color="black", linestyle="--", label="even split")
    axes.set(ylabel="rooms", yticks=range(max(result.best.values()) + 1))
    axes.set_title(
        f"Non-trauma patients stay {result.estimate.mean:.0f} minutes, "
        f"{result.improvement.mean:.0f} fewer than with an even split"
    )
    axes.legend()
    figure.savefig("treatment_centre.png", dpi=110)
