"""Is a hill climber of a dozen lines as good as `auto` at placing facilities?

examples/climb_plugin shows how to package such a method, so that it has a name.
"""

import sys

import simtell
from optimizers import Optimizer, Request
from sim_models import FacilityDemand


class Steepest(Optimizer):
    """Run a design and all its neighbours on one seed, and move to the best of them."""

    def search(self):
        self.best = self.start
        while True:
            designs, seeds = [self.best, *self.space.neighbors(self.best)], self.new_seeds(1)
            samples = yield [Request(design, seeds) for design in designs]
            self.best = min(samples, key=lambda sample: self.filled(sample).mean()).design


budget = int(sys.argv[1]) if len(sys.argv) > 1 else 400
comparison = simtell.compare(
    FacilityDemand(),
    methods=[Steepest, "auto", "random"],
    budget=budget,
    runs=max(3, min(budget // 40, 10)),
    replications=20,
    seed=0,
)
print(comparison)
comparison.figures()["progress"].savefig("plugin.png", dpi=110)
