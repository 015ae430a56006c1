"""Kill journalled studies at random moments, resume them, and compare with unbroken runs.

The studies take the methods in turn, and have checks, failures, a baseline and a confirmation.
Every other one has a `batch`, and so several steps in flight. "evaluate" takes a turn too.
The exit status is 1 if anything was lost, changed or left running. It needs `fork`.
"""

import argparse
import importlib
import multiprocessing
import os
import select
import sqlite3
import sys
import tempfile
import time
import warnings
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import optimizers
import simtell
from benchmarks.quality.runs import print_table

BUDGET = 150
KILLS_A_STUDY = 8
EARLY_SHARE = 0.2  # of the kills; they strike while the journal is made, opened or replayed
PATIENCE = 120
# Two workers may each hold a group, and 20 of this model's replications is the most in one.
MOST_IN_FLIGHT = {1: 1, 2: 40}


@dataclass
class Tally:
    studies: int = 0
    kills: int = 0
    repeated: int = 0
    most_repeated: int = 0
    lost: int = 0
    changed: int = 0
    survivors: int = 0


def study(method: str, seed: int, workers: int = 1, folder: Path | None = None) -> Any:
    def model(rng: Any, x: int, y: int) -> float:
        if folder is not None:
            with open(folder / "calls", "ab") as calls:
                calls.write(b".")
            time.sleep(0.001 * (1 + (x + y) % 4))
        if rng.random() < 0.03:
            raise ArithmeticError("an unlucky seed")
        return (x - 2) ** 2 + (y - 1) ** 2 + rng.normal(0, 2) * (1 + x)

    common = {"seed": seed, "workers": workers, "progress": False}
    common["journal"] = folder and folder / "study.db"
    with warnings.catch_warnings(action="ignore"):
        if method == "evaluate":
            designs = [{"x": x, "y": 1} for x in range(3)]
            return simtell.evaluate(model, designs, replications=BUDGET // 3, **common)
        return simtell.optimize(
            model,
            simtell.Space({"x": simtell.Int(0, 4), "y": simtell.Int(0, 2)}),
            budget=BUDGET,
            optimizer=method,
            start={"x": 4, "y": 0},
            batch=None if seed % 2 else 8,
            **common,
        )


def essence(result: Any) -> str:
    if isinstance(result, simtell.Evaluation):
        return repr((result.seeds, result.values, result.means, result.warnings))
    history = [(r.params, r.seed, r.phase, r.metrics, bool(r.error)) for r in result.history]
    return repr((result.best, result.estimate, result.improvement, result.stop_reason, history))


def calls_begun(folder: Path) -> int:
    return (folder / "calls").stat().st_size


def stored_rows(folder: Path) -> Counter[tuple[Any, ...]]:
    """Read from a copy, so that the next run finds the files exactly as the kill left them."""
    with tempfile.TemporaryDirectory() as copy:
        for file in folder.glob("study.db*"):
            Path(copy, file.name).write_bytes(file.read_bytes())
        with closing(sqlite3.connect(Path(copy, "study.db"))) as database:
            if not database.execute("SELECT * FROM sqlite_master").fetchall():
                return Counter()
            return Counter(database.execute("SELECT * FROM replications"))


def free_calls(rows: Counter[tuple[Any, ...]]) -> int:
    """A reopened journal that holds a success has it run again, to check the model."""
    return any(error is None for *_, error, _, _ in rows)


def run_and_kill(arguments: tuple[Any, ...], calls: float, delay: float) -> tuple[bool, bool]:
    """Kill `delay` after that many calls. Say whether it struck, and whether a process outlived it.

    Every process of the study inherits one pipe for its output, which closes with the last.
    """
    reader, writer = os.pipe()

    def child() -> None:
        os.dup2(writer, 1)
        os.dup2(writer, 2)
        study(*arguments)

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    os.close(writer)
    while calls_begun(arguments[-1]) < calls and process.is_alive():
        time.sleep(0.002)
    time.sleep(delay)
    process.kill()
    process.join()
    with open(reader, "rb", buffering=0) as errors:
        said = b""
        while (heard := select.select([errors], [], [], PATIENCE)[0]) and (
            more := errors.read(999)
        ):
            said += more
    if process.exitcode == 1:
        raise RuntimeError(f"The study {arguments} failed:\n{said.decode()}")
    return process.exitcode != 0, not heard


def torment(method: str, seed: int, workers: int, kills: int, tally: Tally) -> None:
    rng = np.random.default_rng([seed, workers])
    with tempfile.TemporaryDirectory() as name:
        unbroken, needed = study(method, seed, 1, Path(name)), calls_begun(Path(name))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "calls").touch()
        rows: Counter[tuple[Any, ...]] = Counter()
        for progress in np.sort(rng.integers(unbroken.spent + 1, size=kills)):
            begun = calls_begun(folder)
            if rng.random() < EARLY_SHARE:
                moment = 0, rng.exponential(0.02 * workers**3)
            else:
                moment = begun + max(1, progress - rows.total()), rng.uniform(0, 0.004)
            struck, outlived = run_and_kill((method, seed, workers, folder), *moment)
            before, rows = rows, stored_rows(folder)
            calls = max(0, calls_begun(folder) - begun - free_calls(before))
            repeated = calls - (rows - before).total()
            tally.kills += struck
            tally.survivors += outlived
            tally.repeated += repeated
            tally.most_repeated = max(tally.most_repeated, repeated)
            tally.lost += (before - rows).total() + max(0, repeated - MOST_IN_FLIGHT[workers])
        begun = calls_begun(folder) + free_calls(rows)
        # The last leg has one worker: this process forks, so it must start no pool of its own.
        resumed = study(method, seed, 1, folder)
        tally.lost += calls_begun(folder) - begun - (needed - rows.total())
        tally.changed += essence(resumed) != essence(unbroken)
        tally.studies += 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--workers", type=int, nargs="+", choices=[1, 2], default=[1, 2])
    parser.add_argument("--methods", nargs="+", default=["evaluate", *optimizers.available()])
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for module in ("optimizers._journal._store", "simtell._workers._pool"):
        importlib.import_module(module)  # or the early kills would all strike these imports
    rows, faults = [], 0
    for workers in options.workers:
        tally = Tally()
        while (left := options.kills - tally.kills) > 0:
            method = options.methods[tally.studies % len(options.methods)]
            torment(method, options.seed + tally.studies, workers, min(left, KILLS_A_STUDY), tally)
        harm = [tally.lost, tally.changed, tally.survivors]
        repeats = [f"{tally.repeated / tally.kills:.1f}", tally.most_repeated]
        rows.append([workers, tally.kills, tally.studies, *repeats, *harm])
        faults += any(harm)
    header = ["workers", "kills", "studies", "repeated a kill", "at most"]
    print_table([*header, "lost", "answers changed", "processes left"], rows)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
