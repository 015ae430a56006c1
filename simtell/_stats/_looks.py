"""The levels that allow for many comparisons, and for looking at one question again and again."""

from simtell._stats._estimates import CONFIDENCE

# The confirmation looks at a question again and again. It stops early only when this stricter
# level agrees, and reads its last look at the usual one (Haybittle, 1971).
REPEATED_CONFIDENCE = 0.98


def together(comparisons: int, confidence: float = CONFIDENCE) -> float:
    """The level for each of several intervals that must all hold at once.

    Bonferroni's bound holds however they depend on each other, and on common seeds they do.
    """
    return 1 - (1 - confidence) / max(comparisons, 1)


def gap_confidence(tolerance: float | str | None) -> float:
    return CONFIDENCE if tolerance is None else REPEATED_CONFIDENCE
