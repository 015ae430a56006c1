"""Kill `Study`, `simtell ask` and `simtell tell` at random moments, and compare with `optimize`.

Each victim is a fork of this process, so the kills strike its work and not its imports. The exit
status is 1 if a result or a trial was lost, a file half stored, or an answer changed. The loop over
`Study` cancels every seventh trial.
"""

import argparse
import contextlib
import json
import multiprocessing
import os
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import optimizers
import simtell
from benchmarks.kills import BUDGET, essence
from benchmarks.quality.runs import print_table
from optimizers._journal import read_runs
from simtell._cli import main as command

SPACE = simtell.Space({"x": simtell.Int(0, 4), "y": simtell.Int(0, 2)})
START = {"x": 4, "y": 0}
KILLS_A_STUDY = 10


def model(seed: int, x: int, y: int) -> float:
    rng = np.random.default_rng(seed)
    return np.nan if rng.random() < 0.03 else (x - 2) ** 2 + (y - 1) ** 2 + rng.normal(0, 2)


def question(method: str, seed: int) -> dict[str, Any]:
    return {"budget": BUDGET, "optimizer": method, "start": START, "seed": seed, "batch": 12}


def run_child(work: Callable[[], None], seconds: float | None) -> tuple[bool, float]:
    """Kill the work after so many seconds. Return whether that struck, and how long it ran."""

    def quietly() -> None:
        with open("said", "w") as sys.stderr:
            work()

    process = multiprocessing.get_context("fork").Process(target=quietly)
    began = time.monotonic()
    process.start()
    process.join(seconds)
    process.kill()
    process.join()
    if process.exitcode not in (0, -9):
        raise RuntimeError(f"It failed by itself: {Path('said').read_text()}")
    return process.exitcode == -9, time.monotonic() - began


def held() -> tuple[set[int], set[int]]:
    """The ids of the trials that are told or cancelled, and of those that are out."""
    try:
        (run,) = read_runs("study.db")
    except (FileNotFoundError, ValueError) as error:
        if "no journal" not in str(error) and "no study yet" not in str(error):
            raise
        return set(), set()
    ids = {each.number: each.successor for _, each in sorted(run.cancelled.items())}
    return {ids.get(n, n) for n in run.replications} | {*run.cancelled}, {
        ids.get(n, n) for n in run.out
    }


def noted(name: str) -> list[int]:
    return list(map(int, Path(name).read_text().split())) if Path(name).exists() else []


def torment_study(method: str, seed: int, kills: int, tally: Counter[str]) -> None:
    def loop() -> None:
        asked, told = (
            os.open(n, os.O_WRONLY | os.O_CREAT | os.O_APPEND) for n in ("asked", "told")
        )
        with simtell.Study(SPACE, journal="study.db", **question(method, seed)) as study:
            while True:
                for trial in reversed(study.pending):
                    if trial.id % 7 == 3:
                        study.cancel(trial)
                    else:
                        study.tell(trial, model(trial.seed, **trial.params))
                    os.write(told, b"%d " % trial.id)
                if not (trials := study.ask(5)):
                    return
                os.write(asked, b"".join(b"%d " % trial.id for trial in trials))

    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as rehearsal, contextlib.chdir(rehearsal):
        _, seconds = run_child(loop, None)
    for _ in range(kills):
        struck, _ = run_child(loop, rng.uniform(0, seconds / 2))
        told, out = held()
        tally["Study"] += struck
        tally["lost"] += len({*noted("told")} - told) + len({*noted("asked")} - told - out)
    run_child(loop, None)
    tally["handed out twice"] += len(noted("asked")) - len({*noted("asked")})


def torment_commands(method: str, seed: int, kills: int, tally: Counter[str]) -> None:
    rng, usual, goal = np.random.default_rng(seed), {}, tally["ask"] + tally["tell"] + kills

    def attempt(*words: str) -> bool:
        """Run a command, perhaps with a kill. True if it got to its end."""
        doomed = words[0] in usual and tally["ask"] + tally["tell"] < goal and rng.random() < 0.5
        moment = rng.uniform(0, usual[words[0]]) if doomed else None
        struck, seconds = run_child(lambda: command(words), moment)
        tally[words[0]] += struck
        if not struck:
            usual[words[0]] = seconds
        return not struck

    space = ["-p", "x=0..4", "-p", "y=0..2", "--start", "x=4,y=0", "--batch", "12"]
    attempt("begin", "study.db", *space, f"-b{BUDGET}", f"--seed={seed}", f"--optimizer={method}")
    told: set[int] = set()
    while True:
        if attempt("ask", "study.db", "-n", "20", "-o", "trials.json"):
            given = {trial["id"] for trial in json.loads(Path("trials.json").read_text())}
            tally["handed out twice"] += len(given & told)
            tally["lost"] += len(given - held()[1])
            if not given:
                return
        else:  # it may have handed out trials that nobody saw
            run_child(lambda: command(["ask", "study.db", "--pending", "-o", "trials.json"]), None)
        if not (trials := json.loads(Path("trials.json").read_text())):
            continue
        lines = [f"{trial['id']},{model(trial['seed'], **trial['params'])}" for trial in trials]
        Path("results.csv").write_text("\n".join(["id,value", *lines]))
        before, told = told, told | {trial["id"] for trial in trials}
        while not attempt("tell", "study.db", "results.csv"):
            tally["half stored"] += held()[0] not in (before, told)
        tally["lost"] += len(told - held()[0])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100, help="of Study, and of the commands")
    parser.add_argument("--methods", nargs="+", default=optimizers.available())
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    harms, rows = ["lost", "handed out twice", "half stored", "answers changed"], []
    for victims, torment in ((["Study"], torment_study), (["ask", "tell"], torment_commands)):
        tally: Counter[str] = Counter()
        while (left := options.kills - sum(tally[victim] for victim in victims)) > 0:
            method = options.methods[tally["studies"] % len(options.methods)]
            seed = options.seed + tally["studies"]
            unbroken = simtell.optimize(model, SPACE, progress=False, **question(method, seed))
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                torment(method, seed, min(left, KILLS_A_STUDY), tally)
                tally["answers changed"] += essence(simtell.load("study.db")) != essence(unbroken)
            tally["studies"] += 1
        kills = " and ".join(str(tally[victim]) for victim in victims)
        rows.append([" and ".join(victims), kills, tally["studies"], *(tally[h] for h in harms)])
    print_table(["killed", "kills", "studies", *harms], rows)
    return int(any(any(row[3:]) for row in rows))


if __name__ == "__main__":
    sys.exit(main())
