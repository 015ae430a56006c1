"""A wait that looks short because those who wait longest are still queueing at the end."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from optimizers import Replication
from simtell._output._text import describe_design
from simtell._stats._digits import number

# Chosen by hand, to pass over the few who are left in any stable queue.
LEAST_WAITING = 5
LEAST_SHARE_WAITING = 0.1  # of the requests, if their waits so far already double the mean
LEAST_SHARE_OF_REPLICATIONS = 0.25


def unserved(replications: Sequence[Replication]) -> Iterator[str]:
    """A warning for each monitor whose waits mislead, in the successes of one design."""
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
