"""If demand grows, how long will today's clinic cope, and what would another nurse or doctor buy?

Patients see a nurse, and four in ten then see a doctor. On nine days out of ten, the mean wait
should be at most 15 minutes. Three plans run at each level of demand, on the same seeds.
"""

import sys

import simpy

import simtell

OPEN = 480  # minutes


def clinic(env, streams, nurses, doctors, demand=80):
    triage, surgery = simpy.Resource(env, nurses), simpy.Resource(env, doctors)
    waits, visits = [], []

    def patient(stages):
        arrived = env.now
        for staff, minutes in stages:
            with staff.request() as turn:
                yield turn
                yield env.timeout(minutes)
        waits.append(env.now - arrived - sum(minutes for _, minutes in stages))

    while env.now < OPEN:
        stages = [(triage, streams["nurse"].gamma(4, 3)), (surgery, streams["doctor"].gamma(4, 4))]
        visits.append(env.process(patient(stages[: 1 + (streams["kind"].random() < 0.4)])))
        yield env.timeout(streams["arrivals"].exponential(OPEN / demand))
    yield env.all_of(visits)
    return {"wait": sum(waits) / len(waits)}


budget = int(sys.argv[1]) if len(sys.argv) > 1 else 3600
plans = {
    "today": {"nurses": 3, "doctors": 2},
    "a doctor more": {"nurses": 3, "doctors": 3},
    "a nurse more": {"nurses": 4, "doctors": 2},
}
levels = range(80, 140, 10)
found = simtell.evaluate(
    clinic,
    plans,
    vary={"demand": levels},
    subject_to=["quantile(wait, 0.9) <= 15"],
    replications=max(budget // (len(plans) * len(levels)), 40),
    baseline="today",
    seed=0,
)
for hold in found.holds:
    print(hold)

labels = {"demand": "patients a day"}
found.report("growing_demand.html", title="Room to grow", labels=labels)
found.figures(labels=labels)["quantile(wait, 0.9) by demand"].savefig("growing_demand.png")
