"""A whole plugin. Its pyproject.toml registers it under the name "climb"."""

from optimizers import Optimizer, Request


class Climb(Optimizer):
    """Move to a random neighbour when it does better on the same seeds. It guarantees nothing."""

    def __init__(self, space, *, replications=5, **common):
        super().__init__(space, **common)
        if not isinstance(replications, int) or replications < 1:
            raise ValueError(f"replications must be 1 or more, not {replications!r}.")
        self.replications = replications
        self.moves = 0

    def search(self):
        self.best = self.start
        while True:
            rival = self.space.neighbor(self.best, self.rng)
            seeds = self.new_seeds(self.replications)
            old, new = yield [Request(self.best, seeds), Request(rival, seeds)]
            if self.filled(new).mean() < self.filled(old).mean():
                self.best = rival
                self.moves += 1

    def explain(self):
        return {"moves": self.moves, "replications": self.replications}
