"""What a model says about itself: its parameters, constants, name and shared state."""

import ast
import inspect
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

from adapters._model._function import SUPPLIED, FunctionModel
from adapters._model._holders import annotations_of
from adapters._model._oracle import Model, Oracle, as_oracle
from adapters._model._script import Script
from adapters._model._signature import name_of
from adapters._model._simpy import SimPyModel
from adapters._model._wrappers import AsWritten, Wrapper, unwrapped
from adapters._variables import Choice
from adapters._variables import Real as RealVariable

_SEED_LIKE = re.compile(
    r"(?:^|[_.])(?:[a-z]*seed|random_?state|(?:random|rnd?)_?(?:number_?|no_?)?set|p?rng)"
    r"(?:_?(?:\d+|init|value|number|no))?$",
    re.IGNORECASE,
)
# Many models take the number of the run as an argument, and seed their generators with it.
_RUN_NUMBER = re.compile(r"(?:rep|replication|run)(?:_?(?:number|num|no|id|index))?", re.IGNORECASE)


class Parameters(NamedTuple):
    known: tuple[str, ...] = ()
    required: tuple[str, ...] = ()
    closed: bool = False  # it takes no name that is not known
    words: frozenset[str] = frozenset()  # the strings in its source file
    annotations: Mapping[str, object] = {}  # as written, by parameter
    defaults: Mapping[str, object] = {}  # the value that each has when none is given


def parameters_of(model: Model) -> Parameters:
    oracle = unwrapped(as_oracle(model))
    if not isinstance(oracle, FunctionModel):
        space = getattr(oracle, "space", None)
        names = getattr(space, "names", ())
        return Parameters(names, names, bool(names), _words(type(oracle)), {}, _typical(space))
    signature = oracle._signature
    taken = {*SUPPLIED, *oracle._fixed, *oracle._uncertain, oracle._seed_as}
    annotations, defaults = _declared(oracle)
    known = {*oracle._accepted(), *defaults}.difference(taken)
    if isinstance(oracle, Script):
        words = _strings(cell.code for cell in oracle._cells)
    else:
        words = _words(signature.function)
    return Parameters(
        tuple(sorted(known)),
        tuple(name for name in signature.required if name not in taken),
        not signature.takes_any,
        words,
        {name: annotation for name, annotation in annotations.items() if name in known},
        {name: default for name, default in defaults.items() if name in known},
    )


def _declared(model: FunctionModel) -> tuple[dict[str, Any], dict[str, Any]]:
    """The annotations and the defaults, by name."""
    if isinstance(model, Script):
        return model._annotations, model._literals
    annotations: dict[str, Any] = {}
    defaults = _typical(getattr(model, "space", None))
    for holder in model._holders:
        annotations |= annotations_of(holder)
        defaults |= {name: holder.get(name) for name in holder.names() if name[:2] != "__"}
    arguments = model._signature.arguments()
    annotations |= {a.name: a.annotation for a in arguments if a.annotation is not a.empty}
    defaults |= {a.name: a.default for a in arguments if a.default is not a.empty}
    return annotations, defaults


def _typical(space: Any) -> dict[str, Any]:
    """A value of each variable in a model's own space, where that shows the variable's type."""
    typical: dict[str, Any] = {}
    for name, variable in getattr(space, "variables", {}).items():
        if isinstance(variable, RealVariable):
            typical[name] = variable.low
        elif isinstance(variable, Choice) and len(set(map(type, variable.values))) == 1:
            typical[name] = variable.values[0]
    return typical


def defaults_of(oracle: Oracle) -> dict[str, Any] | None:
    """The arguments' defaults, less any seed, or None if the model has no signature to read."""
    if (model := _ours(oracle)) is None:
        return None
    own = model._literals if isinstance(model, Script) else model._signature.names
    defaults, seeds = parameters_of(model).defaults, unused_seeds(model)
    return {name: defaults[name] for name in own if name in defaults and name not in seeds}


def constants_of(oracle: Oracle) -> dict[str, Any]:
    """The fixed numbers and words that a model is known to have been given."""
    constants = model._constants() if (model := _ours(oracle)) else {}
    return {name: value for name, value in constants.items() if isinstance(value, Real | str)}


def model_name(oracle: Oracle) -> str:
    """The name of the user's function, or else of the oracle's class."""
    oracle = unwrapped(oracle)
    if isinstance(oracle, Script):
        return oracle._name
    if isinstance(oracle, FunctionModel) and type(oracle) in (FunctionModel, SimPyModel):
        return name_of(oracle._signature.function)
    return type(oracle).__name__


