"""How a budget is cut into steps, and how much the surrogate may hold."""

from dataclasses import dataclass

# Chosen by trial on the problems in benchmarks/quality.
OPENING_SHARE = 0.12  # of the budget, for the initial design
MOST_OPENING_PERCENT = 40  # when a small budget has many variables to cover
OPENING_EXTRA = 8  # designs beyond two for each variable
LISTED_SHARE = 0.7  # a list is run whole if that takes no more of the budget than this
CELLS, CELLS_POWER = 60, 0.22  # a fit holds CELLS * budget ** CELLS_POWER cells
FEWEST_CELLS, MOST_CELLS = 120, 480
USUAL_VARIABLES, MOST_BREADTH = 12, 1.6  # more variables enlarge the fit, up to this factor
STEPS = 2.2  # a search takes STEPS * budget ** (1 / 3) steps
EVEN_BUDGET = 1000  # up to this budget, all steps have one size
FIRST_STEP, SPENT_PER_STEP = 60, 6  # a step is at most the larger of 60 and a sixth of all before
POOL, POOL_PER_REPLICATION, LARGEST_POOL = 60, 3, 300  # candidates in a step


@dataclass(frozen=True)
class Schedule:
    budget: int
    variables: int
    batch: int = 1

    @property
    def capacity(self) -> int:
        """The most cells in a fit, whose cost is cubic in them. A larger budget affords more,
        and many variables need more to show how they interact."""
        breadth = min(max(self.variables / USUAL_VARIABLES, 1.0), MOST_BREADTH)
        return int(min(max(CELLS * breadth * self.budget**CELLS_POWER, FEWEST_CELLS), MOST_CELLS))

    def opening(self, designs: float) -> int:
        """How many designs the first look takes. `designs` is the length of a list, if any."""
        width = min(int(OPENING_SHARE * self.budget), self.capacity // 2)
        least = min(2 * self.variables + OPENING_EXTRA, self.budget * MOST_OPENING_PERCENT // 100)
        listed = int(designs) if designs <= self.budget * LISTED_SHARE else 0
        return min(max(width, least, listed, self.batch, 2), self.budget)

    def step(self, spent: int) -> int:
        """The next step's replications. A long search widens them, as its questions get finer."""
        remaining = self.budget - spent
        steps = STEPS * self.budget ** (1 / 3)
        growth = max(self.budget / EVEN_BUDGET, 1.0) ** 0.5
        shape = 2 * (1 + (growth - 1) * spent / self.budget) / (1 + growth)
        # Under a time limit the budget may be huge and never reached, so steps start small.
        size = min(round(self.budget / steps * shape), max(spent // SPENT_PER_STEP, FIRST_STEP))
        size = max(size, self.batch, 2)
        return remaining if remaining < max(1.5 * size, size + self.batch) else size

    def pool(self, step: int) -> int:
        """How many candidates a step weighs."""
        return min(POOL + POOL_PER_REPLICATION * step, LARGEST_POOL)
