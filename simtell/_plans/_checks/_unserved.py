"""A wait that looks short because those who wait longest are still queueing at the end."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from adapters._space import Design
from optimizers import Replication
from simtell._plans._checks._agreement import frozen
from simtell._present._names import describe_design
from simtell._stats._digits import number

# Chosen by hand, to pass over the few who are left in any stable queue.
LEAST_WAITING = 5
LEAST_SHARE_WAITING = 0.1  # of the requests, if their waits so far already double the mean
LEAST_SHARE_OF_REPLICATIONS = 0.25
MOST_WARNINGS = 3


def unserved(replications: Sequence[Replication], designs: Iterable[Design | None]) -> list[str]:
    """A warning for each of the first few monitors whose waits mislead at one of these designs."""
    if not any("queues" in each.details for each in replications):
        return []
    by_design: dict[Hashable, list[Replication]] = defaultdict(list)
    for each in replications:
        if each.error is None:
            by_design[frozen(each.params)].append(each)
    texts = (text for key in dict.fromkeys(map(frozen, designs)) for text in _at(by_design[key]))
    return list(islice(texts, MOST_WARNINGS))


def _at(replications: Sequence[Replication]) -> Iterator[str]:
    misleading: dict[str, dict[int, Mapping[str, Any]]] = defaultdict(dict)
    for position, replication in enumerate(replications):
        for queue in replication.details.get("queues", ()):
            if _misleads(queue):
                misleading[queue["monitor"]][position] = queue
    for monitor, queues in misleading.items():
        if len(queues) >= LEAST_SHARE_OF_REPLICATIONS * len(replications):
            waiting, served, waited = (
                sum(queue[key] for queue in queues.values()) / len(queues)
                for key in ("waiting", "served", "waited")
            )
            design = describe_design(replications[0].params)
            yield (
                f"The waits look shorter than they are{f' at {design}' if design else ''}: many "
                f"customers never got served. In {len(queues):,} of {len(replications):,} "
                f"replications, about {waiting:,.0f} of {waiting + served:,.0f} requests were "
                f"still queueing at the end, after {number(waited)} time units on average, and "
                f"the ResourceMonitor at {monitor} counts only waits that are over. Look for a "
                "blocked or overloaded resource, run until the queue is empty, or return the "
                "monitor's `waiting` and put a limit on it."
            )


def _misleads(queue: Mapping[str, Any]) -> bool:
    waiting, served = queue["waiting"], queue["served"]
    if not queue["read"] or waiting < LEAST_WAITING:
        return False
    if waiting >= served:
        return True
    share = waiting / (waiting + served)
    with_them = share * queue["waited"] + (1 - share) * queue["wait"]
    return bool(share >= LEAST_SHARE_WAITING and with_them > 2 * queue["wait"])
