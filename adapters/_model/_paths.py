"""Numbers inside a nested result, named by their paths: `ward.wait`, `wait[3]`."""

import dataclasses
import math
import re
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import lru_cache
from numbers import Integral, Number
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from adapters._monitors import STATISTICS, Tally, quantile_of
from adapters._observations import is_gap

_DEEPEST = 6
_STEP = re.compile(r"\[(-?\d{1,9})\]|\.(p\d+\.\d+\b|\w+)")
_PERCENTILE = re.compile(r"median|p(100|\d\d?(?:\.\d+)?)")
_INDEX = re.compile(r"\[-?\d+\]")
_ENDS_A_NAME = re.compile(r"`|\s*(?:$|[-+*/(),<>=≤≥])")
_SUMMARIES: dict[str, Callable[[list[float]], float]] = {
    "mean": lambda numbers: sum(numbers) / len(numbers) if numbers else math.nan,
    "sum": lambda numbers: float(sum(numbers)),
    "min": lambda numbers: float(np.min(numbers)) if numbers else math.nan,
    "max": lambda numbers: float(np.max(numbers)) if numbers else math.nan,
}
_MISSING = object()


def as_float(entry: Any) -> float | None:
    if isinstance(entry, np.ndarray):
        if entry.size != 1 or entry.dtype.kind not in "biuf":
            return None
        return math.nan if np.ma.is_masked(entry) else float(entry.reshape(()))
    is_real = not isinstance(entry, (complex, np.complexfloating, np.timedelta64))
    if not (is_real and isinstance(entry, (float, int, Number, np.bool_))):
        return math.nan if is_gap(entry) else None
    number: Any = entry
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, list | tuple | deque) and not hasattr(value, "_fields")


def parts_of(value: Any) -> Iterator[tuple[Any, Any]]:
    """The keys or attributes of a value, each with what it holds. No property is evaluated."""
    if is_list(value):
        yield from enumerate(value.tolist() if isinstance(value, np.ndarray) else value)
    elif isinstance(value, Mapping) or hasattr(type(value), "iloc"):
        yield from value.items()
    else:
        for name in _attributes(value):
            if (part := getattr(value, name, _MISSING)) is not _MISSING:
                yield name, part


def numbers_in(path: str, value: Any, outer: tuple[int, ...] = ()) -> Iterator[tuple[str, float]]:
    """Every number at or below this path."""
    if not is_list(value) and (number := as_float(value)) is not None:
        yield path, number
    elif len(outer) < _DEEPEST and id(value) not in outer:
        inside = (*outer, id(value))
        for key, part in parts_of(value):
            if type(part) is float:
                yield path + _spelling(key), part
            else:
                yield from numbers_in(path + _spelling(key), part, inside)


def named_in(
    name: str, value: Any, text: str, metrics: Collection[str], params: Collection[str]
) -> Iterator[tuple[str, float]]:
    """The numbers that `text` names by a path that starts at `name`.

    The name of a top-level metric, of a parameter or of a parameter's element is never a path.
    """
    for start in _mentions(name, text):
        path, part, at = name, value, start + len(name)
        while step := _step(part, text, at):
            path, part, at = path + step[0], step[1], at + len(step[0])
        if _is_taken(text, start, at, [*metrics, *params]) or _INDEX.sub("", path) in params:
            continue
        if _ENDS_A_NAME.match(text, at):
            yield from numbers_in(path, part)
        elif text[at] == "." and not is_list(part):
            # Probably misspelt. The error can suggest a name only if it sees the others.
            for key, sibling in parts_of(part):
                if (number := as_float(sibling)) is not None:
                    yield path + _spelling(key), number


@lru_cache(maxsize=256)
def words_in(text: str) -> tuple[str, ...]:
    """The words that could name an attribute at the start of a path."""
    return tuple(dict.fromkeys(re.findall(r"(?<![\w.])[^\W\d_]\w*", text)))


@lru_cache(maxsize=1024)
def _mentions(name: str, text: str) -> tuple[int, ...]:
    pattern = rf"(?<![\w.]){re.escape(name)}(?!\w)"
    return tuple(found.start() for found in re.finditer(pattern, text))


def _is_taken(text: str, start: int, end: int, taken: Collection[str]) -> bool:
    """Whether this stretch of the text is a literal name, or a part of one."""
    stretch = text[start:end]
    return any(
        at <= start and end <= at + len(name)
        for name in taken
        if stretch in name
        for at in _mentions(name, text)
    )


