"""What a study found."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adapters import Space
from adapters._space import Design
from optimizers import Replication
from optimizers._core import jsonable
from simtell._output._summary import summarize
from simtell._stats._estimates import Estimate

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """The design to choose, how good it is on fresh seeds, and all that was run to find it."""

    best: dict[str, Any]
    design: Design
    estimate: Estimate | None
    metrics: dict[str, Estimate]
    limits: dict[str, Estimate]
    verdicts: dict[str, str]
    feasible: bool | None
    improvement: Estimate | None
    confirmed: bool
    spent: int
    failures: int
    seed: int
    stop_reason: str
    diagnostics: dict[str, Any]
    warnings: list[str]
    history: list[Replication]
    trail: list[tuple[int, Design]]

    space: Space
    objective: str
    maximize: bool
    subject_to: tuple[str, ...]
    start: Design | None
    budget: int
    optimizer: str
    options: dict[str, Any]
    batch: int | None
    model: str | None
    versions: dict[str, str]

    @property
    def first_failure(self) -> Replication | None:
        return next((r for r in self.history if r.error is not None), None)

    def to_dict(self, history: bool = True) -> dict[str, Any]:
        """Every field as JSON values: labels stand for objects, and None for NaN and infinity."""
        found = {f.name: getattr(self, f.name) for f in fields(self)}
        found.update(best=self.design, space=self.space.to_json(), first_failure=self.first_failure)
        if not history:
            del found["history"]
        return {name: jsonable(value) for name, value in found.items()}

    def to_frame(self) -> "pandas.DataFrame":
        """One row for each replication."""
        from simtell._output._export import to_frame

        return to_frame(self)

    def to_csv(self, path: str | os.PathLike[str]) -> Path:
        """Write one row for each replication, safe to open in a spreadsheet."""
        from simtell._output._export import write_csv

        return write_csv(self, path)

    def to_json(self, path: str | os.PathLike[str]) -> Path:
        """Write `to_dict()`."""
        from simtell._output._export import write_json

        return write_json(self, path)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one HTML file that works offline."""
        from simtell._report import write_report

        return write_report(self, path)

    def figures(self) -> dict[str, "Figure"]:
        """The report's plots as matplotlib figures, by name."""
        from simtell._report import figures

        return figures(self)

    def __repr__(self) -> str:
        return summarize(self)

    def _repr_html_(self) -> str:
        from simtell._report import notebook_html

        return notebook_html(self)
