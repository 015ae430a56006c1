"""What a Validation and a Calibration share."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adapters._space import Design
from optimizers import Replication
from optimizers._core import jsonable
from simtell._present._document import Document, Part, Section, Text, facts, warnings
from simtell._present._files import PathLike
from simtell._present._names import Labels, Words
from simtell._results._common._export import Table, dump_json
from simtell._results._common._scenario import scenario_line
from simtell._results._common._shown import Shown

if TYPE_CHECKING:
    import pandas


@dataclass(kw_only=True, repr=False, eq=False)
class Match(Shown):
    design: Design
    seed: int
    history: list[Replication]
    stop_reason: str | None
    warnings: list[str]
    doubts: list[str]
    model: str | None
    scenario: dict[str, str]
    versions: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """Everything but the single replications, ready for JSON."""
        own = {f.name: getattr(self, f.name) for f in fields(self)}
        return {
            name: value.to_dict() if isinstance(value, Match) else jsonable(value)
            for name, value in own.items()
            if name not in ("history", "values", "space")
        }

    def to_json(self, path: PathLike) -> Path:
        """Write `to_dict()`, and return the path."""
        return dump_json(self.to_dict(), path)

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each metric of a validation, or for each plausible draw of a calibration."""
        frame: pandas.DataFrame = self._table().to_frame()
        return frame

    def to_csv(self, path: PathLike) -> Path:
        """Write the table of `to_frame`, safe to open in a spreadsheet, and return the path."""
        return self._table().write_csv(path)

    def _table(self) -> Table:
        raise NotImplementedError

    def _ending(self, label: Labels, **more: object) -> Iterator[Part]:
        yield scenario_line(self.scenario, label, "aside")
        yield from warnings(self.warnings, self.doubts)
        versions = ", ".join(map(" ".join, self.versions.items()))
        own = {"Model": self.model, "Design": label.setting(self.design), "Seed": self.seed}
        yield Section("To repeat this run", lambda: [facts({**own, **more, "Versions": versions})])

    def _brief(self, labels: Words, units: Words, notes: list[str]) -> Document:
        """The report is one page already, so this only leaves out how to repeat it."""
        document = self._document(labels, units)
        own = [Text(note, "remark plain") for note in notes]
        return replace(document, parts=[*own, *document.parts[:-1]])
