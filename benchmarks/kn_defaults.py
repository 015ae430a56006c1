"""How often `kn` with no options finishes on the tandem queue within 5,000 replications.

Run: python -m benchmarks.kn_defaults [runs]
"""

import sys
from collections import Counter

import numpy as np

import sim_models
import simtell


def main(runs=100):
    model = sim_models.TandemQueue()
    results = [simtell.optimize(model, budget=5000, optimizer="kn", seed=s) for s in range(runs)]
    finished = sum(result.diagnostics["guarantee"] is not None for result in results)
    spent = [result.spent for result in results]
    deltas = [result.diagnostics["delta"] for result in results]
    print(f"finished: {finished} of {runs}")
    print(f"replications, confirmation included: median {np.median(spent):.0f}, most {max(spent)}")
    print(f"delta in hours: median {np.median(deltas):.4f}, {min(deltas):.4f} to {max(deltas):.4f}")
    print("x1 chosen:", dict(Counter(result.best["x1"] for result in results).most_common()))
    return 0 if finished == runs else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
