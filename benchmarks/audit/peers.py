"""Other optimizers, with the same start and as many replications. Each recommends as its docs say.

`tpe` needs Optuna, `gp` needs PyTorch too, and `ax` needs ax-platform.
"""

from collections.abc import Callable
from functools import partial
from statistics import fmean

import simtell

from .problem import Params, Problem

Scalar = simtell.Int | simtell.Real | simtell.Choice


class Flat:
    """A space as scalars. An order is a sort key for each item, and a list is one choice."""

    def __init__(self, problem: Problem) -> None:
        self.problem, space = problem, problem.space
        self.rows = {}
        self.scalars: dict[str, Scalar] = {}
        self.start: Params = {}
        if problem.suggest:
            self.start = problem.suggested
            return
        if space.listed:
            self.rows = {f"row {i}": dict(row) for i, row in enumerate(space.enumerate())}
            self.scalars["row"] = simtell.Choice(list(self.rows))
            self.start["row"] = next(n for n, row in self.rows.items() if row == problem.start)
            return
        for name, variable in space.variables.items():
            today = problem.start[name]
            if isinstance(variable, simtell.Permutation):
                for i, item in enumerate(variable.items):
                    self.scalars[f"{name}_{i}"] = simtell.Real(0, 1)
                    self.start[f"{name}_{i}"] = (today.index(item) + 0.5) / len(today)
            elif isinstance(variable, simtell.Array):
                for i, value in enumerate(today):
                    self.scalars[f"{name}_{i}"] = space.scalars[f"{name}[{i}]"]
                    self.start[f"{name}_{i}"] = value
            else:
                self.scalars[name], self.start[name] = variable, today

    def design(self, flat: Params) -> Params:
        if self.problem.suggest:
            return flat
        if self.rows:
            return self.rows[flat["row"]]
        params = {}
        for name, variable in self.problem.space.variables.items():
            if name in flat:
                params[name] = flat[name]
                continue
            values = [flat[f"{name}_{i}"] for i in range(len(self.problem.start[name]))]
            if isinstance(variable, simtell.Permutation):
                values = [item for _, item in sorted(zip(values, variable.items, strict=True))]
            params[name] = values
        return params if params in self.problem.space else self.problem.repair(params)

    def replicate(self, flat: Params, seed: int) -> tuple[float, list[float]] | None:
        """The cost and excesses on one seed, in every setting, or None if the model fails."""
        problem, params = self.problem, self.design(flat)
        try:
            runs = [problem.replicate(seed, params | setting) for setting in problem.settings]
        except ValueError:
            return None
        cost = problem.truth(params)[0] if problem.exact else fmean(run["cost"] for run in runs)
        return float(cost), [float(excess) for run in runs for excess in problem.excesses(run)]


def _optuna(sampler: str, problem: Problem, budget: int, number: int) -> Params:
    import optuna

    flat = Flat(problem)

    def suggest(trial: optuna.Trial, name: str, variable: Scalar) -> object:
        if isinstance(variable, simtell.Choice):
            return trial.suggest_categorical(name, list(variable.values))
        ask = trial.suggest_int if isinstance(variable, simtell.Int) else trial.suggest_float
        return ask(name, variable.low, variable.high, log=variable.log)

    def objective(trial: optuna.Trial) -> float:
        asked = {name: suggest(trial, name, variable) for name, variable in flat.scalars.items()}
        asked = problem.suggest(trial) if problem.suggest else asked
        trial.set_user_attr("asked", asked)
        cost, excesses = flat.replicate(asked, 10_000 * number + trial.number) or (float("nan"), [])
        trial.set_user_attr("excesses", excesses)
        return cost

    def excesses(trial: optuna.trial.FrozenTrial) -> list[float]:
        return trial.user_attrs["excesses"]

    limits = excesses if problem.limits else None
    study = optuna.create_study(
        sampler=getattr(optuna.samplers, sampler)(seed=number, constraints_func=limits)
    )
    study.enqueue_trial(flat.start)
    study.optimize(objective, n_trials=budget // len(problem.settings))
    done = [trial for trial in study.trials if trial.value is not None]
    best = min(done, key=lambda trial: (sum(max(e, 0) for e in excesses(trial)), trial.value))
    return flat.design(best.user_attrs["asked"])


def _ax(problem: Problem, budget: int, number: int) -> Params:
    """Ax is asked for five designs at a time, which saves fits."""
    from ax import ChoiceParameterConfig, Client, RangeParameterConfig

    def parameter(name: str, variable: Scalar) -> object:
        if isinstance(variable, simtell.Choice):
            return ChoiceParameterConfig(name, list(variable.values), "str", is_ordered=False)
        kind = "int" if isinstance(variable, simtell.Int) else "float"
        scaling = "log" if variable.log else None
        return RangeParameterConfig(name, (variable.low, variable.high), kind, scaling=scaling)

    flat, client = Flat(problem), Client(random_seed=number)
    client.configure_experiment([parameter(*each) for each in flat.scalars.items()])
    names = [f"excess{i}" for i in range(len(flat.replicate(flat.start, 0)[1]))]
    client.configure_optimization("-cost", [f"{name} <= 0" for name in names] or None)
    trials, spent = {client.attach_trial(flat.start): flat.start}, 0
    while trials:
        for index, asked in trials.items():
            if seen := flat.replicate(asked, 10_000 * number + spent):
                cost = (seen[0], 0.0) if problem.exact else seen[0]
                client.complete_trial(index, dict(zip(names, seen[1], strict=True), cost=cost))
            else:
                client.mark_trial_failed(index)
            spent += 1
        try:
            trials = client.get_next_trials(min(5, budget - spent)) if spent < budget else {}
        except Exception:  # Ax has tried every design of a small space
            break
    try:
        return flat.design(dict(client.get_best_parameterization()[0]))
    except Exception:  # Ax expects no design to keep the limits
        return problem.start


PEERS: dict[str, Callable[[Problem, int, int], Params]] = {
    "tpe": partial(_optuna, "TPESampler"),
    "gp": partial(_optuna, "GPSampler"),
    "ax": _ax,
}
