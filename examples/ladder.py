"""Whom should a clinic hire as demand grows, and how long does each team last?

Every patient sees a nurse, and four in ten then see a doctor. Demand, in patients a day, is
maximized against wages, while the mean time spent waiting stays within ten minutes.
"""

import sys

import simpy

import simtell

DAY, DAYS = 600, 3  # minutes that the clinic is open, and days in a replication


def clinic(env, streams, nurses, doctors, demand):
    nurse, doctor = simpy.Resource(env, nurses), simpy.Resource(env, doctors)
    waits, visits = [], []

    def patient(*needs):
        waited = 0.0
        for staff, minutes in zip((nurse, doctor), needs, strict=True):
            if minutes:
                with staff.request() as turn:
                    asked = env.now
                    yield turn
                    waited += env.now - asked
                    yield env.timeout(minutes)
        waits.append(waited)

    for _ in range(DAYS):
        closing = env.now + DAY
        while env.now < closing:
            yield env.timeout(streams["arrivals"].exponential(DAY / demand))
            is_referred = streams["referrals"].random() < 0.4
            needs = streams["nurse"].gamma(4, 6), is_referred * streams["doctor"].gamma(4, 5)
            visits.append(env.process(patient(*needs)))
        yield env.all_of(visits)  # everybody who came is seen
    return {"wait": sum(waits) / len(waits)}


budget = int(sys.argv[1]) if len(sys.argv) > 1 else 1500
space = simtell.Space(
    {"nurses": simtell.Int(3, 10), "doctors": simtell.Int(1, 4), "demand": simtell.Int(60, 180)}
)
plan = simtell.tradeoff(
    clinic,
    space,
    budget=budget,
    minimize={"wages": "280 * nurses + 640 * doctors"},
    maximize="demand",
    subject_to="wait <= 10",
    start={"nurses": 5, "doctors": 2, "demand": 85},
    seed=0,
)
print(plan)
if team := plan.choose("demand >= 140"):
    print("For 140 patients a day:", team.params)

labels = {"wages": "daily wages", "wait": "minutes waiting"}
plan.report("ladder.html", title="Staffing the walk-in clinic", labels=labels)
plan.figures(labels=labels)["curve"].savefig("ladder.png", dpi=150)