def _step(value: Any, text: str, at: int) -> tuple[str, Any] | None:
    """The next step of the path that the text spells from `at`, and where it leads."""
    if not text.startswith((".", "["), at):
        return None
    is_table = hasattr(type(value), "iloc")
    # A column of a log may have a million row numbers, and a step with a dot names none of them.
    numbered = is_table and text[at] == "." and value.keys().dtype.kind in "iu"
    if (isinstance(value, Mapping) or is_table) and not numbered:
        # A key may hold spaces or dots, so the longest that fits is meant.
        keys = {_spelling(key): key for key in value.keys()}  # noqa: SIM118
        fitting = [step for step in keys if text.startswith(step, at) and _ends(text, at, step)]
        if fitting:
            longest = max(fitting, key=len)
            return longest, value[keys[longest]]
    if not (step := _STEP.match(text, at)):
        return None
    if step[1]:
        inside = is_list(value) and -len(value) <= int(step[1]) < len(value)
        return (step[0], value[int(step[1])]) if inside else None
    if is_list(value) or is_table or isinstance(value, Mapping):
        part: Any = summary(value, step[2])
        if part is None and isinstance(value, list | tuple | deque):
            part = _column(value, step[2])
    else:
        part = attribute(value, step[2])
        if part is None and isinstance(value, Tally):
            part = summary(value.values, step[2])
    return None if part is None else (step[0], part)


def attribute(value: Any, name: str) -> Any:
    """A public attribute or property, or None. Methods are not called."""
    if name.startswith("_") or isinstance(value, ModuleType):
        return None
    return getattr(value, name, None)


def _column(records: Collection[Any], name: str) -> list[Any] | None:
    """One field of a log that is a list of dicts or objects. Gaps are left out, as pandas does."""
    fields = (x.get(name) if isinstance(x, Mapping) else attribute(x, name) for x in records)
    column = [field for field in fields if field is not None]
    return column if column or not records else None


def is_percentile(name: str) -> bool:
    """Whether a path ends in a percentile, as `wait.p90` and `wait.median` do."""
    return bool(re.search(rf"\.(?:{_PERCENTILE.pattern})$", name))


def is_summary(name: str) -> bool:
    """Whether a path ends in a summary of a list, as `wait.mean` does."""
    return name.rpartition(".")[2] in (*_SUMMARIES, "count")


def summary(values: Any, name: str) -> float | None:
    is_pandas = hasattr(type(values), "iloc")
    if is_pandas and values.ndim == 1:
        values = values.dropna()  # as pandas does in its own summaries
    if name == "count":
        return len(values)
    percentile = _PERCENTILE.fullmatch(name)
    if not percentile and name not in _SUMMARIES:
        return None
    if isinstance(values, Mapping):
        values = values.values()
    elif is_pandas and values.ndim > 1:
        return None
    entries = values.ravel().tolist() if isinstance(values, np.ndarray) else values
    numbers: list[Any] = [entry if type(entry) is float else as_float(entry) for entry in entries]
    if None in numbers:
        return None
    if percentile:
        return quantile_of(numbers, float(percentile[1] or 50) / 100)
    return _SUMMARIES[name](numbers)


def _ends(text: str, at: int, step: str) -> bool:
    return not re.match(r"\w\w", text[at + len(step) - 1 : at + len(step) + 1])


def _spelling(key: Any) -> str:
    is_index = type(key) is int or (isinstance(key, Integral) and not isinstance(key, bool))
    return f"[{key}]" if is_index else f".{key}"


def _attributes(value: Any) -> Collection[str]:
    kind = type(value)
    for monitor, statistics in STATISTICS.items():
        if isinstance(value, monitor):
            return statistics
    if isinstance(value, SimpleNamespace):
        return list(vars(value))
    if isinstance(value, tuple):
        return getattr(value, "_fields", ())
    if isinstance(value, type | ModuleType) or str(kind.__module__).startswith("simpy."):
        return ()
    if dataclasses.is_dataclass(value):
        return [field.name for field in dataclasses.fields(value)]
    slots = (getattr(base, "__slots__", ()) for base in kind.__mro__)
    names = [name for some in slots for name in ([some] if isinstance(some, str) else some)]
    names += getattr(value, "__dict__", ())
    return [name for name in names if isinstance(name, str) and not name.startswith("_")]
