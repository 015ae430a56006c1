"""The finite set of designs that a method works on."""

from adapters._space import Design
from optimizers._core import Optimizer

_DRAWS = 20  # a sampler that finds nothing new in this many rounds has run dry


def first_stage_limit(budget: int, n0: int) -> int:
    """The most designs whose first stage takes less than half the budget; at least two."""
    return max(2, (budget - 1) // (2 * n0))


def smallest_first_stage(budget: int) -> int:
    """Five replications a design, or fewer if the budget is tiny."""
    return min(5, max(2, budget // 8))


def sampled_candidates(method: Optimizer, count: int) -> list[Design]:
    """The start, the best earlier designs and random ones, with a note that says so."""
    space = method.space
    earlier = sorted(method.history, key=lambda sample: method.filled(sample).mean())
    kept = [method.start, *(sample.design for sample in earlier[: count // 2])]
    chosen = {space.key(design): design for design in kept}
    for _ in range(_DRAWS):
        if len(chosen) >= count:
            break
        for design in space.samples(count, method.rng):
            chosen.setdefault(space.key(design), design)
    designs = list(chosen.values())[:count]
    method.note(
        f"The space has too many designs for this method and budget, so it worked on a sampled "
        f"set of {len(designs)} candidates. A better design may lie outside that set."
    )
    return designs


def start_first(method: Optimizer, designs: list[Design]) -> list[Design]:
    """The designs in order, but with the user's start in front, where it wins ties."""
    if not method.has_start:
        return designs
    start = method.space.key(method.start)
    return sorted(designs, key=lambda design: method.space.key(design) != start)
