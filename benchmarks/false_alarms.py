"""How often the checks doubt a sound model, and how often they find a decision that is dead.

The sound models are the built-in ones, the examples and the noisy benchmark problems. For the
second figure, each gets one more decision, which is never passed on to it.
"""

import argparse
import contextlib
import inspect
import runpy
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import sim_models
import simtell
from benchmarks.quality import broad_problems, constrained_problems, yardstick_problems
from benchmarks.quality.runs import print_table

EXAMPLES = Path(__file__).parent.parent / "examples"
QUESTION = ("minimize", "maximize", "subject_to", "start")
IDLE = "idle_decision"


class Case(NamedTuple):
    group: str
    name: str
    model: Any
    space: simtell.Space
    question: dict[str, Any]


class _Asked(BaseException):
    """Stops an example at its first call of `optimize`, with the arguments."""


def built_in() -> Iterator[Case]:
    for name in sim_models.__all__:
        if inspect.isclass(kind := getattr(sim_models, name)):
            model = kind()
            yield Case("built-in models", name, model, model.space, {})


def examples() -> Iterator[Case]:
    for path in sorted(EXAMPLES.rglob("*.py")):
        if "simtell.optimize(" in path.read_text(encoding="utf-8"):
            try:
                _run_until_asked(path)
            except _Asked as asked:
                model, space, question = asked.args
                if space is not None:  # otherwise it is a built-in model
                    yield Case("examples", path.stem, model, space, question)


def _run_until_asked(path: Path) -> None:
    def stop(model, space=None, **arguments):
        raise _Asked(model, space, {key: arguments[key] for key in QUESTION if key in arguments})

    with (
        mock.patch.object(simtell, "optimize", stop),
        mock.patch.object(sys, "argv", [str(path)]),
        mock.patch.object(sys, "path", [str(path.parent), *sys.path]),
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
    ):
        runpy.run_path(str(path), run_name="__main__")


def problems() -> Iterator[Case]:
    def model_of(simulate):
        return lambda seed, **design: simulate(design, seed)

    for module in (yardstick_problems, broad_problems, constrained_problems):
        for name, problem in module.PROBLEMS.items():
            if problem.noisy:  # the others are rightly told that they ignore their seed
                model = model_of(problem.simulate)
                yield Case("benchmark problems", name, model, problem.space, problem.goal)


def optimize(optimizer: str, budget: int) -> Callable[[Case, int], list[str]]:
    return lambda case, seed: (
        simtell.optimize(
            case.model,
            case.space,
            budget=budget,
            optimizer=optimizer,
            seed=seed,
            silence=True,
            progress=False,
            **case.question,
        ).doubts
    )


def check(case: Case, seed: int) -> list[str]:
    return simtell.check(case.model, case.space, seed=seed, silence=True).doubts


def evaluate(case: Case, seed: int) -> list[str]:
    """A random design and two of its neighbours."""
    rng = np.random.default_rng(seed)
    first = case.space.sample(rng)
    designs = [first, case.space.neighbor(first, rng), case.space.neighbor(first, rng)]
    try:
        return simtell.evaluate(
            case.model, designs, space=case.space, replications=10, seed=seed, silence=True
        ).doubts
    except RuntimeError:  # some problems have designs that always fail
        return []


CALLS = {
    "`optimize`, `auto`, budget 200": optimize("auto", 200),
    "`optimize`, `random`, budget 100": optimize("random", 100),
    "`check`": check,
    "`evaluate`": evaluate,
}


def with_a_dead_decision(case: Case) -> Case:
    oracle, space = simtell.as_oracle(case.model), case.space

    def model(seed, **design):
        del design[IDLE]
        return oracle.replicate(design, seed)

    own = {key: getattr(oracle, key, None) for key in ("minimize", "maximize")}
    question = {key: value for key, value in (case.question or own).items() if key != "start"}
    wider = simtell.Space({**space.variables, IDLE: simtell.Int(1, 12)}, space.constraints)
    return case._replace(model=model, space=wider, question=question)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="for each model and call")
    parser.add_argument("--dead-runs", type=int, default=1, help="the same, with a dead decision")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", default="", help="a part of the name of a model or of a call")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    cases = [*built_in(), *examples(), *problems()]
    runs, alarms, planted, found = Counter(), Counter(), Counter(), Counter()
    for number, case in enumerate(cases):
        for label, call in CALLS.items():
            if options.only not in f"{case.name} {label}":
                continue
            first = options.first_seed + 1000 * number
            for seed in range(first, first + options.runs):
                runs[label, case.group] += 1
                if doubts := call(case, seed):
                    alarms[label, case.group] += 1
                    print(f"{case.name}, {label}, seed {seed}: {doubts[0]}", file=sys.stderr)
            constraints = case.space.constraints
            if call is evaluate or case.space.listed or any(map(callable, constraints)):
                continue
            few = len(case.space.names) <= 5
            for seed in range(first, first + options.dead_runs):
                planted[label, few] += 1
                doubts = call(with_a_dead_decision(case), seed)
                found[label, few] += any(IDLE in text for text in doubts)
    groups = Counter(case.group for case in cases)
    print_table(
        ["false alarms", *(f"{count} {group}" for group, count in groups.items())],
        [[c, *(f"{alarms[c, g]} of {runs[c, g]}" for g in groups)] for c in CALLS],
    )
    print(f"In all: {alarms.total()} of {runs.total()}\n")
    print_table(
        ["dead decision named", "among up to 5 live ones", "among more"],
        [
            [c, *(f"{found[c, few]} of {planted[c, few]}" for few in (True, False))]
            for c in CALLS
            if CALLS[c] is not evaluate
        ],
    )


if __name__ == "__main__":
    main()
