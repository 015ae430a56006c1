"""How a budget is cut into steps, and how much the surrogate may hold."""

import math
from dataclasses import dataclass

OPENING_SHARE = 0.16
CAP = 50
STEPS = 2.2


@dataclass(frozen=True)
class Schedule:
    budget: int
    variables: int
    batch: int = 1

    @property
    def capacity(self) -> int:
        """The most cells in a fit, whose cost is cubic in them. A larger budget affords more."""
        return int(min(max(CAP * self.budget**0.22, 120), 480))

    def opening(self, designs: float) -> tuple[int, int]:
        """How many designs and seeds the first look takes. `designs` is the length of a list."""
        least = min(2 * self.variables + 6, self.budget * 2 // 5)
        size = min(int(OPENING_SHARE * self.budget), self.capacity)
        size = min(max(size, least, self.batch, 2), self.budget)
        width = size // 2 if size >= 4 * (self.variables + 3) else size
        width = max(width, self.batch)
        if designs <= self.budget / 2:
            width = max(width, int(designs))
        width = min(width, size) if math.isinf(designs) else int(min(width, designs))
        return width, max(size // width, 1)

    def step(self, spent: int) -> int:
        """The next step's replications. A long search widens them, as its questions get finer."""
        remaining = self.budget - spent
        steps = STEPS * self.budget ** (1 / 3)
        growth = max(self.budget / 1000, 1.0) ** 0.5
        shape = 2 * (1 + (growth - 1) * spent / self.budget) / (1 + growth)
        # Under a time limit the budget may be huge and never reached, so steps start small.
        size = min(round(self.budget / steps * shape), max(spent // 6, 60))
        size = max(size, self.batch, 2)
        return remaining if remaining < max(1.5 * size, size + self.batch) else size

    def pool(self, step: int) -> int:
        """How many candidates a step weighs."""
        return min(60 + 3 * step, 300)
