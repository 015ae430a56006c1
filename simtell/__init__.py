"""Optimize noisy discrete-event simulations, and say how good the answer is."""

from simtell import _shadowing

with _shadowing.Named():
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
    from simtell._api._calibrate import calibrate
    from simtell._api._check import check
    from simtell._api._compare import Comparison, compare
    from simtell._api._copying import copy_journal
    from simtell._api._evaluate import evaluate
    from simtell._api._load import load
    from simtell._api._optimize import optimize
    from simtell._api._tradeoff import tradeoff
    from simtell._api._validate import validate
    from simtell._api._warmup import Warmup, warmup
    from simtell._results._best._result import Result
    from simtell._results._check import CheckReport
    from simtell._results._evaluation import Case, Evaluation, Hold
    from simtell._results._front._front import Front
    from simtell._results._matching._calibration import Calibration
    from simtell._results._matching._validation import Validation
    from simtell._stats._estimates import Estimate
    from simtell._stats._points import Gap, Point

if TYPE_CHECKING:
    from adapters import ShiftResource
else:

    def __getattr__(name: str) -> type:
        # It is a class of SimPy's, which is loaded on first use.
        if name == "ShiftResource":
            from adapters import ShiftResource

            return ShiftResource
        raise AttributeError(f"module 'simtell' has no attribute {name!r}")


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
