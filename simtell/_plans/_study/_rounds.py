"""A study under `vary` runs in rounds: one design on one seed, once in every setting.

The phases, the method and the journal take a round for one replication, and count the budget in
rounds. The workers get the single calls, and so does the history of a result.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from adapters import Oracle, Space
from adapters._model import Outcome, check_parameters
from adapters._space import Design
from optimizers._core import Goal, Metrics, Replication, by_setting, joined, setting_name
from simtell._plans._evaluation._grid import Setting, Vary, read_vary
from simtell._workers import Runner

Shown = Mapping[str, Any]  # a setting, with labels in place of objects


def read_settings(vary: Vary | None, oracle: Oracle, space: Space) -> list[Setting]:
    """The settings that `vary` asks for; none if it sets nothing."""
    settings = read_vary(vary, oracle, 1)
    for inputs in dict.fromkeys(tuple(setting.given) for setting in settings):
        if both := [name for name in inputs if name in space.variables]:
            raise ValueError(
                f"{both[0]!r} is both in vary and in the space. vary is for the inputs that you "
                "cannot choose, so leave it out of one of them."
            )
        check_parameters(oracle, space.names, inputs)
    if not any(setting.given for setting in settings):
        return []
    # A setting that leaves every input as the model has it may have nothing to show.
    shown = [{name: _stored(x) for name, x in each.shown.items()} for each in settings]
    shown = [setting or {"inputs": "usual"} for setting in shown]
    names = list(map(setting_name, shown))
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"Two settings of vary read alike, as {twice[0]!r}. Give them labels.")
    return [Setting(setting.given, own) for setting, own in zip(settings, shown, strict=True)]


def _stored(value: Any) -> Any:
    """A value as the journal gives it back, so that its setting keeps its name."""
    if isinstance(value, list | tuple):
        return list(map(_stored, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


class RoundRunner(Runner):
    """Takes rounds, and has `runner` make their calls."""

    def __init__(self, runner: Runner, settings: Sequence[Setting]) -> None:
        self._runner, self._settings = runner, settings
        self._finished: dict[int, dict[int, Outcome]] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._runner, name)

    def submit(self, tasks: Mapping[int, tuple[Design, int]]) -> None:
        size = len(self._settings)
        calls = [
            (number * size + place, ({**design, **setting.given}, seed))
            for number, (design, seed) in tasks.items()
            for place, setting in enumerate(self._settings)
        ]
        self._runner.submit(dict(calls))

    def collect(self, deadline: float | None = None) -> Iterator[tuple[int, Outcome]]:
        for call, outcome in self._runner.collect(deadline):
            number, place = divmod(call, len(self._settings))
            outcomes = self._finished.setdefault(number, {})
            outcomes[place] = outcome
            if len(outcomes) == len(self._settings):
                del self._finished[number]
                yield number, _round([(s.shown, outcomes[i]) for i, s in enumerate(self._settings)])

    def abandon(self) -> None:
        self._finished.clear()
        self._runner.abandon()

    def expect_repeats(self, tasks: list[tuple[Design, int]], seconds: dict[int, float]) -> None:
        given = self._settings[0].given
        self._runner.expect_repeats([({**d, **given}, seed) for d, seed in tasks], seconds)


def _round(calls: list[tuple[Shown, Outcome]]) -> Outcome:
    """A round fails if any of its calls does."""
    failed = [(setting, outcome) for setting, outcome in calls if outcome.error is not None]
    setting, telling = (failed or calls)[0]
    kept = [
        {"error": outcome.error, "seconds": outcome.seconds, "details": dict(outcome.details)}
        for _, outcome in calls
    ]
    error = telling.error and f"{telling.error.rstrip()} (with {setting_name(setting)})\n"
    metrics = joined([(setting, outcome.metrics) for setting, outcome in calls])
    seconds = sum(outcome.seconds for _, outcome in calls)
    if failed:  # metrics would let a later question take the round for a success
        for own, (_, outcome) in zip(kept, calls, strict=True):
            own["metrics"] = {n: x for n, x in outcome.metrics.items() if math.isfinite(x)}
        metrics = {}
    return Outcome(metrics, error, seconds, {**telling.details, "calls": kept})


def calls_of(rounds: Iterable[Replication], vary: Sequence[Shown], goal: Goal) -> list[Replication]:
    """The rounds' single calls. Each has its setting in `details["setting"]`."""
    calls = []
    for each in rounds:
        found = by_setting(each.metrics)
        for setting, call in zip(vary, each.details["calls"], strict=True):
            own = found.get(setting_name(setting), {}).items()
            metrics = call.get("metrics") or {n: x for n, x in own if n in each.metrics}
            error, details = call["error"], {**call["details"], "setting": dict(setting)}
            single = Replication(each.params, each.seed, metrics, error, each.phase)
            value = math.nan
            if error is None:
                everywhere = as_round(metrics, setting, vary)
                value = goal.value(each.params, everywhere)
                error = None if value == value else each.error or goal.fault(everywhere)
            calls.append(
                replace(single, error=error, value=value, seconds=call["seconds"], details=details)
            )
    return calls


def as_round(metrics: Metrics, setting: Shown, vary: Sequence[Shown]) -> Metrics:
    """One call's metrics in the place of every setting's, so that a goal reads that call alone."""
    inputs = {name: float(x) for name, x in setting.items() if isinstance(x, int | float)}
    return joined([(other, inputs | dict(metrics)) for other in vary])


def rounds_of(history: Iterable[Any]) -> list[Any]:
    """Join the calls that `calls_of` made. Any other entry stays as it is."""
    groups: list[list[Any]] = []
    for each in history:
        if groups and _same_round(groups[-1], each):
            groups[-1].append(each)
        else:
            groups.append([each])
    return [_rejoined(group) if _setting_of(group[0]) else group[0] for group in groups]


def _setting_of(entry: Any) -> Shown | None:
    return entry.details.get("setting") if isinstance(entry, Replication) else None


def _same_round(calls: list[Any], entry: Any) -> bool:
    first, own = _setting_of(calls[0]), _setting_of(entry)
    if not first or not own or setting_name(first) == setting_name(own):
        return False
    return (calls[0].params, calls[0].seed) == (entry.params, entry.seed)


def _rejoined(calls: list[Replication]) -> Replication:
    return replace(
        calls[0],
        metrics=joined([(call.details["setting"], call.metrics) for call in calls]),
        error=next((call.error for call in calls if call.error), None),
        value=sum(call.value for call in calls) / len(calls),
        details={name: x for name, x in calls[0].details.items() if name != "setting"},
    )
