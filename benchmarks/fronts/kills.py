"""Killing a study again and again at random moments, and comparing its end with an unbroken one."""

import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np

import simtell
from benchmarks.fronts.solvers import study
from benchmarks.fronts.yardstick_problems import AS_A_PLAN, PROBLEMS

MOST_KILLS = 6  # of one study


def _run(seed: int, journal: Path) -> simtell.Front:
    """By turns a curve and a ladder, whose confirmation has several rounds."""
    if seed % 2:
        return study(PROBLEMS["ladder"], seed, journal=journal, **AS_A_PLAN)
    return study(PROBLEMS["reorder"], seed, journal=journal)


def print_kills(seeds: range) -> None:
    """It forks, so that no kill is spent on imports, and so does not run on Windows."""
    kills = same = 0
    with tempfile.TemporaryDirectory() as folder:
        _run(0, Path(folder) / "warm.db")
        for seed in seeds:
            started = time.monotonic()
            whole = _run(seed, Path(folder) / f"whole{seed}.db")
            seconds, journal = time.monotonic() - started, Path(folder) / f"killed{seed}.db"
            for share in np.sort(np.random.default_rng(seed).random(MOST_KILLS)):
                child = multiprocessing.get_context("fork").Process(
                    target=_run, args=(seed, journal)
                )
                child.start()
                child.join(share * seconds)
                kills += child.is_alive()
                child.kill()
                child.join()
            resumed = _run(seed, journal)
            same += (resumed.history, str(resumed)) == (whole.history, str(whole))
    print(f"After {kills} kills, {same} of {len(seeds)} studies had the same history and front.")
