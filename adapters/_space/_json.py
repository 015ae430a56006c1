"""A space as JSON values, for the journal. Objects and code are left out."""

from collections.abc import Mapping
from typing import Any

from adapters._space._space import Constraint, Space, predicate_name
from adapters._variables import Array, Choice, Int, Permutation, Real, Variable


class _RecordedPredicate:
    """Stands in for a predicate of which only the name was stored."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, params: Mapping[str, Any]) -> bool:
        return True


def space_to_json(space: Space) -> dict[str, Any]:
    description: dict[str, Any] = {
        # A list, because the order of the variables must outlive sorted keys.
        "variables": [{"name": name, **_describe(v)} for name, v in space.variables.items()],
        "constraints": [
            c if isinstance(c, str) else {"predicate": predicate_name(c)} for c in space.constraints
        ],
    }
    if space.listed:
        designs = space.enumerate() or []
        description["variables"] = [{"name": name, "type": "listed"} for name in space.names]
        description["designs"] = [list(design.values()) for design in designs]
        description["names"] = [space.name_of(design) for design in designs]
    return description


def space_from_json(description: Mapping[str, Any]) -> Space:
    try:
        constraints: list[Constraint] = [
            c if isinstance(c, str) else _RecordedPredicate(c["predicate"])
            for c in description["constraints"]
        ]
        if "designs" not in description:
            return Space({v["name"]: _rebuild(v) for v in description["variables"]}, constraints)
        names = [variable["name"] for variable in description["variables"]]
        designs = [dict(zip(names, row, strict=True)) for row in description["designs"]]
        return Space.from_designs(designs, description["names"], constraints=constraints)
    except (KeyError, TypeError) as error:
        raise ValueError(f"This does not describe a space: {error!r}.") from None


def _describe(variable: Variable) -> dict[str, Any]:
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
            return {"type": "array", "variable": _describe(inner), "length": length}


def _rebuild(description: Mapping[str, Any]) -> Any:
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
            return Array(_rebuild(description["variable"]), description["length"])
    raise KeyError(description["type"])
