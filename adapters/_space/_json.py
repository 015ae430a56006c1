"""One variable to and from JSON values. Labels are kept, and the objects behind them are not."""

from collections.abc import Mapping
from typing import Any

from adapters._variables import Array, Choice, Int, Permutation, Real, Variable


def variable_to_json(variable: Variable) -> dict[str, Any]:
    """Describe a variable. Options that it does not use are left out, as older journals have it."""
    match variable:
        case Int() | Real():
            return {
                "type": "int" if isinstance(variable, Int) else "real",
                "low": variable.low,
                "high": variable.high,
                **({"step": variable.step} if variable.discrete else {}),
                **({"log": True} if variable.log else {}),
            }
        case Choice():
            return {"type": "choice", "values": list(variable.values)}
        case Permutation():
            return {"type": "permutation", "items": list(variable.items)}
        case Array():
            if len(set(elements := variable.elements)) > 1:
                return {"type": "array", "elements": list(map(variable_to_json, elements))}
            inner = variable_to_json(elements[0])
            return {"type": "array", "variable": inner, "length": variable.length}


def variable_from_json(description: Mapping[str, Any]) -> Any:
    match description["type"]:
        case "int" | "real" as kind:
            options = {name: description[name] for name in ("step", "log") if name in description}
            return (Int if kind == "int" else Real)(
                description["low"], description["high"], **options
            )
        case "choice":
            return Choice(description["values"])
        case "permutation":
            return Permutation(description["items"])
        case "array" if "elements" in description:
            return Array(list(map(variable_from_json, description["elements"])))
        case "array":
            return Array(variable_from_json(description["variable"]), description["length"])
    raise KeyError(description["type"])
