"""Wide steps for a chain that needs one replication at a time."""

from collections import deque
from collections.abc import Generator, Iterator
from itertools import islice

from adapters._space import Design, Key
from optimizers._core import Optimizer, Request, Sample
from optimizers._methods._rulers._steps import Move

EACH = 2  # most candidates are rejected within this many tests


class Lookahead:
    """Runs the next candidates' tests early, on the guess that the chain will stay where it is.

    Candidates are drawn independently and every replication serves one test at most, so the
    chain's law is unchanged. Replications left over by a move wait until their design comes up.
    """

    def __init__(self, method: Optimizer, width: int) -> None:
        self._method, self._width = method, width
        self._unused: dict[Key, deque[float]] = {}
        self._moves: Iterator[Move] = iter(())
        self._upcoming: deque[Move] = deque()

    def follow(self, moves: Iterator[Move]) -> Iterator[Move]:
        """The same moves, which can now be looked at before their turn."""
        self._moves, self._upcoming = moves, deque()
        while move := self._upcoming.popleft() if self._upcoming else next(moves, None):
            yield move

    def observe(
        self, candidate: Design, wanted: int
    ) -> Generator[list[Request], list[Sample], float]:
        """One unused loss of a candidate, which needs `wanted` of them to be accepted."""
        method = self._method
        unused = self._stock(candidate)
        if not unused:
            width = min(self._width, method.remaining)
            requests = [Request(candidate, method.new_seeds(min(wanted, width)))]
            room = width - len(requests[0].seeds)
            for design in self._next_candidates():
                if room <= 0:
                    break
                requests.append(Request(design, method.new_seeds(min(EACH, room))))
                room -= EACH
            for sample in (yield requests):
                self._stock(sample.design).extend(sample.values)
        return unused.popleft()

    def _next_candidates(self) -> Iterator[Design]:
        """Those with no replication in stock first."""
        self._upcoming += islice(self._moves, self._width - len(self._upcoming))
        designs = [design for design, _, _ in self._upcoming]
        key = self._method.space.key
        return iter(sorted(designs, key=lambda design: bool(self._unused.get(key(design)))))

    def _stock(self, design: Design) -> deque[float]:
        return self._unused.setdefault(self._method.space.key(design), deque())
