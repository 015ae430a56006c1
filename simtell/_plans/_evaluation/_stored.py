"""An experiment as a journal holds it, and back."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from optimizers._journal import RunSettings
from simtell._plans._evaluation._experiment import Experiment, Question
from simtell._plans._evaluation._grid import Vary
from simtell._plans._evaluation._plan import Case, Cases

KIND = "evaluation"
_NOT_FINITE = {"<inf>": math.inf, "<-inf>": -math.inf, "<nan>": math.nan}


class Writer:
    """Turns parameters into JSON values that tell them apart, in this call and in later ones."""

    def __init__(self, vary: Vary | None) -> None:
        grids = [vary] if isinstance(vary, Mapping) else vary or ()
        labelled = (x for grid in grids for x in grid.values() if isinstance(x, Mapping))
        self._labels = {id(x): str(label) for values in labelled for label, x in values.items()}

    def __call__(self, value: Any) -> Any:
        try:
            return self._write(value)
        except ValueError:
            if id(value) not in self._labels:
                raise
            return f"<{self._labels[id(value)]}>"

    def _write(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return self(value.tolist())
        if isinstance(value, int | float | str | None):
            return f"<{value}>" if isinstance(value, float) and not math.isfinite(value) else value
        if isinstance(value, Mapping):
            return {str(key): self(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return list(map(self, value))
        if isinstance(value, set | frozenset):
            return sorted(map(self, value), key=repr)
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            fields = {f.name: self(getattr(value, f.name)) for f in dataclasses.fields(value)}
            return {"<class>": type(value).__qualname__, **fields}
        text = getattr(value, "__qualname__", None) or repr(value)
        # An address or an abridged table says nothing, and two closures may share their name.
        vague = any(sign in text for sign in (" at 0x", "...", "<lambda>"))
        if vague or getattr(value, "__closure__", None) or hasattr(value, "__self__"):
            raise ValueError(
                f"A journal cannot tell {value!r:.100} from other such objects. Give it a label, "
                'as in vary={"rule": {"fast": that}}, or in a space with Choice({"fast": that}).'
            )
        return f"<{text}>"


def stored_question(experiment: Experiment, write: Writer) -> dict[str, Any]:
    return {**write(vars(experiment.question)), **write(vars(experiment.cases))}


def stored_experiment(settings: RunSettings) -> Experiment:
    """It has no model, and so can only be answered from the journal."""
    stored = _read(settings.question)
    names = [field.name for field in dataclasses.fields(Question)]
    question = Question(**{name: stored.pop(name) for name in names if name in stored})
    cases = Cases.__new__(Cases)
    vars(cases).update({"in_use": stored["designs"], **stored})
    cases.cases = {name: Case(*case) for name, case in stored["cases"].items()}
    cases.pairs = [(a, b) for a, b in stored["pairs"]]
    return Experiment(cases, question, settings.seed)


def _read(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _read(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_read, value))
    return _NOT_FINITE.get(value, value)
