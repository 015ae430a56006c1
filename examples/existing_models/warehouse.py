"""A warehouse with a reorder point, in the style of a supply-chain study: a DataFrame a run."""

import numpy as np
import pandas as pd
import simpy


def simulate(reorder_point, order_quantity, days=365, lead_time=5, random_state=None):
    rng = np.random.default_rng(random_state)
    env = simpy.Environment()
    shelf = simpy.Container(env, init=reorder_point + order_quantity)
    log = {"demand": 0, "sold": 0, "unit_days": 0, "orders": 0, "on_order": 0}

    def replenish():
        log["orders"] += 1
        log["on_order"] += order_quantity
        yield env.timeout(lead_time)
        yield shelf.put(order_quantity)
        log["on_order"] -= order_quantity

    def trade():
        while True:
            demand = rng.poisson(10)
            sold = min(demand, shelf.level)
            if sold:
                yield shelf.get(sold)
            log["demand"] += demand
            log["sold"] += sold
            log["unit_days"] += shelf.level
            if shelf.level + log["on_order"] <= reorder_point:
                env.process(replenish())
            yield env.timeout(1)

    env.process(trade())
    env.run(until=days)
    cost = 0.1 * log["unit_days"] + 40 * log["orders"] + 3 * (log["demand"] - log["sold"])
    return pd.DataFrame(
        {
            "policy": [f"({reorder_point}, {order_quantity})"],
            "cost per day": [cost / days],
            "fill rate": [log["sold"] / log["demand"]],
        }
    )


if __name__ == "__main__":
    print(pd.concat([simulate(80, 50, random_state=run) for run in range(5)]))
