"""Which cases `evaluate` runs, and which of them it compares."""

import itertools
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

from adapters import Array, Oracle, Real, Space, Subset
from adapters._model import check_parameters, parameters_of
from adapters._space import Design, named_designs
from adapters._validation import Remedy, advise, did_you_mean
from optimizers._core import Metrics, Names
from simtell._plans._evaluation._grid import Vary, is_number, read_vary, usual_values

MOST_FOR_ALL_PAIRS = 50
UNNAMED = "the model"


class Case(NamedTuple):
    """One design under one setting of the inputs.

    Attributes:
        design: The design's name.
        setting: The value of each input. One that is left to the model is missing if we cannot
            tell its value.
    """

    design: str
    setting: dict[str, Any]


class Cases:
    """Every design under every setting.

    Attributes:
        designs: By name.
        in_use: The same, less their idle decisions.
        cases: By name, each design's together.
        params: By case, what the model is given.
        numbers: By case, the parameters and inputs that a limit may name.
        pairs: Each comparison, as (case, the case that is subtracted from it).
        usual: The model's own value of each input, where that is known.
    """

    def __init__(
        self,
        oracle: Oracle,
        designs: object,
        space: Space | None,
        vary: Vary | None,
        baseline: str | int | None,
    ) -> None:
        self._space = space
        self.designs = _named(designs, space, oracle)
        self.in_use = {name: _in_use(design, space) for name, design in self.designs.items()}
        settings = read_vary(vary, oracle, len(self.designs))
        inputs = dict.fromkeys(name for setting in settings for name in setting.given)
        self.usual = {name: x for name, x in usual_values(oracle).items() if name in inputs}
        self.cases: dict[str, Case] = {}
        self.params: dict[str, Design] = {}
        self.numbers: dict[str, Design] = {}
        names: dict[str, list[str]] = {}
        for design, values in self.designs.items():
            if both := [name for name in values if name in inputs]:
                raise ValueError(
                    f"{both[0]!r} is both in vary and in the design {design!r}. vary is for the "
                    "model's other inputs, so leave it out of one of them."
                )
            for varied in dict.fromkeys(tuple(setting.given) for setting in settings):
                check_parameters(oracle, values, varied)
            for given, shown in settings:
                name = _unused(_case_name(design, shown), self.cases)
                self.cases[name] = Case(design, shown)
                self.params[name] = {**values, **given}
                self.numbers[name] = {**values, **shown, **given}
                names.setdefault(design, []).append(name)
        self.pairs = [
            pair
            for first, second in _pairs(list(self.designs), baseline)
            for pair in zip(names[first], names[second], strict=True)
        ]

    def names(self, metrics: Metrics) -> Names:
        """What a limit or a column may name. With no space, the designs show their own shapes."""
        first, *others = self.numbers.values()
        variables = {} if self._space is None else dict(self._space.variables)
        for name in first.keys() - variables.keys():
            if shape := _shape([first[name], *(other.get(name) for other in others)]):
                variables[name] = shape
        shaped = {
            name: variable
            for name, variable in variables.items()
            if isinstance(variable, Subset) or getattr(variable, "names", None)
        }
        found = Names.of(Space(shaped)) if shaped else Names({}, [])
        plain = [name for name in self.numeric_names() if name.rpartition("[")[0] not in shaped]
        return replace(found, metrics=metrics, parameters=[*plain, *found.parameters])

    def numeric_names(self) -> list[str]:
        """The parameters, elements of arrays and inputs that are numbers in every case."""
        first, *others = map(_numeric, self.numbers.values())
        return [name for name in first if all(name in other for other in others)]


def _shape(values: list[Any]) -> Array | Subset | None:
    """Dicts of numbers with the same keys are a named array, and lists of words are a subset."""
    with suppress(TypeError, ValueError):
        if all(isinstance(x, Mapping) and x.keys() == values[0].keys() for x in values):
            numbers = all(is_number(item) for value in values for item in value.values())
            return Array(Real(0, 1), names=list(values[0])) if numbers else None
        if all(isinstance(value, list | tuple) for value in values):
            items = [item for value in values for item in value]
            return Subset(list(dict.fromkeys(items))) if {*map(type, items)} == {str} else None
    return None


def _numeric(params: Design) -> dict[str, None]:
    names: dict[str, None] = {}
    for name, given in params.items():
        value = given.tolist() if hasattr(given, "tolist") else given
        if is_number(value) or isinstance(value, bool):
            names[name] = None
        elif isinstance(value, list | tuple) and all(map(is_number, value)):
            names.update((f"{name}[{index}]", None) for index in range(len(value)))
    return names


def _named(designs: object, space: Space | None, oracle: Oracle) -> dict[str, Design]:
    known = parameters_of(oracle).known if space is None else space.names
    given = named_designs({} if designs is None else designs, known)
    if not given:
        raise ValueError("There is no design to evaluate.")
    named: dict[str, Design] = {}
    for name, params in given:
        design = dict(params) if space is None else space.canonical(params)
        if space is not None and design not in space:
            raise ValueError(f"The design {design} is outside the model's space.")
        written = _written(_in_use(design, space)) or UNNAMED
        named[_unused(written if name is None else name, named)] = design
    return named


def _in_use(design: Design, space: Space | None) -> Design:
    idle = space.idle(design) if space else ()
    return {name: value for name, value in design.items() if name not in idle}


def _case_name(design: str, setting: dict[str, Any]) -> str:
    if not setting:
        return design
    return _written(setting) if design == UNNAMED else f"{design}, {_written(setting)}"


def _written(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items())


def _unused(name: str, taken: dict[str, Any]) -> str:
    numbered = (f"{name} (#{number})" for number in itertools.count(len(taken) + 1))
    return next(each for each in itertools.chain([name], numbered) if each not in taken)


def _pairs(names: list[str], baseline: str | int | None) -> list[tuple[str, str]]:
    if baseline is None:
        if len(names) > MOST_FOR_ALL_PAIRS:
            text = (
                f"All pairs are compared for up to {MOST_FOR_ALL_PAIRS} designs, and there are "
                f"{len(names)}. Give a baseline to compare them with, such as baseline=0."
            )
            raise advise(ValueError(text), Remedy.BASELINE)
        return [(later, earlier) for earlier, later in itertools.combinations(names, 2)]
    if isinstance(baseline, Integral) and -len(names) <= int(baseline) < len(names):
        baseline = names[int(baseline)]
    if baseline not in names:
        raise ValueError(
            f"baseline is the name of a design or its position from 0 to {len(names) - 1}, "
            f"not {baseline!r}.{did_you_mean(baseline, names)}"
        )
    return [(name, str(baseline)) for name in names if name != baseline]
