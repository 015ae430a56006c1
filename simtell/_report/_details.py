"""The report's tables: the design, the failures, and what is needed to repeat the run."""

from collections import Counter
from typing import Any, NamedTuple

from adapters import Array, Choice, Int, Permutation, Real, Space
from adapters._space import predicate_name
from simtell._output._text import count, shorten, value_text
from simtell._result_data import ResultData

MOST_TRACEBACK = 12_000

_ENDINGS = {
    "budget": "The budget was spent",
    "converged": "The method converged",
    "time": "The time limit was reached",
    "interrupted": "The run was interrupted, or is still going",
}
_PHASES = {
    "check": "checking the model",
    "search": "searching",
    "confirm": "confirming",
    "baseline": "on today's design",
}


class Setting(NamedTuple):
    """One parameter of the recommended design."""

    name: str
    value: Any
    today: Any
    allowed: str
    at_edge: bool


def settings(result: ResultData) -> list[Setting]:
    """List the recommended values beside today's and the range that was open to the search."""
    rows = []
    for name, value in result.design.items():
        variable = result.space.variables[name]
        low, high = getattr(variable, "low", None), getattr(variable, "high", None)
        two_valued = isinstance(variable, Int | Real) and variable.size <= 2
        at_edge = low is not None and low != high and value in (low, high) and not two_valued
        today = None if result.start is None else result.start.get(name)
        rows.append(Setting(name, value, today, _allowed(variable), at_edge))
    return rows


def _allowed(variable: Any) -> str:
    if isinstance(variable, Array) and isinstance(variable.variable, tuple):
        listing = "; ".join(map(_allowed, variable.elements))
        return listing if len(listing) <= 80 else f"{variable.length} values, each in its own range"
    if isinstance(variable, Array):
        return f"{variable.length} values, each {_allowed(variable.variable)}"
    if isinstance(variable, Permutation):
        return f"any order of {count(len(variable.items), 'item')}"
    if isinstance(variable, Choice):
        listing = value_text(variable.values)
        return listing if len(listing) <= 60 else f"one of {count(len(variable.values), 'choice')}"
    text = f"{value_text(variable.low)} to {value_text(variable.high)}"
    if variable.discrete and (variable.step != 1 or isinstance(variable, Real)):
        text += f" in steps of {value_text(variable.step)}"
    return f"{text}, on a log scale" if variable.log else text


def failure_causes(result: ResultData) -> list[tuple[str, int]]:
    """Count the failures by the last line of their tracebacks, the commonest first."""
    errors = Counter(each.error for each in result.history if each.error is not None)
    causes: Counter[str] = Counter()
    for error, times in errors.items():
        causes[error.rstrip().rpartition("\n")[2]] += times
    common = [(shorten(cause, 300), times) for cause, times in causes.most_common(6)]
    others = causes.total() - sum(times for _, times in common)
    return [*common, ("Other causes", others)] if others else common


def traceback_text(error: str) -> str:
    """Cut the middle out of a very long traceback."""
    half = MOST_TRACEBACK // 2
    return error if len(error) <= MOST_TRACEBACK else f"{error[:half]}\n…\n{error[-half:]}"


def run_facts(result: ResultData) -> dict[str, Any]:
    """What somebody needs to repeat the run, by label."""
    phases = Counter(each.phase for each in result.history)
    parts = ", ".join(f"{phases[p]:,} {words}" for p, words in _PHASES.items() if phases[p])
    facts = {
        "Model": result.model,
        "Seed": result.seed,
        "Method": result.optimizer,
        "Options": result.options or "The defaults",
        "Maximize" if result.maximize else "Minimize": result.objective,
        "Subject to": "; ".join(result.subject_to),
        "Constraints": _constraints(result.space),
        "Start": result.start,
        "Batch": result.batch,
        "Budget": count(result.budget, "replication"),
        "Spent": f"{result.spent:,}" + (f": {parts}" if parts else ""),
        "End": _ENDINGS.get(result.stop_reason, result.stop_reason),
        "Versions": ", ".join(f"{name} {version}" for name, version in result.versions.items()),
    }
    return {label: fact for label, fact in facts.items() if fact not in (None, "")}


def _constraints(space: Space) -> str:
    """List a space's constraints; a predicate is known by its name."""
    return "; ".join(
        each if isinstance(each, str) else predicate_name(each) for each in space.constraints
    )
