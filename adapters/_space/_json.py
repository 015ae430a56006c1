"""One variable to and from JSON values. Labels are kept, and the objects behind them are not."""

from collections.abc import Mapping
from typing import Any

from adapters._variables import Array, Choice, Int, Permutation, Real, Variable


def variable_to_json(variable: Variable) -> dict[str, Any]:
    match variable:
        case Int(low, high, step):
            return {"type": "int", "low": low, "high": high, "step": step}
        case Real(low, high):
            return {"type": "real", "low": low, "high": high}
        case Choice():
            return {"type": "choice", "values": list(variable.values)}
        case Permutation():
            return {"type": "permutation", "items": list(variable.items)}
        case Array(inner, length):
            return {"type": "array", "variable": variable_to_json(inner), "length": length}


def variable_from_json(description: Mapping[str, Any]) -> Any:
    match description["type"]:
        case "int":
            return Int(description["low"], description["high"], description["step"])
        case "real":
            return Real(description["low"], description["high"])
        case "choice":
            return Choice(description["values"])
        case "permutation":
            return Permutation(description["items"])
        case "array":
            return Array(variable_from_json(description["variable"]), description["length"])
    raise KeyError(description["type"])
