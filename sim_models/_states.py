"""The one-variable test problems of the stochastic ruler papers."""

from collections.abc import Mapping, Sequence
from hashlib import blake2b
from typing import Any

from adapters import Int, Space

TEN_MEANS = (0.3, 0.7, 0.9, 0.5, 1.0, 1.4, 0.7, 0.8, 0.0, 0.6)

# The paper gives the first three, the last two, the minimum and the largest value. The rest were
# drawn once, uniformly from 0.2, 0.3, ..., 2.2.
# fmt: off
HUNDRED_MEANS = (
    0.3, 0.7, 0.9, 2.0, 2.0, 0.9, 2.2, 1.8, 0.6, 2.0,
    1.9, 0.3, 0.2, 0.4, 1.2, 2.2, 0.3, 0.2, 0.6, 1.9,
    1.1, 1.8, 1.2, 0.4, 1.4, 1.7, 1.3, 0.6, 1.7, 1.6,
    0.4, 1.6, 1.9, 2.1, 0.5, 1.5, 0.9, 1.2, 1.8, 1.6,
    1.0, 0.6, 0.5, 2.1, 1.3, 0.0, 2.1, 1.2, 1.6, 1.4,
    0.7, 1.4, 1.1, 1.3, 0.8, 0.5, 2.0, 0.9, 2.1, 1.2,
    0.4, 1.1, 0.5, 1.3, 1.9, 0.7, 1.3, 1.8, 2.0, 2.2,
    2.0, 0.7, 1.9, 0.8, 0.4, 1.4, 0.5, 1.2, 0.7, 2.0,
    0.2, 0.7, 1.1, 1.4, 2.0, 0.2, 1.8, 2.2, 0.3, 0.8,
    0.9, 1.3, 0.4, 0.4, 1.4, 1.6, 2.2, 0.7, 1.9, 1.4,
)
# fmt: on


class _States:
    """State x, counted from 1, gives an observation uniform on `means[x - 1]` +/- `spread`."""

    minimize = "value"

    def __init__(self, means: Sequence[float], spread: float) -> None:
        self.means = tuple(means)
        self.spread = spread
        self.space = Space({"x": Int(1, len(self.means))})

    def replicate(self, params: Mapping[str, Any], seed: int) -> dict[str, float]:
        # One uniform number is all it takes, and hashing is far cheaper than seeding a generator.
        uniform = int.from_bytes(blake2b(b"%d" % seed, digest_size=6).digest()) / 2**48
        return {"value": self.means[params["x"] - 1] + self.spread * (2 * uniform - 1)}


class TenStates(_States):
    """Alrefaei and Andradóttir (1996), section 4. The minimum is 0 at x = 9.

    Args:
        means: The mean of the metric `value` in each state `x`, counted from 1.
        spread: An observation is uniform on the mean plus or minus this.
    """

    def __init__(self, *, means: Sequence[float] = TEN_MEANS, spread: float = 0.5) -> None:
        super().__init__(means, spread)


class HundredStates(_States):
    """Ramamohan, Agrawal and Goyal (2022), example 2. The minimum is 0 at x = 46.

    Args:
        means: The mean of the metric `value` in each state `x`, counted from 1.
        spread: An observation is uniform on the mean plus or minus this.
    """

    def __init__(self, *, means: Sequence[float] = HUNDRED_MEANS, spread: float = 0.5) -> None:
        super().__init__(means, spread)
