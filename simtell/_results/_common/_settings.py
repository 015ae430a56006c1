"""The result of a study under `vary`, with its rounds counted as calls of the model."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from optimizers._journal import RunSettings
from simtell._plans._study._rounds import calls_of
from simtell._results._common._data import RunData
from simtell._results._common._scenario import varied
from simtell._stats._points import Gap, Point
from simtell._stats._verdicts import Judgement

R = TypeVar("R", bound=RunData)


def in_calls(result: R, settings: RunSettings) -> R:
    if not (size := len(settings.vary)):
        return result
    history = calls_of(result.history, settings.vary, result.goal)
    own = {f.name: getattr(result, f.name) for f in fields(result) if f.init}
    own = {name: _with_calls_needed(value, size) for name, value in own.items()}
    own.update(
        vary=settings.vary,
        scenario=result.scenario | varied(settings.vary),
        history=history,
        spent=len(history),
        failures=sum(each.error is not None for each in history),
        budget=settings.calls,
    )
    if "needed" in own:
        own["needed"] = {name: more and more * size for name, more in own["needed"].items()}
    if "trail" in own:
        own["trail"] = [(spent * size, *rest) for spent, *rest in own["trail"]]
    return replace(result, **own)


def _with_calls_needed(value: Any, size: int) -> Any:
    if isinstance(value, Judgement):
        elements = _with_calls_needed(value.elements, size)
        return replace(value, needed=value.needed and value.needed * size, elements=elements)
    if isinstance(value, Point):
        return replace(value, judgements=_with_calls_needed(value.judgements, size))
    if isinstance(value, Gap):
        return replace(value, rivals=_with_calls_needed(value.rivals, size))
    if type(value) is dict:
        return {name: _with_calls_needed(item, size) for name, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_with_calls_needed(item, size) for item in value)
    return value
