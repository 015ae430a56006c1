"""What replications on common seeds show of the inputs that reach a model.

Two replications on one seed that differ in one input and in a metric prove that input live. Two
that differ in an input and in no metric speak against it, the more so the less their output could
have agreed by chance. A model may read a decision only for its books, in a cost or a utilization,
so such a metric proves nothing while those that the question is really about stay the same.
"""

import math
import random
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from operator import mul
from typing import Any, NamedTuple

from adapters import Array, Space
from adapters._space import Design
from adapters._variables import is_number
from optimizers import Replication
from optimizers._core import Metrics
from simtell._plans._checks._agreement import changed_metrics, frozen

_LEAST_WEIGHT = 0.2  # an output that more than about half of the seeds give shows nothing
_UTILIZATION = re.compile("util|occupan|busy", re.IGNORECASE)


class Input(NamedTuple):
    """A parameter of the model, or one element of an array."""

    name: str
    element: int | str | None = None

    def __str__(self) -> str:
        return self.name if self.element is None else f"{self.name}[{self.element}]"

    def of(self, design: Design) -> Any:
        value = design.get(self.name)
        return value if self.element is None or value is None else value[self.element]

    def set(self, design: Design, value: Any) -> Design:
        if self.element is not None:
            whole = copy(design[self.name])
            whole[self.element] = value
            value = whole
        return {**design, self.name: value}


def scalars_of(space: Space) -> list[Input]:
    return [
        Input(name, element)
        for name, variable in space.variables.items()
        for element in _elements(variable)
    ]


def _elements(variable: object) -> Sequence[int | str | None]:
    if not isinstance(variable, Array):
        return [None]
    return list(map(str, variable.names)) if variable.names else range(variable.length)


@dataclass
class Effect:
    """What is known of one input."""

    live: bool = False
    # Changes of several inputs may cancel, as in a sum, unless no change ever has an effect.
    isolated: bool = False
    settings: int = 0  # of the other inputs, at which it moved alone
    bookkeeping: list[str] = field(default_factory=list)  # such metrics that it did change
    # Of the comparisons in which it changed nothing: how many, their weight, and its values.
    comparisons: int = 0
    weight: float = 0.0
    values: dict[Hashable, Any] = field(default_factory=dict)


class _Row(NamedTuple):
    replication: Replication
    values: tuple[int, ...]  # a code for each input's value
    total: int  # their sum with random factors: a key from which one can be taken out
    output: int | None  # a code for the metrics that are asked about; None if there are none


