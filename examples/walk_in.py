"""Does the model match last month's data, and how many nurses does the clinic need?

Nobody has timed a consultation, or counted who comes back for a second one. The first guesses do
not match, so both are calibrated, and the staffing study carries the doubt that is left. The 20
days in walk_in.csv are made up: this model gave them, with 17 minutes and a share of 0.22.
"""

import sys
from pathlib import Path

import simpy

import simtell

OPEN = 600  # minutes a day


def clinic(env, streams, nurses, minutes, come_back):
    staff, waits = simpy.Resource(env, nurses), []

    def patient(visits):
        for length in visits:
            arrived = env.now
            with staff.request() as turn:
                yield turn
                waits.append(env.now - arrived)
                yield env.timeout(length)

    patients = []
    while env.now < OPEN:
        yield env.timeout(streams["arrivals"].exponential(8))
        visits = streams["visits"].gamma(3, minutes / 3, 2)
        twice = streams["returns"].random() < come_back
        patients.append(env.process(patient(visits[: 1 + twice])))
    yield env.all_of(patients)
    return {"wait": sum(waits) / len(waits), "visits": len(waits)}


if __name__ == "__main__":
    budget = int(sys.argv[1]) if len(sys.argv) > 1 else 600
    days, today = Path(__file__).with_name("walk_in.csv"), {"nurses": 3}
    within = {"wait": 8, "visits": "10%"}
    guesses = {**today, "minutes": 12, "come_back": 0.0}
    print(simtell.validate(clinic, guesses, observed=days, within=within, seed=0), end="\n\n")

    unknown = simtell.Space({"minutes": simtell.Real(8, 25), "come_back": simtell.Real(0, 0.5)})
    found = simtell.calibrate(
        clinic, unknown, observed=days, design=today, within=within, budget=budget, seed=0
    )
    print(found, end="\n\n")
    labels = {"minutes": "consultation time", "come_back": "share who come back"}
    found.report("walk_in.html", title="The walk-in clinic", labels=labels, units={"wait": "min"})
    found.figures(labels=labels)["pair:minutes:come_back"].savefig("walk_in.png", dpi=150)

    result = simtell.optimize(
        simtell.as_oracle(clinic, uncertain=found.plausible),
        simtell.Space({"nurses": simtell.Int(2, 7)}),
        minimize="nurses",
        subject_to="wait <= 5",
        start=today,
        budget=budget // 3,
        seed=0,
    )
    print(result)
