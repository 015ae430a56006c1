"""Two stations in series that share a pool of resources (Lim, section 4.2)."""

import simpy

from adapters import Int, Space, Streams
from sim_models._base import Process, Replication, StreamsOnlyModel, positive, whole


class TandemQueue(StreamsOnlyModel):
    """Split resources between two stations so that the last customer leaves soonest.

    Customers arrive at an empty system in a Poisson stream. Each station serves one at a time,
    in order of arrival, at an exponential rate in proportion to its resources. Rates are per hour.

    Args:
        resources: How many there are to split. The decisions `x1` and `x2` are the two shares.
        customers: How many arrive. The metric `completion_time` is when the last one leaves.
        arrival_rate: The rate of arrivals.
        first_rate: The first station's rate of service for each of its resources.
        second_rate: The same for the second station.

    Raises:
        ValueError: If an argument is out of its range.
    """

    minimize = "completion_time"

    def __init__(
        self,
        *,
        resources: int = 20,
        customers: int = 10,
        arrival_rate: float = 100.0,
        first_rate: float = 4.0,
        second_rate: float = 10.0,
    ) -> None:
        self.resources = whole("resources", resources, least=2)
        self.customers = whole("customers", customers, least=1)
        self.arrival_rate = positive("arrival_rate", arrival_rate)
        self.first_rate = positive("first_rate", first_rate)
        self.second_rate = positive("second_rate", second_rate)
        share = Int(1, resources - 1)
        self.space = Space({"x1": share, "x2": share}, constraints=[f"x1 + x2 == {resources}"])
        super().__init__(self.process)

    def process(self, env: simpy.Environment, streams: Streams, x1: int, x2: int) -> Replication:
        # A stream for each purpose gives every design the same customers with the same work.
        arrivals = streams["arrivals"]
        stations = [
            (simpy.Resource(env), streams["first"], self.first_rate * x1),
            (simpy.Resource(env), streams["second"], self.second_rate * x2),
        ]

        def customer() -> Process:
            for server, work, rate in stations:
                with server.request() as turn:
                    yield turn
                    yield env.timeout(work.exponential(1 / rate))

        for _ in range(self.customers):
            yield env.timeout(arrivals.exponential(1 / self.arrival_rate))
            last = env.process(customer())
        yield last
        return {"completion_time": env.now}
