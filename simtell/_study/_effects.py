"""What replications on common seeds show of the inputs that reach a model.

Two replications on one seed that differ in one input and in a metric prove that input live. Two
that differ in an input and in no metric speak against it, the more so the less their output could
have agreed by chance.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from operator import mul
from typing import Any, NamedTuple

from adapters import Array, Space
from adapters._space import Design
from optimizers import Replication
from optimizers._core import Metrics
from simtell._study._agreement import frozen

_LEAST_WEIGHT = 0.2  # an output that more than about half of the seeds give shows nothing


class Input(NamedTuple):
    """A parameter of the model, or one element of an array."""

    name: str
    element: int | None = None

    def __str__(self) -> str:
        return self.name if self.element is None else f"{self.name}[{self.element}]"

    def of(self, design: Design) -> Any:
        value = design.get(self.name)
        return value if self.element is None or value is None else value[self.element]

    def set(self, design: Design, value: Any) -> Design:
        if self.element is not None:
            whole = design[self.name]
            value = [*whole[: self.element], value, *whole[self.element + 1 :]]
        return {**design, self.name: value}


def scalars_of(space: Space) -> list[Input]:
    return [
        Input(name, element)
        for name, variable in space.variables.items()
        for element in (range(variable.length) if isinstance(variable, Array) else [None])
    ]


@dataclass
class Effect:
    """What is known of one input."""

    live: bool = False
    # Changes of several inputs may cancel, as in a sum, unless no change ever has an effect.
    isolated: bool = False
    # Of the comparisons in which it changed nothing: how many, their weight, and its values.
    comparisons: int = 0
    weight: float = 0.0
    values: dict[Hashable, Any] = field(default_factory=dict)


class _Row(NamedTuple):
    replication: Replication
    values: tuple[int, ...]  # a code for each input's value
    total: int  # their sum with random factors: a key from which one can be taken out
    output: int | None  # a code for the metrics; None after a failure


class Effects:
    """Replications, indexed to find those that differ in a single input."""

    def __init__(
        self, inputs: list[Input], judged: Callable[[Metrics], Metrics], noisy: bool
    ) -> None:
        """`judged` picks the metrics that count. A model is `noisy` if it uses its seed."""
        self._inputs = inputs
        self._judged = judged
        self._noisy = noisy
        self._echoes = {str(each).casefold(): each for each in inputs}
        source = random.Random(0)
        self._factors = [source.getrandbits(64) for _ in inputs]
        self._codes: dict[Hashable, int] = {}
        self._rows: list[_Row] = []
        self._outputs: dict[int, dict[int, int]] = defaultdict(dict)  # by design and seed
        self._weights: dict[tuple[int, int], float] = {}  # by seed and output
        self._all_alike = True

    def add(self, replications: Iterable[Replication]) -> None:
        for each in replications:
            values = tuple(self._code(frozen(input.of(each.params))) for input in self._inputs)
            output = None
            if each.error is None:
                metrics = self._metrics(each).items()
                output = self._code(frozenset(item for item in metrics if item[1] == item[1]))
            row = _Row(each, values, sum(map(mul, values, self._factors)), output)
            self._rows.append(row)
            if output is not None:
                self._outputs[row.total][each.seed] = output
        self._weights = dict(self._weigh())
        self._all_alike = len(self._weights) == len({seed for seed, _ in self._weights})

    def of(self, input: Input) -> Effect:
        at = self._inputs.index(input)
        alike: dict[tuple[int, int], _Row] = {}
        agreeing: dict[tuple[int, int], dict[int, _Row]] = defaultdict(dict)
        isolated = self._all_alike
        for row in self._rows:
            seed, value = row.replication.seed, row.values[at]
            other = alike.setdefault((seed, row.total - value * self._factors[at]), row)
            if other.values[at] != value:
                if other.output != row.output:
                    return Effect(live=True)
                isolated |= row.output is not None
            if row.output is not None:
                agreeing[seed, row.output][value] = row
        effect = Effect(isolated=isolated)
        for (seed, output), rows in agreeing.items():
            if len(rows) > 1:
                effect.comparisons += len(rows) - 1
                if (weight := self._weights.get((seed, output), 0.0)) >= _LEAST_WEIGHT:
                    # A move each way from one replication is two tests. More add little.
                    effect.weight += min(len(rows) - 1, 2) * weight
                values = (input.of(row.replication.params) for row in rows.values())
                effect.values.update((frozen(value), value) for value in values)
        return effect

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
            own = Counter(seed for seeds in designs.values() for seed in seeds)
            same = own.total()
            runs = sum(len(self._outputs[design]) for design in designs)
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
