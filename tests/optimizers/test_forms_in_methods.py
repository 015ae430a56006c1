"""Every form of limit, with every method and a plugin, on a problem whose answer is plain."""

import numpy as np
import pytest

import optimizers
from adapters import Int, Space

SPACE = Space({"nurses": Int(1, 6)})
OPTIONS = {"kn": {"delta": 0.5}}
LIMITS = [
    "P(wait > 3.5) <= 0.2",
    "quantile(wait, 0.8) <= 3.5",
    "served / arrived >= 0.965",
    "each(backlog) <= 3.5",
]


class Plugin(optimizers.Optimizer):
    def search(self):
        while True:
            yield [optimizers.Request(self.space.sample(self.rng), self.new_seeds(10))]


def ward(nurses, seed):
    rng = np.random.default_rng(seed)
    wait, arrived = rng.uniform(0.95, 1.05) * 12 / nurses, rng.uniform(99, 101)
    return {"wait": wait, "arrived": arrived, "served": arrived - wait, "backlog": [0, wait, 1]}


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("method", [*optimizers.available(), Plugin])
def test_a_method_finds_the_cheapest_design_that_keeps_the_limit(method, limit):
    goal = {"minimize": {"cost": "10 * nurses"}, "subject_to": limit}
    search = optimizers.create(method, SPACE, budget=300, seed=0, **goal, **OPTIONS.get(method, {}))
    search.fail(*search.ask())  # so that the limits are read only later
    while trials := search.ask(300):
        for trial in trials:
            search.tell(trial, ward(trial.params["nurses"], trial.seed))
    # The penalty for a limit is not convex, so that method may stop at a dearer design.
    assert search.recommend()["nurses"] in ((4, 5, 6) if method == "convex" else (4,))
