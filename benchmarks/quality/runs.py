"""Run solvers on problems, keep their answers, and summarise them."""

import argparse
import json
import math
import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adapters._validation import did_you_mean
from benchmarks.quality.problem import Design, Problem
from benchmarks.quality.solvers import Solver


class Run(NamedTuple):
    problem: str
    solver: str
    seed: int
    design: Design
    seconds: float  # CPU time, the model's included


class Score(NamedTuple):
    mean: float
    error: float  # the standard error of the mean

    @classmethod
    def of(cls, values: Sequence[float]) -> "Score":
        spread = np.std(values, ddof=1) if len(values) > 1 else math.inf
        return cls(float(np.mean(values)), float(spread / math.sqrt(len(values))))

    def margin(self, other: "Score") -> float:
        """Two standard errors of the difference between two independent scores."""
        return 2 * math.hypot(self.error, other.error)

    def __str__(self) -> str:
        digits = 1 if self.mean >= 10 else 2 if self.mean >= 0.1 else 3
        return f"{self.mean:.{digits}f} ± {self.error:.{digits}f}"


class Results:
    """The latest run for each problem, solver and seed, mirrored in a file of JSON lines."""

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._runs: dict[tuple[str, str], dict[int, Run]] = defaultdict(dict)
        if path and path.exists():
            for line in path.read_text().splitlines():
                run = Run(**json.loads(line))
                self._runs[run.problem, run.solver][run.seed] = run

    def of(self, problem: str, solver: str) -> list[Run]:
        return list(self._runs[problem, solver].values())

    def measure(
        self,
        problems: Mapping[str, Problem],
        solvers: Mapping[str, Solver],
        first_seed: int,
        runs: int | None,
    ) -> None:
        """Run each solver afresh. Its stored runs on other seeds no longer count."""
        for name, problem in problems.items():
            for solver in solvers:
                self._runs[name, solver].clear()
            for seed in range(first_seed, first_seed + (runs or problem.runs)):
                for solver, solve in solvers.items():
                    started = time.process_time()
                    design = solve(problem, seed)
                    seconds = time.process_time() - started
                    if design is None:
                        continue
                    if design not in problem.space:
                        raise RuntimeError(f"{solver} left the space of {name}: {design}")
                    self._add(Run(name, solver, seed, design, seconds))

    def _add(self, run: Run) -> None:
        self._runs[run.problem, run.solver][run.seed] = run
        if self._path:
            with self._path.open("a") as file:
                file.write(json.dumps(run._asdict()) + "\n")


def command_line(
    description: str | None, problems: Collection[str], solvers: Collection[str]
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add_names(parser, "--problems", problems)
    add_names(parser, "--solvers", solvers, ", or 'none' to print the stored results")
    parser.add_argument("--runs", type=int, help="runs per problem (default: the problem's own)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--results", type=Path, help="add the runs to this file, and take other solvers' from it"
    )
    return parser


def add_names(
    parser: argparse.ArgumentParser, flag: str, known: Collection[str], hint: str = ""
) -> None:
    """An option that takes names with commas between them; 'tpe' stands for every 'tpe/...'."""

    def names(text: str) -> list[str]:
        chosen = []
        for word in [] if text == "none" else text.split(","):
            matches = [name for name in known if word in (name, name.partition("/")[0])]
            if not matches:
                raise argparse.ArgumentTypeError(f"unknown {word!r}.{did_you_mean(word, known)}")
            chosen += matches
        return chosen

    parser.add_argument(flag, type=names, default=list(known), help=", ".join(known) + hint)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, aligned so that it also reads in a terminal."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        print("| " + " | ".join(map(str.ljust, line, widths)) + " |")
    print()


def yes_no(met: bool) -> str:
    return "yes" if met else "NO"
