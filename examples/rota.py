"""Given a log of arrivals, what is the cheapest rota that keeps waits short in every hour?

A walk-in clinic admits patients from 8:00 to 20:00, and can staff six kinds of shift. In each hour,
a day's 90th percentile of the wait must average at most 20 minutes. The log is synthetic: twelve
weeks that the script makes up. For your own, give `from_log` the path of a CSV file.
"""

import sys

import numpy as np

import simtell

SHIFTS = {  # start, end, and the pay of one nurse
    "early": (8, 14, 180),
    "morning": (9, 13, 130),
    "middle": (11, 17, 180),
    "afternoon": (13, 18, 155),
    "late": (14, 21, 230),
    "evening": (17, 21, 145),
}
CHANGES = sorted({hour for start, end, _ in SHIFTS.values() for hour in (start, end)})

rates = dict(enumerate([6, 10, 12, 11, 8, 7, 6, 7, 9, 9, 7, 4, 0], start=8))
hours = simtell.Arrivals(rates, period=24).times(rng=0, until=12 * 7 * 24)
log = {"arrived": np.datetime64("2025-01-06") + (3600 * hours).astype("timedelta64[s]")}
ARRIVALS = simtell.Arrivals.from_log(log, "arrived", period=24, step=1, unit="h")


def on_duty(staff):
    return {
        hour: sum(staff[name] for name, (start, end, _) in SHIFTS.items() if start <= hour < end)
        for hour in CHANGES
    }


def clinic(env, streams, **staff):
    nurses = simtell.ShiftResource(env, on_duty(staff), period=24, name="Nurses")
    waits = simtell.Tally(env)

    def patient():
        arrived, work = env.now, streams["work"].gamma(4, 0.1875)
        with nurses.request() as turn:
            yield turn
            waits.record(60 * (env.now - arrived), at=arrived)
            yield env.timeout(work)

    ARRIVALS.start(env, streams["arrivals"], patient, until=24)
    env.run()
    return {"wait": waits.by_time(period=24, step=1, quantile=0.9)}


def cheapest(budget, seed):
    return simtell.optimize(
        clinic,
        # With no nurse at all, nobody would be seen, and no wait recorded.
        simtell.Space({name: simtell.Int(int(name == "early"), 10) for name in SHIFTS}),
        budget=budget,
        minimize={"pay": " + ".join(f"{pay} * {name}" for name, (_, _, pay) in SHIFTS.items())},
        subject_to="each(wait) <= 20",
        start={"early": 8, "morning": 4, "middle": 2, "afternoon": 2, "late": 8, "evening": 2},
        seed=seed,
    )


if __name__ == "__main__":
    result = cheapest(budget=int(sys.argv[1]) if len(sys.argv) > 1 else 8000, seed=0)
    print(result)
    figures = result.figures(labels={"wait": "P90 wait"})
    figures["each: each(wait) <= 20"].savefig("rota.png")
