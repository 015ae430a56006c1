"""Facilities on a grid of random daily demand (Ramamohan et al., section 3.3)."""

import numpy as np
import simpy
from numpy.typing import NDArray

from adapters import Int, Space, Streams
from sim_models._base import Process, Replication, StreamsOnlyModel, positive, whole


class FacilityDemand(StreamsOnlyModel):
    """Place facilities on a square grid so that demand travels least.

    Every day each cell orders a normal amount from its nearest facility, along the grid's streets.
    `distance` is the amount times the distance, averaged over cells and days.

    Args:
        grid: The number of cells along a side.
        facilities: How many to place. Their positions are the decisions `x1`, `y1`, `x2`, ...
        days: The length of a replication.
        mean_demand: The mean of a cell's daily order.
        demand_sd: Its standard deviation.

    Raises:
        ValueError: If an argument is out of its range.
    """

    minimize = "distance"

    def __init__(
        self,
        *,
        grid: int = 6,
        facilities: int = 3,
        days: int = 30,
        mean_demand: float = 180.0,
        demand_sd: float = 30.0,
    ) -> None:
        self.grid = whole("grid", grid, least=1)
        self.facilities = whole("facilities", facilities, least=1)
        self.days = whole("days", days, least=1)
        self.mean_demand = positive("mean_demand", mean_demand)
        self.demand_sd = positive("demand_sd", demand_sd, or_zero=True)
        self.cells = np.array([(x, y) for x in range(1, grid + 1) for y in range(1, grid + 1)])
        self._coordinates = [f"{axis}{n}" for n in range(1, facilities + 1) for axis in "xy"]
        self.space = Space({name: Int(1, grid) for name in self._coordinates})
        super().__init__(self.process, takes=self._coordinates)

    def process(self, env: simpy.Environment, streams: Streams, **location: int) -> Replication:
        sites = np.reshape([location[name] for name in self._coordinates], (-1, 1, 2))
        distances = np.abs(self.cells - sites).sum(axis=2)  # by facility and cell
        nearest = distances.argmin(axis=0)
        travelled = 0.0

        def facility(inbox: simpy.Store, routes: NDArray[np.float64]) -> Process:
            nonlocal travelled
            while True:
                orders = yield inbox.get()
                travelled += orders.dot(routes)

        inboxes = [simpy.Store(env) for _ in sites]
        for number, inbox in enumerate(inboxes):
            # A facility delivers only to the cells that have no nearer one.
            env.process(facility(inbox, np.where(nearest == number, distances[number], 0.0)))

        for orders in self._daily_demand(streams["demand"]):
            for inbox in inboxes:
                inbox.put(orders)
            yield env.timeout(1)
        return {"distance": travelled / (len(self.cells) * self.days)}

    def _daily_demand(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """Draw demand by day and cell, and draw again where it is negative."""
        demand = rng.normal(self.mean_demand, self.demand_sd, (self.days, len(self.cells)))
        while (negative := demand < 0).any():
            demand[negative] = rng.normal(self.mean_demand, self.demand_sd, negative.sum())
        return demand
