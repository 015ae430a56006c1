"""From rows to the requests of a step, for one objective or for a front."""

import math
from collections.abc import Sequence

from optimizers._core import Optimizer, Request
from optimizers._surrogate import Encoding, Floats


class Requests:
    """It draws its seeds from `host`, and stays within what is left of that budget."""

    def __init__(self, host: Optimizer, encoding: Encoding) -> None:
        self._host, self._encoding = host, encoding

    def on(self, rows: Floats, seeds: Sequence[int]) -> list[Request]:
        return [Request(self._encoding.design(row), seeds) for row in rows] if seeds else []

    def on_new_seeds(self, rows: Floats, count: int) -> list[Request]:
        return self.on(rows, self._host.new_seeds(count))

    def race(self, rows: Floats, size: int) -> list[Request]:
        """About `size` replications on common seeds. The budget's last few go to the first rows."""
        remaining = self._host.remaining
        count = max(round(size / len(rows)), math.ceil((self._host.batch or 1) / len(rows)))
        count = min(count, remaining // len(rows))
        requests = self.on_new_seeds(rows, count)
        if 0 < (spare := remaining - count * len(rows)) < len(rows):
            requests += self.on_new_seeds(rows[:spare], 1)
        return requests

    def shared(self, rows: Floats, size: int) -> list[Request]:
        """At most `size` replications, shared evenly."""
        return self.on_new_seeds(rows, size // len(rows))
