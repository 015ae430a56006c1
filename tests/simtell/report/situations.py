"""What a brief may have to tell, each run once for all the tests."""

import warnings
from functools import cache

from scipy import stats

import simtell
from simtell import Int, Space

COST = {"cost": "42000 * nurses + 9000 * rooms"}
TARGET = {"Ten-minute promise": "wait <= 10"}
SPACE = Space({"nurses": Int(2, 8), "rooms": Int(2, 6)})
WORDS = {
    "title": "Walk-in clinic, winter",
    "labels": {
        "nurses": "nurses on duty",
        "rooms": "treatment rooms",
        "wait": "average wait",
        "left": "patients who leave unseen",
        "patients": "patients a day",
    },
    "units": {"wait": "min", "left": "a day"},
    "notes": "Winter demand, as in 2025.",
}
PRICED = {
    **WORDS,
    "labels": {**WORDS["labels"], "cost": "yearly cost"},
    "units": {**WORDS["units"], "cost": "£"},
}
NURSES = "夜勤帯に勤務する正看護師の人数と救急外来の応援要員を合わせた配置人数"
WAIT = "Среднее время ожидания пациента от регистрации до первого осмотра врачом"


def true_wait(nurses, rooms, patients=120):
    return patients / 120 * (28 / nurses + 14 / rooms)


def clinic(rng, nurses, rooms, patients, acuity=1.0, noise=0.1):
    wait = acuity * true_wait(nurses, rooms, patients) * rng.normal(1, noise)
    return {"wait": wait, "left": 0.4 * wait * rng.normal(1, 0.1)}


MODEL = simtell.as_oracle(
    clinic, fixed={"patients": 120}, uncertain={"acuity": stats.uniform(0.95, 0.1)}
)


def study(start, model=MODEL, space=SPACE, call=simtell.optimize, **arguments):
    start = dict(zip(("nurses", "rooms"), start, strict=True))
    arguments = {"minimize": COST, "subject_to": TARGET, "budget": 500, **arguments}
    with warnings.catch_warnings(action="ignore"):
        return call(model, space, start=start, seed=0, optimizer="ocba", **arguments)


@cache
def clear_win():
    return study((7, 4)), PRICED


@cache
def failing_start():
    return study((3, 3)), PRICED


@cache
def no_change():
    return study((4, 6)), PRICED


@cache
def open_verdict():
    space = Space({"nurses": Int(3, 4), "rooms": Int(4, 5)})
    return study(
        (3, 4), space=space, subject_to={"Ten-minute promise": "wait <= 9.85"}, budget=150
    ), PRICED


@cache
def failing_model():
    def shaky(rng, nurses, rooms, patients):
        if rng.random() < 0.1:
            raise RuntimeError("deadlock")
        return clinic(rng, nurses, 4, patients)

    return study((7, 4), simtell.as_oracle(shaky, fixed={"patients": 120})), PRICED


@cache
def trade_off():
    start = {"nurses": 5, "rooms": 2}
    goal = {"minimize": [COST, "wait"], "optimizer": "random", "points": 6}
    return simtell.tradeoff(MODEL, SPACE, budget=500, start=start, seed=0, **goal), PRICED


@cache
def what_if():
    designs = {"today": {"nurses": 5, "rooms": 4}, "two more nurses": {"nurses": 7, "rooms": 4}}
    vary = {"patients": range(100, 181, 20)}
    found = simtell.evaluate(MODEL, designs, vary=vary, subject_to=TARGET, seed=0, progress=False)
    return found, WORDS


@cache
def another_script():
    labels = {**PRICED["labels"], "nurses": NURSES, "wait": WAIT, "rooms": "عدد غرف العلاج المتاحة"}
    words = {"title": "冬季の救急外来の人員配置に関する検討", "units": {"cost": "¥", "wait": "мин"}}
    return failing_start()[0], {**words, "labels": labels}


@cache
def crowded():
    def ward(rng, **staff):
        waits = {f"wait_{n}": rng.normal(1, 0.1) * 30 / staff[f"staff_{n}"] for n in range(6)}
        return waits | {f"cost_{n}": rng.normal(staff[f"staff_{n}"], 0.1) for n in range(6)}

    space = Space({f"staff_{n}": Int(3, 5) for n in range(6)})
    goal = {"minimize": {"cost": " + ".join(space.names)}, "optimizer": "random", "seed": 0}
    limits = [f"wait_{n} <= 8.5" for n in range(6)]
    start = dict.fromkeys(space.names, 3)
    result = simtell.optimize(ward, space, budget=600, subject_to=limits, start=start, **goal)
    kinds = {"staff": "nurses on duty", "wait": "average wait", "cost": "hours of overtime"}
    labels = {f"{k}_{n}": f"{words} in ward {n}" for k, words in kinds.items() for n in range(6)}
    return result, {"labels": labels, "notes": WORDS["notes"]}


ALL = [clear_win, failing_start, no_change, open_verdict, failing_model, trade_off, what_if]
ALL += [another_script, crowded]
