"""What a Validation and a Calibration share."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

from adapters._space import Design
from optimizers import Replication
from optimizers._core import jsonable
from simtell._present._document import Document, Part, Text, warnings
from simtell._present._names import Labels, Words
from simtell._results._common._details import to_repeat
from simtell._results._common._scenario import scenario_line
from simtell._results._common._shown import Briefed


@dataclass(kw_only=True, repr=False, eq=False)
class Match(Briefed):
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

    def _ending(self, label: Labels, **more: object) -> Iterator[Part]:
        yield scenario_line(self.scenario, label, "aside")
        yield from warnings(self.warnings, self.doubts)
        yield to_repeat("run", self, {"Design": label.setting(self.design), **more})

    def _brief(self, labels: Words, units: Words, notes: list[str]) -> Document:
        """The report is one page already, so this only leaves out how to repeat it."""
        document = self._document(labels, units)
        own = [Text(note, "remark plain") for note in notes]
        return replace(document, parts=[*own, *document.parts[:-1]])
