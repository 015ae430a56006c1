"""Which three changes to today's ambulance bases help most, and hold on a peak day?

The nearest free van takes each call. The fleet may grow by two, and the union will discuss three
bases. Four calls in five must be reached within 12 minutes, also when the harbour festival draws
a crowd.
"""

import math
import sys

import simpy

import simtell

TOWNS = {  # kilometres east and north, and calls a day
    "Harbour": (0, 0, 12),
    "Centre": (7, 3, 34),
    "Mill": (13, 0, 10),
    "Heath": (4, 11, 16),
    "Airport": (15, 9, 22),
    "Vale": (10, 16, 6),
    "Quarry": (22, 3, 4),
}
TODAY = {"Harbour": 1, "Centre": 3, "Mill": 2, "Heath": 1, "Airport": 1, "Vale": 3, "Quarry": 2}


def service(env, streams, vans, festival=0):
    fleet, responses = simpy.FilterStore(env), []
    fleet.items = [base for base, count in vans.items() for _ in range(count)]

    def call(town, on_scene):
        def drive(base):
            return 4 + 1.3 * math.dist(TOWNS[base][:2], TOWNS[town][:2])

        rang, nearest = env.now, min(fleet.items, key=drive, default=None)
        base = yield fleet.get(lambda van: nearest in (None, van))
        responses.append(env.now - rang + drive(base))
        yield env.timeout(2 * drive(base) + on_scene)
        yield fleet.put(base)

    def calls(town, rate):
        rng = streams[town]
        while (gap := rng.exponential(1440 / rate)) < 1440 - env.now:
            yield env.timeout(gap)
            env.process(call(town, rng.gamma(4, 11)))

    for town, (_, _, rate) in TOWNS.items():
        env.process(calls(town, rate + festival * (town == "Harbour")))
    yield env.timeout(2 * 1440)
    return {
        "response": sum(responses) / len(responses),
        "reached": sum(minutes <= 12 for minutes in responses),
        "calls": len(responses),
    }


result = simtell.optimize(
    service,
    simtell.Space({"vans": simtell.Array(simtell.Int(0, 5), names=TOWNS)}, ["sum(vans) <= 15"]),
    budget=int(sys.argv[1]) if len(sys.argv) > 1 else 600,
    start={"vans": TODAY},
    minimize="response",
    subject_to=["changes() <= 3", "reached / calls >= 0.8"],
    vary={"festival": [0, 30]},
    seed=0,
)
print(result)

labels = {"response": "mean response", "festival": "festival calls"}
result.report("three_changes.html", title="Three changes", labels=labels)
result.figures(labels=labels)["each: reached / calls >= 0.8"].savefig("three_changes.png", dpi=150)
