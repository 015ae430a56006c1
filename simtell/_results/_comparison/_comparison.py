"""What `compare` returns."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simtell._present._files import PathLike
from simtell._present._text import count, interval, middle, printable, shorten
from simtell._results._common._export import Table, dump_json
from simtell._results._comparison._data import ComparisonData

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Comparison(ComparisonData):
    """Several methods on one model.

    Attributes:
        rows: One for each method and budget, by budget and then the best first. A row has
            `method`, `budget`, `estimate`, `gap` (to the best; positive is worse), `standing`,
            `usable` of its `runs`, and the mean `spent` and `seconds` of a run.
        recommendations: By method and budget, each run's design; None where a run gave none.
        skipped: The methods that do not fit the problem, with the reason.
        model: The model's name.
        objective: The objective's name.
        maximize: Whether higher is better.
        subject_to: The limits, as they were written.
        start: Where every search began, or None.
        options: Each method's options.
        runs: How many searches each method ran at each budget.
        replications: The fresh seeds on which each recommendation was judged.
        seed: The seed that repeats the comparison.
        warnings: The text of each warning.
        versions: The releases of simtell, Python and the libraries that the result depends on.
        doubts: The warnings that cast doubt on the comparison, since the model may be miswired.
    """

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
        from simtell._results._comparison._report import write_report

        return write_report(self, path)

    def figures(self) -> dict[str, "Figure"]:
        """Return the report's charts as matplotlib figures, by name."""
        from simtell._results._comparison._report import charts

        return {chart.key: chart.figure() for chart in charts(self)}

    def _repr_html_(self) -> str:
        from simtell._results._comparison._report import notebook_html

        return notebook_html(self)

    def __repr__(self) -> str:
        direction = "higher" if self.maximize else "lower"
        lines = [
            *(f"Warning: {printable(doubt)}" for doubt in self.doubts),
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
