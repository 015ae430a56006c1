"""Calling a user's function with the arguments that its signature names."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

_Parameter = inspect.Parameter
_VARIADIC = {_Parameter.VAR_POSITIONAL, _Parameter.VAR_KEYWORD}


class Signature:
    """What a callable takes, read once so that each call is cheap."""

    def __init__(self, function: Callable[..., Any], role: str = "The model") -> None:
        if not callable(function):
            raise TypeError(f"{role} must be callable, not {function!r:.100}.")
        self.function = function
        parameters, keywords_reach_it = _parameters(function)
        named = [parameter for parameter in parameters if parameter.kind not in _VARIADIC]
        self.names = tuple(parameter.name for parameter in named)
        self.required = tuple(p.name for p in named if p.default is _Parameter.empty)
        self.takes_any = any(p.kind is _Parameter.VAR_KEYWORD for p in parameters)
        self._positional = {
            p.name: p.default
            for p in named
            if p.kind is _Parameter.POSITIONAL_ONLY or not keywords_reach_it
        }

    def arguments(self) -> list[inspect.Parameter]:
        """Read anew, so that a pickle need not carry the annotations."""
        return [found for found in _parameters(self.function)[0] if found.kind not in _VARIADIC]

    def narrow(self, names: Iterable[str]) -> None:
        """Declare that the function's `**` argument must hold these names and no others."""
        added = tuple(names)
        self.names += added
        self.required += added
        self.takes_any = False

    def call(self, arguments: dict[str, Any]) -> Any:
        """Call the function with `arguments`, a dict that this may change."""
        if not self._positional:
            return self.function(**arguments)
        leading = [arguments.pop(name, default) for name, default in self._positional.items()]
        return self.function(*leading, **arguments)

    def call_with_any_of(self, offered: Mapping[str, Any]) -> Any:
        if self.takes_any:
            return self.call(dict(offered))
        return self.call({name: offered[name] for name in self.names if name in offered})


class Measure:
    """Reads the metrics off a result, which is its first argument. Others are given by name."""

    def __init__(self, function: Callable[..., Any]) -> None:
        signature = Signature(function, "measure")
        self.function = function
        parameters = _read(function, follow_wrapped=True)
        first = parameters[0] if parameters else None
        self._takes_result = parameters is None or (
            first is not None and first.kind not in (first.KEYWORD_ONLY, first.VAR_KEYWORD)
        )
        result = first.name if first and self._takes_result else None
        self.names = tuple(name for name in signature.names if name != result)
        self.required = tuple(name for name in signature.required if name != result)

    def __call__(self, result: Any, offered: Mapping[str, Any]) -> Any:
        named = {name: offered[name] for name in self.names if name in offered}
        return self.function(result, **named) if self._takes_result else self.function(**named)


def name_of(function: Any) -> str:
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def _parameters(function: Callable[..., Any]) -> tuple[list[inspect.Parameter], bool]:
    """Return the parameters, and whether they can be passed by keyword."""
    outer = _read(function, follow_wrapped=False)
    kinds = {parameter.kind for parameter in outer or ()}
    if outer is not None and not kinds & _VARIADIC:
        return outer, True  # a decorator that spells out its arguments has the last word
    inner = _read(function, follow_wrapped=True)
    if inner is None:  # compiled code may have no signature
        return [_Parameter("parameters", _Parameter.VAR_KEYWORD)], True
    only_star_args = kinds & _VARIADIC == {_Parameter.VAR_POSITIONAL}
    return inner, not (only_star_args and hasattr(function, "__wrapped__"))


def _read(function: Callable[..., Any], follow_wrapped: bool) -> list[inspect.Parameter] | None:
    try:
        return list(inspect.signature(function, follow_wrapped=follow_wrapped).parameters.values())
    except ValueError:
        return None
