"""The CPU time of a request to a `ShiftResource`, and to a monitored one, over a plain one's."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any

import simpy

import simtell

REQUESTS, ROUNDS = 1000, 41
KINDS: dict[str, Callable[[simpy.Environment], Any]] = {
    "Resource": lambda env: simpy.Resource(env, 3),
    "PriorityResource": lambda env: simpy.PriorityResource(env, 3),
    "ShiftResource": lambda env: simtell.ShiftResource(env, {0: 2, 8: 4, 16: 3}, 24),
    "ShiftResource, interrupting": lambda env: simtell.ShiftResource(
        env, {0: 2, 8: 4, 16: 3}, 24, at_end="interrupt"
    ),
    "Resource with a monitor": lambda env: monitored(env, simpy.Resource(env, 3)),
}


def monitored(env: simpy.Environment, resource: simpy.Resource) -> simpy.Resource:
    simtell.ResourceMonitor(env, resource)
    return resource


def seconds(make: Callable[[simpy.Environment], Any], customers: int) -> float:
    """Customers who do nothing but ask, hold for six minutes, and ask again."""
    env = simpy.Environment()
    resource = make(env)

    def customer() -> Any:
        for _ in range(REQUESTS // customers):
            with resource.request() as turn:
                yield turn
                try:  # noqa: SIM105 (suppress would be timed too)
                    yield env.timeout(0.1)
                except simpy.Interrupt:
                    pass

    for _ in range(customers):
        env.process(customer())
    started = time.process_time()
    env.run()
    return time.process_time() - started


def main() -> None:
    crowds = (1, 10, 200)
    print(f"{'customers':28}", *(f"{crowd:6}" for crowd in crowds))
    plain, *others = KINDS
    for kind in others:
        ratios = [
            median(seconds(KINDS[kind], n) / seconds(KINDS[plain], n) for _ in range(ROUNDS))
            for n in crowds
        ]
        print(f"{kind:28}", *(f"{ratio:6.2f}" for ratio in ratios))


if __name__ == "__main__":
    main()
