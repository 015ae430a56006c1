"""How a budget is cut into steps, and how much the surrogate may hold."""

from dataclasses import dataclass

OPENING_SHARE = 0.12


@dataclass(frozen=True)
class Schedule:
    budget: int
    variables: int
    batch: int = 1

    @property
    def capacity(self) -> int:
        """The most cells in a fit, whose cost is cubic in them. A larger budget affords more,
        and many variables need more to show how they interact."""
        breadth = min(max(self.variables / 12, 1.0), 1.6)
        return int(min(max(50 * breadth * self.budget**0.22, 120), 480))

    def opening(self, designs: float) -> int:
        """How many designs the first look takes. `designs` is the length of a list, if any."""
        width = min(int(OPENING_SHARE * self.budget), self.capacity // 2)
        least = min(2 * self.variables + 8, self.budget * 2 // 5)
        listed = int(designs) if designs <= self.budget * 0.7 else 0
        return min(max(width, least, listed, self.batch, 2), self.budget)

    def step(self, spent: int) -> int:
        """The next step's replications. A long search widens them, as its questions get finer."""
        remaining = self.budget - spent
        steps = 2.2 * self.budget ** (1 / 3)
        growth = max(self.budget / 1000, 1.0) ** 0.5
        shape = 2 * (1 + (growth - 1) * spent / self.budget) / (1 + growth)
        # Under a time limit the budget may be huge and never reached, so steps start small.
        size = min(round(self.budget / steps * shape), max(spent // 6, 60))
        size = max(size, self.batch, 2)
        return remaining if remaining < max(1.5 * size, size + self.batch) else size

    def pool(self, step: int) -> int:
        """How many candidates a step weighs."""
        return min(60 + 3 * step, 300)
