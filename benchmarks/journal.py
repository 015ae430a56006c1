"""What the journal costs: beside Optuna's SQLite storage, as a study grows tenfold, and a tell.

The model costs nothing, so that all the time is simtell's. Files go to the temporary folder.
"""

import argparse
import gc
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from loky import ProcessPoolExecutor

import simtell
from benchmarks.quality.runs import print_table, yes_no

SPACE = simtell.Space(dict.fromkeys("xyz", simtell.Int(0, 100)))
MOST_COST = 0.1
MOST_GROWTH = 12


def study(budget: int, method: str, journal: Path | None, stop_at: int = 0) -> simtell.Result:
    calls = 0

    def model(rng: Any, x: int, y: int, z: int) -> dict[str, float]:
        nonlocal calls
        if (calls := calls + 1) == stop_at:
            raise KeyboardInterrupt
        noise = rng.normal(0, 30)
        return {"cost": (x - 30) ** 2 + (y - 70) ** 2 + abs(z - x) * (1 + noise), "wait": noise}

    settings = {"optimizer": method, "journal": journal, "seed": 0, "progress": False}
    return simtell.optimize(model, SPACE, budget=budget, minimize="cost", **settings)


def optuna_study(trials: int, path: Path | None) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    storage = path and f"sqlite:///{path}"
    started = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler(0))
    started.optimize(lambda trial: sum(trial.suggest_int(name, 0, 100) for name in "xyz"), trials)


def clocks(work: Callable[..., object], *arguments: Any) -> tuple[float, float]:
    """CPU seconds and seconds on the wall."""
    cpu, wall = time.process_time(), time.perf_counter()
    work(*arguments)
    return time.process_time() - cpu, time.perf_counter() - wall


def print_cost(folder: Path) -> None:
    tools = {
        "simtell": (3000, lambda count, path: study(count, "random", path)),
        "Optuna": (100, optuna_study),
    }
    added: dict[str, list[list[float]]] = {name: [] for name in tools}
    for repeat in range(4):
        for name, (count, work) in tools.items():
            stored = clocks(work, count, folder / f"{name}{repeat}.db")
            plain = clocks(work, count, None)
            if repeat:  # the first round pays for the imports
                added[name].append([(a - b) / count for a, b in zip(stored, plain, strict=True)])
    rows = []
    for column, clock in enumerate(["CPU", "wall"]):
        ours, theirs = (statistics.median(r[column] for r in added[name]) for name in tools)
        ratio = ours / theirs
        times = [f"{1e6 * seconds:,.0f} µs" for seconds in (ours, theirs)]
        rows.append([clock, *times, f"{ratio:.4f}", yes_no(ratio <= MOST_COST)])
    print_table(["clock", "simtell, a replication", "Optuna, a trial", "ratio", "met"], rows)


class Size(NamedTuple):
    seconds: float
    megabytes: float
    resume_seconds: float


@contextmanager
def resident_bytes() -> Iterator[list[int]]:
    """Sampled, because the peak that the system reports includes that of the parent process."""
    process, over = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def sample() -> None:
        while not over.wait(0.05):
            samples.append(process.memory_info().rss)

    threading.Thread(target=sample).start()
    try:
        yield samples
    finally:
        over.set()


def measure_size(budget: int, method: str, parent: Path) -> Size:
    """Run a study to just before its last replication, then resume it."""
    folder = Path(tempfile.mkdtemp(dir=parent))
    study(300, method, folder / "imports.db")
    journal = folder / "study.db"
    gc.collect()
    with resident_bytes() as memory:
        seconds, _ = clocks(study, budget, method, journal, budget)
    gc.collect()
    started = time.process_time()
    resumed = study(budget, method, journal, stop_at=3)  # one more checks the model
    if not (resumed.confirmed and resumed.spent == budget):
        raise RuntimeError("The resumed study needed more than its last replication.")
    return Size(seconds, (max(memory) - memory[0]) / 1e6, time.process_time() - started)


def print_growth(folder: Path, methods: list[str], smaller: int) -> None:
    rows = []
    for method in methods:
        sizes = []
        # The small study runs before and after the large one, as a machine's speed drifts.
        for budget in (smaller, 10 * smaller, smaller):
            with ProcessPoolExecutor(1) as fresh:
                sizes.append(fresh.submit(measure_size, budget, method, folder).result())
        labels = ["CPU time, s", "added memory, MB", "CPU time to resume, s"]
        for label, first, large, last in zip(labels, *sizes, strict=True):
            small = (first + last) / 2
            growth = large / small
            figures = [f"{small:.2f}", f"{large:.2f}", f"{growth:.1f}"]
            rows.append([method, label, *figures, yes_no(growth <= MOST_GROWTH)])
    print_table(["method", "measure", f"{smaller:,}", f"{10 * smaller:,}", "growth", "met"], rows)


def command_seconds(*words: object) -> tuple[float, float]:
    """CPU seconds and seconds on the wall, of a command in a new interpreter."""
    cpu, wall = sum(os.times()[2:4]), time.perf_counter()
    command = [sys.executable, "-m", "simtell", *map(str, words)]
    subprocess.run(command, check=True, capture_output=True)
    return sum(os.times()[2:4]) - cpu, time.perf_counter() - wall


def print_tell(folder: Path, size: int) -> None:
    """Tell 20 results, of ten metrics each, to a study that holds `size` of them."""
    journal, results, names = folder / "told.db", folder / "results.csv", "abcdefghij"
    question = {"minimize": "a", "optimizer": "random", "batch": 200, "check": False, "seed": 0}
    with simtell.Study(SPACE, budget=2 * size, journal=journal, **question) as told:
        for _ in range(size):
            (trial,) = told.ask()
            told.tell(trial, dict.fromkeys(names, trial.params["x"] + 1 / (1 + trial.seed)))
    times: list[list[tuple[float, float]]] = []
    while len(times) < 5:
        with simtell.Study(SPACE, budget=2 * size, journal=journal, **question) as told:
            rows = [[trial.id, *[1.5] * len(names)] for trial in told.ask(20)]
        results.write_text("\n".join(",".join(map(str, row)) for row in [["id", *names], *rows]))
        times.append([command_seconds("--version"), command_seconds("tell", journal, results)])
    table = []
    for column, clock in enumerate(["CPU", "wall"]):
        start_up, tell = (statistics.median(pair[i][column] for pair in times) for i in (0, 1))
        table.append(
            [clock, *(f"{seconds:.2f} s" for seconds in (start_up, tell, tell - start_up))]
        )
    print_table(["clock", "start-up", f"tell, on {size:,}", "beyond start-up"], table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["cost", "growth", "tell"])
    parser.add_argument("--methods", nargs="+", default=["random", "auto"])
    parser.add_argument("--smaller", type=int, default=10_000, help="the smaller study's budget")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.only in (None, "cost"):
            print_cost(Path(folder))
        if options.only in (None, "growth"):
            print_growth(Path(folder), options.methods, options.smaller)
        if options.only in (None, "tell"):
            print_tell(Path(folder), options.smaller)


if __name__ == "__main__":
    main()
