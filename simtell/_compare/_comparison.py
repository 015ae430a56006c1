"""What `compare` returns."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adapters._space import Design
from optimizers._core import jsonable
from simtell._compare._standings import Row
from simtell._output._export import Table, dump_json
from simtell._output._files import PathLike
from simtell._output._text import count, interval, middle, shorten, typical_margin

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Comparison:
    """Several methods on one model. `rows` go by budget, and the best method first in each."""

    rows: list[Row]
    recommendations: dict[str, dict[int, list[Design | None]]]  # by method and budget; one a run
    skipped: dict[str, str]  # the methods that do not fit, with the reason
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

    @property
    def budgets(self) -> list[int]:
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

    def to_frame(self) -> Any:
        """Return the table as a pandas DataFrame."""
        return self._table().to_frame()

    def to_csv(self, path: PathLike) -> Path:
        """Write the table as CSV."""
        return self._table().write_csv(path)

    def to_json(self, path: PathLike) -> Path:
        """Write `to_dict()` as JSON."""
        return dump_json(self.to_dict(), path)

    def report(self, path: PathLike) -> Path:
        """Write one HTML file with the progress curves and the table."""
        from simtell._compare import _report

        return _report.write_report(self, path)

    def figures(self) -> dict[str, "Figure"]:
        """Return the report's charts as matplotlib figures, by name."""
        from simtell._compare import _report

        return {chart.key: chart.figure() for chart in _report.charts(self)}

    def _repr_html_(self) -> str:
        from simtell._compare import _report

        return _report.notebook_html(self)

    def __repr__(self) -> str:
        direction = "higher" if self.maximize else "lower"
        lines = [
            f"{shorten(self.objective, 80)} at the recommended designs ({direction} is better)",
            f"{count(self.runs, 'run')} each, judged on {self.replications:,} common fresh seeds; "
            f"seed {self.seed}",
            "",
            *self._lines(),
        ]
        lines += [
            f"Skipped {shorten(method, 60)}: {shorten(reason, 500)}"
            for method, reason in self.skipped.items()
        ]
        return "\n".join(lines)

    @property
    def _margin(self) -> float | None:
        return typical_margin(row.estimate for row in self.rows)

    def _lines(self) -> list[str]:
        margin = self._margin
        counted = bool(self.subject_to) or any(row.usable < row.runs for row in self.rows)
        cells = [["budget", "method", "mean", "95% interval", *["usable"] * counted, "standing"]]
        for row in self.rows:
            measured = (
                [middle(row.estimate, margin), interval(row.estimate, margin)]
                if row.estimate
                else ["", ""]
            )
            usable = [f"{row.usable}/{row.runs}"] * counted
            method = shorten(row.method, 40)
            cells.append([f"{row.budget:,}", method, *measured, *usable, row.standing])
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return [
            "  ".join(
                cell.rjust(width) if position in (0, 2) else cell.ljust(width)
                for position, (cell, width) in enumerate(zip(line, widths, strict=True))
            ).rstrip()
            for line in cells
        ]

    def _table(self) -> Table:
        headers = ["budget", "method", "mean", "low", "high", "gap", "gap_low", "gap_high"]
        headers += ["standing", "usable", "runs", "spent", "seconds"]
        rows = []
        for row in self.rows:
            numbers = [
                getattr(estimate, end, math.nan)
                for estimate in (row.estimate, row.gap)
                for end in ("mean", "low", "high")
            ]
            counts = [row.usable, row.runs, row.spent, row.seconds]
            rows.append([row.budget, row.method, *numbers, row.standing, *counts])
        return Table(headers, rows)
