"""A variable to and from JSON values. Labels are kept, and the objects behind them are not."""

from collections.abc import Mapping
from typing import Any

from adapters._variables import Array, Choice, Int, Permutation, Real, Subset, Variable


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
        case Subset():
            return {"type": "subset", "items": list(variable.items), "size": list(variable.size)}
        case Array():
            names = {"names": list(variable.names)} if variable.names else {}
            if len(set(elements := variable.elements)) > 1:
                return {"type": "array", "elements": list(map(variable_to_json, elements)), **names}
            inner = variable_to_json(elements[0])
            return {"type": "array", "variable": inner, "length": variable.length, **names}


def same_space(stored: Mapping[str, Any], current: Mapping[str, Any]) -> bool:
    """Tell whether a stored description is that of this space.

    Release 0.1 stored a command line's range in steps as a Choice, and took no names from a
    DataFrame's index. Such descriptions match too.
    """
    if len(stored["variables"]) != len(current["variables"]):
        return False
    older = {
        **current,
        "variables": list(map(_as_stored, stored["variables"], current["variables"])),
    }
    if "names" in stored and not any(stored["names"]):
        older["names"] = stored["names"]
    return older == stored


def _as_stored(stored: Mapping[str, Any], current: Mapping[str, Any]) -> Mapping[str, Any]:
    if "variable" in stored and "variable" in current:
        return {**current, "variable": _as_stored(stored["variable"], current["variable"])}
    if stored["type"] == "choice" and current["type"] == "real" and "step" in current:
        values = variable_from_json(current).values
        same = len(values) == len(stored["values"]) and list(values) == stored["values"]
        if same and stored.get("name") == current.get("name"):
            return stored
    return current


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
        case "subset":
            return Subset(description["items"], description["size"])
        case "array" if "elements" in description:
            elements = list(map(variable_from_json, description["elements"]))
            return Array(elements, names=description.get("names"))
        case "array":
            inner = variable_from_json(description["variable"])
            return Array(inner, description["length"], names=description.get("names"))
    raise KeyError(description["type"])
