"""A self-service laundry, in the style of a first course: constants, global lists and `random`."""

import random

import simpy

NUM_WASHERS = 3
NUM_DRYERS = 3
MEAN_GAP = 9  # minutes between customers
SIM_TIME = 12 * 60
RANDOM_SEED = 42

waits = []


def customer(env, name, washers, dryers):
    arrived = env.now
    print(f"{name} arrives at {env.now:.0f}")
    drying = random.uniform(15, 30)
    with washers.request() as request:
        yield request
        yield env.timeout(40)
    with dryers.request() as request:
        yield request
        yield env.timeout(drying)
    waits.append(env.now - arrived - 40 - drying)


def setup(env):
    random.seed(RANDOM_SEED)
    washers = simpy.Resource(env, NUM_WASHERS)
    dryers = simpy.Resource(env, NUM_DRYERS)
    number = 0
    while True:
        yield env.timeout(random.expovariate(1 / MEAN_GAP))
        number += 1
        env.process(customer(env, f"Customer {number}", washers, dryers))


def average_wait():
    return sum(waits) / len(waits)


if __name__ == "__main__":
    env = simpy.Environment()
    env.process(setup(env))
    env.run(until=SIM_TIME)
    print(f"Average wait: {average_wait():.1f} minutes")
