"""What is the cheapest round-the-clock roster with a short queue in every hour?

A helpline has eight-hour shifts that start every four hours, and nights cost more. One limit,
`each(queue) <= 2`, holds the mean number of callers who wait in each of the 24 hours.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import simpy

import simtell

CALLS = [6, 5, 4, 4, 5, 7, 11, 17, 24, 29, 31, 30, 27, 26, 25, 24, 25, 27, 26, 21, 16, 12, 9, 7]
STARTS, LENGTH = range(0, 24, 4), 8
PAY = [200, 180, 160, 160, 170, 200]  # for one agent on each shift


def on_duty(agents, hour):
    return sum(n for n, start in zip(agents, STARTS, strict=True) if (hour - start) % 24 < LENGTH)


def helpline(env, streams, agents):
    callers, queue = simpy.Store(env), []

    def agent(until):
        while env.now < until:  # whoever is on a call at the end of the shift finishes it
            with callers.get() as turn:
                yield turn | env.timeout(until - env.now)
            if turn.triggered:
                yield env.timeout(turn.value)

    def shift(start, size):
        yield env.timeout(max(start, 0))
        for _ in range(size):
            env.process(agent(start + LENGTH))

    def call(delay, talk):
        yield env.timeout(delay)
        callers.put(talk)

    for start, size in [(STARTS[-1] - 24, agents[-1]), *zip(STARTS, agents, strict=True)]:
        env.process(shift(start, size))
    for calls in CALLS:
        for _ in range(streams["arrivals"].poisson(calls)):
            env.process(call(streams["arrivals"].random(), streams["talk"].exponential(0.2)))
        waiting = []
        for _ in range(4):
            yield env.timeout(0.25)
            waiting.append(len(callers.items))
        queue.append(np.mean(waiting))
    return {"queue": queue}


budget = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
result = simtell.optimize(
    helpline,
    simtell.Space({"agents": simtell.Array(simtell.Int(0, 8), len(STARTS))}),
    budget=budget,
    minimize={"pay": " + ".join(f"{pay} * agents[{i}]" for i, pay in enumerate(PAY))},
    subject_to=["each(queue) <= 2"],
    start={"agents": [4] * len(STARTS)},
    seed=0,
)
print(result)

hours = np.arange(24)
queue = [result.metrics[f"queue[{hour}]"] for hour in hours]
figure, (above, below) = plt.subplots(2, figsize=(8, 5), sharex=True, layout="constrained")
above.bar(hours, [on_duty(result.best["agents"], hour) for hour in hours], label="agents on duty")
above.plot(hours, 0.2 * np.array(CALLS), "k.-", label="hours of talk that arrive")
below.plot(hours, [each.mean for each in queue], "o-", label="callers waiting")
below.fill_between(hours, [each.low for each in queue], [each.high for each in queue], alpha=0.2)
below.axhline(2, color="tab:red", linestyle="--", label="limit")
below.set(xlabel="hour of the day", xticks=STARTS)
above.legend(loc="upper left")
below.legend(loc="center left")
figure.savefig("roster.png", dpi=110)
