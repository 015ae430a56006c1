"""How many refusals does each further bed prevent?

A ward turns a patient away when every bed is taken. Nobody knows what a refusal is worth, so the
study draws the whole curve, and the choice comes afterwards.
"""

import sys

import simpy

import simtell

WARMUP, QUARTER = 30, 91  # days


def ward(env, streams, beds):
    places = simpy.Resource(env, beds)
    use = simtell.ResourceMonitor(env, places, WARMUP)
    arrivals = refusals = 0

    def patient(stay):
        with places.request() as bed:
            yield bed
            yield env.timeout(stay)

    while env.now < WARMUP + QUARTER:
        yield env.timeout(streams["arrivals"].exponential(1 / 4))
        stay = streams["stays"].lognormal(1.4, 0.8)  # drawn for all, so every ward meets the same
        is_full = places.count == beds
        if not is_full:
            env.process(patient(stay))
        if env.now > WARMUP:
            arrivals, refusals = arrivals + 1, refusals + is_full
    return {
        "refusals": refusals,
        "refused_share": refusals / arrivals,
        "occupancy": use.utilization,
    }


budget = int(sys.argv[1]) if len(sys.argv) > 1 else 600
front = simtell.tradeoff(
    ward,
    simtell.Space({"beds": simtell.Int(16, 38)}),
    budget=budget,
    minimize=["beds", "refusals"],
    start={"beds": 22},
    points=8,
    seed=0,
)
print(front)
if enough := front.choose("refused_share <= 0.05"):
    print("Shown to refuse at most 5% of patients:", enough.params)

labels = {"refusals": "quarterly refusals", "refused_share": "share refused"}
front.report("beds.html", title="Beds on the medical ward", labels=labels)
front.figures(labels=labels)["curve"].savefig("beds.png", dpi=150)
