"""The fields of a comparison, without the ways to show them."""

from dataclasses import dataclass, field
from typing import Any

from adapters._space import Design
from optimizers._core import jsonable
from simtell._present._text import typical_margin
from simtell._stats._standings import Row


@dataclass(frozen=True, repr=False)
class ComparisonData:
    """What `compare` found. `Comparison` documents each field."""

    rows: list[Row]
    recommendations: dict[str, dict[int, list[Design | None]]]
    skipped: dict[str, str]
    model: str
    objective: str
    maximize: bool
    subject_to: tuple[str, ...]
    start: Design | None
    options: dict[str, dict[str, Any]]
    runs: int
    replications: int
    seed: int
    warnings: list[str]
    versions: dict[str, str]
    doubts: list[str] = field(default_factory=list)
    scenario: dict[str, str] = field(default_factory=dict)

    @property
    def budgets(self) -> list[int]:
        """The budgets that were compared, the smallest first."""
        return sorted({row.budget for row in self.rows})

    @property
    def best(self) -> str | None:
        """The method that came first at the largest budget; None if none gave a usable answer."""
        first = self.at(self.budgets[-1])[0]
        return first.method if first.usable else None

    def at(self, budget: int) -> list[Row]:
        """Return the rows of one budget, the best first."""
        if budget not in self.budgets:
            raise ValueError(f"There is no budget {budget!r}. The budgets are {self.budgets}.")
        return [row for row in self.rows if row.budget == budget]

    def to_dict(self) -> dict[str, Any]:
        """Return every field as JSON values."""
        fields: dict[str, Any] = jsonable({"best": self.best, **vars(self)})
        return fields

    @property
    def _margin(self) -> float | None:
        return typical_margin(row.estimate for row in self.rows)
