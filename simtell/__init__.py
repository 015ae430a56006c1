"""Optimize noisy discrete-event simulations, and say how good the answer is."""

from simtell import _shadowing

with _shadowing.Named():
    from importlib import import_module
    from typing import TYPE_CHECKING

    from adapters import (
        Array,
        Arrivals,
        Choice,
        Int,
        LevelMonitor,
        Oracle,
        Permutation,
        Real,
        ResourceMonitor,
        Script,
        SimPyModel,
        Space,
        Streams,
        Subset,
        Tally,
        TimeAverage,
        as_oracle,
    )
    from optimizers import Replication
    from optimizers._versions import __version__ as __version__
    from simtell._api._ask_tell import Study
    from simtell._api._optimize import optimize
    from simtell._api._tradeoff import tradeoff
    from simtell._results._best._result import Result
    from simtell._results._front._front import Front
    from simtell._stats._estimates import Estimate
    from simtell._stats._points import Gap, Point

if TYPE_CHECKING:
    from adapters import ShiftResource
    from simtell._api._calibrate import calibrate
    from simtell._api._check import check
    from simtell._api._compare import Comparison, compare
    from simtell._api._copying import copy_journal
    from simtell._api._evaluate import evaluate
    from simtell._api._load import load
    from simtell._api._validate import validate
    from simtell._api._warmup import Warmup, warmup
    from simtell._results._check import CheckReport
    from simtell._results._evaluation import Case, Evaluation, Hold
    from simtell._results._matching._calibration import Calibration
    from simtell._results._matching._validation import Validation
else:
    # Most programs need few of these, so each is loaded on first use.
    _HOMES = {
        "Calibration": "simtell._results._matching._calibration",
        "Case": "simtell._results._evaluation",
        "CheckReport": "simtell._results._check",
        "Comparison": "simtell._api._compare",
        "Evaluation": "simtell._results._evaluation",
        "Hold": "simtell._results._evaluation",
        "ShiftResource": "adapters",
        "Validation": "simtell._results._matching._validation",
        "Warmup": "simtell._api._warmup",
        "calibrate": "simtell._api._calibrate",
        "check": "simtell._api._check",
        "compare": "simtell._api._compare",
        "copy_journal": "simtell._api._copying",
        "evaluate": "simtell._api._evaluate",
        "load": "simtell._api._load",
        "validate": "simtell._api._validate",
        "warmup": "simtell._api._warmup",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'simtell' has no attribute {name!r}")
        with _shadowing.Named():
            return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})


__all__ = [
    "Array",
    "Arrivals",
    "Calibration",
    "Case",
    "CheckReport",
    "Choice",
    "Comparison",
    "Estimate",
    "Evaluation",
    "Front",
    "Gap",
    "Hold",
    "Int",
    "LevelMonitor",
    "Oracle",
    "Permutation",
    "Point",
    "Real",
    "Replication",
    "ResourceMonitor",
    "Result",
    "Script",
    "ShiftResource",
    "SimPyModel",
    "Space",
    "Streams",
    "Study",
    "Subset",
    "Tally",
    "TimeAverage",
    "Validation",
    "Warmup",
    "as_oracle",
    "calibrate",
    "check",
    "compare",
    "copy_journal",
    "evaluate",
    "load",
    "optimize",
    "tradeoff",
    "validate",
    "warmup",
]
