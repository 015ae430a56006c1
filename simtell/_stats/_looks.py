"""The levels that allow for many comparisons, and for looking at one question again and again."""

from simtell._stats._estimates import CONFIDENCE

# A design that seems to meet its limits is left only once this level agrees (Haybittle, 1971).
FIRMLY = 0.99
# A study with a tolerance stops at its first good look at the gap. At this level the bound held
# in over 95% of simulated studies with every rival just past it.
REPEATED_CONFIDENCE = 0.98


def together(comparisons: int, confidence: float = CONFIDENCE) -> float:
    """The level for each of several intervals that must all hold at once.

    Bonferroni's bound holds however they depend on each other, and on common seeds they do.
    """
    return 1 - (1 - confidence) / max(comparisons, 1)


def gap_confidence(tolerance: float | str | None) -> float:
    return CONFIDENCE if tolerance is None else REPEATED_CONFIDENCE