class Effects:
    """Replications, indexed to find those that differ in a single input."""

    def __init__(
        self,
        inputs: list[Input],
        judged: Callable[[Metrics], Metrics],
        named: Collection[str],
        limited: Collection[str],
        noisy: bool,
    ) -> None:
        """`judged` picks the metrics that count, of which the question has `named` some.

        Of those, the `limited` ones are in a limit. A model is `noisy` if it uses its seed.
        """
        self._inputs = inputs
        self._judged = judged
        self._named = named
        self._limited = limited
        self._asked: Collection[str] | None = None  # the metrics that make an output
        self._noisy = noisy
        self._firsts: dict[int, Replication] = {}  # by design
        self._random: set[str] = set()  # the metrics that a seed has changed
        self._echoes = {str(each).casefold(): each for each in inputs}
        source = random.Random(0)
        self._factors = [source.getrandbits(64) for _ in inputs]
        self._codes: dict[Hashable, int] = {}
        self._rows: list[_Row] = []
        self._outputs: dict[int, dict[int, int]] = defaultdict(dict)  # by design and seed
        self._weights: dict[tuple[int, int], float] = {}  # by seed and output
        self._all_alike = True

    def add(self, replications: Sequence[Replication]) -> None:
        coded, design = [], None
        for each in replications:
            if each.params is not design:  # a request's replications share one
                design = each.params
                values = tuple(self._code(frozen(input.of(design))) for input in self._inputs)
                total = sum(map(mul, values, self._factors))
            coded.append((each, values, total))
            if each.error is None:
                first = self._firsts.setdefault(total, each)
                self._random.update(changed_metrics(first.metrics, each.metrics))
        if self._asked is None:
            noisy = self._random.intersection(self._named)
            self._asked = {*noisy, *self._limited} if noisy else self._named
        for each, values, total in coded:
            metrics = self._metrics(each) if each.error is None else {}
            asked = (metrics.keys() & self._asked) or metrics
            known = frozenset((n, metrics[n]) for n in asked if metrics[n] == metrics[n])
            output = self._code(known) if known else None
            self._rows.append(_Row(each, values, total, output))
            if output is not None:
                self._outputs[total][each.seed] = output
        self._weights = dict(self._weigh())
        self._all_alike = len(self._weights) == len({seed for seed, _ in self._weights})

    def of(self, input: Input) -> Effect:
        at = self._inputs.index(input)
        alike: dict[tuple[int, int], _Row] = {}
        agreeing: dict[tuple[int, int], dict[int, _Row]] = defaultdict(dict)
        settings, bookkeeping = set[int](), dict[str, None]()
        prices: dict[str, float] = {}
        for row in self._rows:
            seed, value = row.replication.seed, row.values[at]
            setting = row.total - value * self._factors[at]
            other = alike.setdefault((seed, setting), row)
            if other.values[at] != value:
                if (other.output is None) != (row.output is None):
                    return Effect(live=True)
                a, b = other.replication, row.replication
                changed = changed_metrics(self._metrics(a), self._metrics(b), 0.0)
                if not all(self._is_bookkeeping(name, input, a, b, prices) for name in changed):
                    return Effect(live=True)
                bookkeeping |= dict.fromkeys(changed)
                if row.output is not None:
                    settings.add(setting)
            if row.output is not None:
                agreeing[seed, row.output][value] = row
        effect = Effect(False, self._all_alike or bool(settings), len(settings), list(bookkeeping))
        for (seed, output), rows in agreeing.items():
            if len(rows) > 1:
                effect.comparisons += len(rows) - 1
                if (weight := self._weights.get((seed, output), 0.0)) >= _LEAST_WEIGHT:
                    # A move each way from one replication is two tests. More add little.
                    effect.weight += min(len(rows) - 1, 2) * weight
                values = (input.of(row.replication.params) for row in rows.values())
                effect.values.update((frozen(value), value) for value in values)
        return effect

    def _is_bookkeeping(
        self, name: str, input: Input, a: Replication, b: Replication, prices: dict[str, float]
    ) -> bool:
        """Whether a metric is only worked out from the design, or only divided by this input.

        One in the objective must also be a plain cost: `prices` keeps its change for each unit.
        """
        if not self._noisy or name in (self._asked or ()):
            return False
        if name not in self._random and name not in self._named:
            return True
        x, y = input.of(a.params), input.of(b.params)
        before, after = (each.metrics.get(name, math.nan) for each in (a, b))
        if not (is_number(x) and is_number(y)) or x == y:
            return False
        if name not in self._named:
            # With no question, a wait of the same form could be what the model is for.
            aside = self._named or _UTILIZATION.search(name)
            return bool(aside and before * x) and math.isclose(before * x, after * y)
        price = (after - before) / (y - x)
        return name not in self._random and math.isclose(prices.setdefault(name, price), price)

    def flat_in_places(self, dead: Collection[Input]) -> bool:
        """Whether other inputs than these also change nothing at times, as under a maximum."""
        others = [at for at, input in enumerate(self._inputs) if input not in dead]
        seen: dict[tuple[int, int], list[int]] = {}
        for row in self._rows:
            if row.output is not None:
                key, values = (row.replication.seed, row.output), [row.values[at] for at in others]
                if seen.setdefault(key, values) != values and self._weights[key] >= _LEAST_WEIGHT:
                    return True
        return False

    def telling(self) -> list[Replication]:
        """The successes whose output would seldom be repeated by chance."""
        return [
            row.replication
            for row in self._rows
            if row.output is not None
            and self._weights.get((row.replication.seed, row.output), 0.0) >= _LEAST_WEIGHT
        ]

    def _weigh(self) -> Iterator[tuple[tuple[int, int], float]]:
        """Near 1 for an output that only its own seed gives, and near 0 for one that any does."""
        ties = pairs = 0
        sources: dict[int, dict[int, list[int]]] = defaultdict(dict)  # seeds, by output and design
        for design, by_seed in self._outputs.items():
            for seed, output in by_seed.items():
                sources[output].setdefault(design, []).append(seed)
            if len(counts := Counter(by_seed.values())) > 1:
                ties += sum(n * (n - 1) for n in counts.values())
                pairs += len(by_seed) * (len(by_seed) - 1)
        # Where a design has had few seeds, those at which seeds matter say how often outputs tie.
        usual = ties / pairs if pairs else 0.0
        for output, designs in sources.items():
            own: dict[int, int] = {}
            same = runs = 0
            for design, seeds in designs.items():
                same += len(seeds)
                runs += len(self._outputs[design])
                for seed in seeds:
                    own[seed] = own.get(seed, 0) + 1
            for seed, count in own.items():
                chance = (same - count + usual) / (runs - count + 1)
                yield (seed, output), (1 - chance) ** 2 if self._noisy else 1.0

    def _metrics(self, replication: Replication) -> Metrics:
        """Without a metric that only reports an input under the input's own name."""
        return {
            name: value
            for name, value in self._judged(replication.metrics).items()
            if (input := self._echoes.get(name.casefold())) is None
            or frozen(input.of(replication.params)) != value
        }

    def _code(self, key: Hashable) -> int:
        return self._codes.setdefault(key, len(self._codes))