def outline_of(model: Model) -> str:
    """Sentences to add to an error, which list a script's constants and functions."""
    return f" {model._on_constants()}{model._on_functions()}" if isinstance(model, Script) else ""


def check_parameters(oracle: Oracle, names: Iterable[str], varied: Iterable[str] = ()) -> None:
    """Refuse a parameter that the model does not take, or the lack of one that it needs.

    The `varied` names are given too, and may take the place of fixed or uncertain inputs.
    """
    if isinstance(oracle, Wrapper) and not isinstance(oracle, AsWritten):
        check_parameters(oracle.oracle, names, varied)
    elif isinstance(oracle, FunctionModel):
        oracle._check(tuple(names), tuple(varied))


def uses_global_state(oracle: Oracle) -> bool:
    """Whether replications set or collect values in a place that threads would share."""
    if (model := _ours(oracle)) is None:
        return False
    return isinstance(model, Script) or bool(model._holders or getattr(model, "_reset", None))


def takes_seed(oracle: Oracle) -> bool:
    """Whether the model is handed its randomness, and need not rely on the global generators."""
    model = _ours(oracle)
    return model is None or bool(model._from_seed or model._seed_as)


def unused_seeds(oracle: Oracle) -> tuple[str, ...]:
    """The names that look like a seed and are given none, likeliest first. Each suits `seed_as`."""
    if (model := _ours(oracle)) is None:
        return ()
    if isinstance(model, Script):
        seeds = filter(_SEED_LIKE.search, model._literals)
        names = [name for name in seeds if name not in model._reseeded]
        if not (names or model._seed_as):
            names = model._seed_calls
            if sum(call.endswith(".seed") for call in names) > 1:
                names = ["seed", *(call for call in names if not call.endswith(".seed"))]
    else:
        names = [
            name
            for name in model._signature.names
            if name not in SUPPLIED and (_SEED_LIKE.search(name) or _RUN_NUMBER.fullmatch(name))
        ]
        for holder in () if model._seed_as else model._holders:
            held = sorted(filter(_SEED_LIKE.search, holder.names()))
            names += [name for name in held if isinstance(holder.get(name), Integral | None)]
    given = {model._seed_as, *model._uncertain, *model._from_seed}
    return tuple(name for name in dict.fromkeys(names) if name not in given)


def preset_seeds(oracle: Oracle) -> tuple[str, ...]:
    """The unused seeds whose default is a whole number. Each can be set as a parameter."""
    defaults = parameters_of(oracle).defaults  # it has none for what the user fixed
    values = {name: defaults.get(name) for name in unused_seeds(oracle)}
    return tuple(
        name
        for name, value in values.items()
        if isinstance(value, Integral) and not isinstance(value, bool)
    )


def uncertain_inputs(oracle: Oracle) -> tuple[str, ...]:
    """Their names. A parameter of such a name holds the input at its value; other draws stay."""
    return tuple(model._uncertain) if (model := _ours(oracle)) else ()


def other_draw(oracle: Oracle, name: str, seed: int) -> Any:
    """A value of an uncertain input far from this seed's. LookupError if it never varies."""
    model = _ours(oracle)
    return (model._uncertain if model else {})[name].other_than(seed)


def judges_named_only(oracle: Oracle) -> bool:
    """Whether the metrics are a script's leftover variables, of which only named ones count."""
    model = _ours(oracle)
    return isinstance(model, Script) and model._reader is None


def stale_copies(oracle: Oracle, names: Iterable[str]) -> list[str]:
    """A warning for each value that was worked out from a parameter and does not follow it."""
    if (model := _ours(oracle)) is None or not model._holders:
        return []
    given = [*names, *model._fixed, *model._uncertain, *filter(None, [model._seed_as])]
    model._copies.refresh()
    return model._copies.warnings(tuple(given))


def _ours(oracle: Oracle) -> FunctionModel | None:
    oracle = unwrapped(oracle)
    return oracle if isinstance(oracle, FunctionModel) else None


def _words(definition: Any) -> frozenset[str]:
    try:
        lines, _ = inspect.findsource(inspect.unwrap(getattr(definition, "func", definition)))
        return _strings(["".join(lines)])
    except (OSError, TypeError, SyntaxError):
        return frozenset()


def _strings(sources: Iterable[str]) -> frozenset[str]:
    nodes = (node for source in sources for node in ast.walk(ast.parse(source)))
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return frozenset(value for value in constants if isinstance(value, str))
