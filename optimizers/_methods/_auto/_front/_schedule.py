"""How the budget for a front is cut into steps, and how much the fit may hold."""

from dataclasses import dataclass

# Chosen by trial on the problems in benchmarks/fronts.
FEWEST_CELLS, MOST_CELLS = 180, 600
OPENING_SHARE = 0.075  # of the budget, as designs; each runs twice if there is noise
LIST_SHARE = 0.7  # of the budget, that one replication of each design in a list may take
FIRST_STEP = 60  # replications; under a time limit the budget may be huge and never reached
NARROWEST = 8  # designs in a step
STEPS_IN_FIT = 12  # the widest steps that fill the fit
FEWEST_FRESH = 20  # replications that confirm a design under limits
FRESH_SHARE = 0.5  # and all of them together, as a share of the search's own


@dataclass(frozen=True)
class FrontSchedule:
    budget: int
    variables: int
    batch: int = 1
    surveyed = 3000  # designs of a list, in one step

    @property
    def capacity(self) -> int:
        """The most cells in a fit, whose cost is cubic in them. A front needs more than a point."""
        breadth = min(max(self.variables / 12, 1.0), 1.6)
        return int(min(max(75 * breadth * self.budget**0.22, FEWEST_CELLS), MOST_CELLS))

    @property
    def generations(self) -> int:
        """Of the evolution on the fit, in a step."""
        return 2 + min(self.variables // 5, 4)

    def opening(self, designs: float) -> int:
        """How many designs the first look takes. `designs` is the length of a list, if any."""
        width = min(int(OPENING_SHARE * self.budget), self.capacity // 4)
        least = min(2 * self.variables + 8, self.budget // 4)
        listed = int(designs) if designs <= LIST_SHARE * self.budget else 0
        return min(max(width, least, listed, self.batch, 2), self.budget)

    def step(self, spent: int) -> int:
        """The next step's replications: about 8 steps for 800, and 50 for 100,000."""
        remaining = self.budget - spent
        size = min(round(self.budget ** (2 / 3)), max(spent // 2, FIRST_STEP))
        size = max(size, self.batch, 2)
        return remaining if remaining < max(1.5 * size, size + self.batch) else size

    def widths(self, size: int, candidates: int) -> list[int]:
        """The numbers of designs among which a step may be shared, each on two seeds or more."""
        widest = max(min(self.capacity // STEPS_IN_FIT, size // 2, candidates), 1)
        seeds = -(-size // widest)
        narrower = [size // (seeds * times) for times in (4, 2)]
        return [*(width for width in narrower if width >= NARROWEST), size // seeds]

    def fresh(self, points: int) -> float:
        """About how many replications a study gives to confirming each design, under limits."""
        return max(FEWEST_FRESH, FRESH_SHARE * self.budget / points)
