"""What `compare` returns."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simtell._present._as_html import notebook_html, write_page
from simtell._present._as_text import as_text
from simtell._present._files import PathLike
from simtell._results._common._export import Table, dump_json
from simtell._results._comparison._data import ComparisonData
from simtell._results._comparison._document import document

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
        scenario: The inputs that were fixed or uncertain, each with its value in brief.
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
        return write_page(path, lambda: document(self))

    def figures(self) -> dict[str, "Figure"]:
        """Return the report's charts as matplotlib figures, by name."""
        return document(self).figures()

    def __repr__(self) -> str:
        return as_text(document(self))

    def _repr_html_(self) -> str:
        return notebook_html(document(self))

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
