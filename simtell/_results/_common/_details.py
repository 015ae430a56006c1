"""The report's tables: the design, the failures, and what is needed to repeat the run."""

import re
from collections import Counter
from typing import Any, NamedTuple

from adapters import Array, Choice, Permutation, Real, Space
from adapters._space import predicate_name
from simtell._present._text import count, shorten, value_text
from simtell._results._best._advice import Advice
from simtell._results._common._data import RunData

MOST_TRACEBACK = 12_000

_ENDINGS = {
    "budget": "The budget was spent",
    "converged": "The method converged",
    "tolerance": "The tolerance was reached",
    "time": "The time limit was reached",
    "interrupted": "The run was interrupted, or is still going",
}
_PHASES = {
    "check": "checking the model",
    "search": "searching",
    "confirm": "confirming",
    "baseline": "on today's design",
    "rival": "on its rivals",
    "fallback": "on safer designs",
}


class Setting(NamedTuple):
    """One parameter of the recommended design."""

    name: str
    value: Any
    today: Any
    allowed: str
    at_edge: bool


def settings(advice: Advice) -> list[Setting]:
    """List the recommended values beside today's and the range that was open to the search."""
    result, rows = advice.result, []
    at_edge = {re.sub(r"\[\d+\]$", "", name) for name in advice.edges()} | {*advice.edges()}
    for name, value in advice.design.items():
        today = None if result.start is None else result.start.get(name)
        allowed = _allowed(result.space.variables[name])
        rows.append(Setting(advice.label(name), value, today, allowed, name in at_edge))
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


def ending(result: RunData) -> dict[str, Any]:
    """What the template ending.html needs."""
    return {
        "causes": failure_causes(result),
        "traceback_text": traceback_text,
        "facts": run_facts(result),
    }


def failure_causes(result: RunData) -> list[tuple[str, int]]:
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


def run_facts(result: RunData) -> dict[str, Any]:
    """What somebody needs to repeat the run, by label."""
    phases = Counter(each.phase for each in result.history)
    parts = ", ".join(f"{phases[p]:,} {words}" for p, words in _PHASES.items() if phases[p])
    facts = {
        "Model": result.model,
        "Seed": result.seed,
        "Method": result.optimizer,
        "Options": result.options or "The defaults",
        "Minimize": _formulas(result, 1),
        "Maximize": _formulas(result, -1),
        "Subject to": "; ".join(result.subject_to),
        "Constraints": _constraints(result.space),
        "Start": result.start,
        "Tolerance": getattr(result, "tolerance", None),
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


def _formulas(result: RunData, sign: int) -> str:
    return "; ".join(
        (each.text or "value") if each.text == each.name else f"{each.name} = {each.text}"
        for each in result.goal.objectives
        if each.sign == sign
    )
