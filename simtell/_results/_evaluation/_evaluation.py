"""What `evaluate` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from adapters._validation import did_you_mean
from optimizers import Replication
from simtell._plans._evaluation._grid import key_of
from simtell._present._document import Document
from simtell._present._files import PathLike
from simtell._present._names import Words, describe_design
from simtell._present._text import describe_failure, shorten
from simtell._results._common._shown import Briefed
from simtell._results._evaluation import _tables
from simtell._results._evaluation._data import Case, EvaluationData, settings_of
from simtell._results._evaluation._document import document
from simtell._stats._estimates import Estimate
from simtell._stats._lazy import Lazy

if TYPE_CHECKING:
    import pandas


@dataclass(repr=False, eq=False)
class Evaluation(EvaluationData, Briefed):
    """What `evaluate` found.

    Designs are known by name: yours, or their parameters written out. A case is a design under
    one setting of `vary`, such as "today, demand=110"; without `vary` it is just the design.
    `verdicts` and `limits` are by case and limit, and `holds` says how far each design holds.

    Attributes:
        designs: The parameters of each design.
        means: An estimate by case and metric.
        differences: Under (a, b), the paired estimate of case a minus case b, by metric. Designs
            are compared under the same setting. A pair is worked out when it is first read.
        values: The single replications by case and metric, in the order of `seeds`.
        seeds: The seeds on which every case ran.
        seed: The seed that repeats the evaluation.
        confidence: The level of the intervals.
        failures: How many replications failed.
        first_failure: The first failure's design, seed and traceback, or None.
        precise: Whether the precision was reached; None if none was asked for.
        warnings: The text of each warning.
        doubts: Those of the warnings that cast doubt on the figures.
        cases: By name, each case's `design` (a name) and `setting` (its inputs' values).
        metric: The metrics that were asked for by name; empty for all.
        subject_to: The limits, as they were written.
        judgements: By case and limit: the `verdict`, its `estimate`, about how many more
            replications are `needed` to settle it, and the `elements` of an `each(...)`.
        errors: By case and seed, the traceback of each failure.
        usual: The model's own value of each varied input, where that is known.
        model: The model's name.
        versions: The releases of simtell, Python and the libraries that the result depends on.
        stop_reason: None, unless it ended early: "time" or "interrupted".
        scenario: The inputs that were fixed or uncertain, each with its value in brief.
        columns: The expressions that stand beside the metrics, by name.
    """

    @property
    def metrics(self) -> dict[str, Estimate]:
        """The estimates of the only case, by metric."""
        if len(self.means) > 1:
            raise AttributeError("There are several designs or settings: read means[name][metric].")
        return next(iter(self.means.values()))

    def at(self, setting: Mapping[str, Any] | None = None, /, **inputs: Any) -> Self:
        """The part that ran under one setting of `vary`, with each case named by its design.

        Args:
            setting: The inputs' values, for names that cannot be keywords.
            inputs: The same as keywords. An input that is left out has the model's own value,
                unless the others decide it.

        Returns:
            An evaluation with the same figures, as in `found.at(demand=110).means["today"]`.

        Raises:
            ValueError: No setting has these values, or several do.
        """
        wanted = {**(setting or {}), **inputs}
        for name in wanted:
            if name not in self.inputs:
                raise ValueError(f"{name!r} was not varied.{did_you_mean(name, self.inputs)}")
        settings = settings_of(self)
        found = [entry for entry in settings if _agrees(entry[0], wanted)]
        if len(found) > 1:
            found = [entry for entry in found if _agrees(self.usual | wanted, entry[0])]
        if len(found) != 1:
            tried = shorten("; ".join(describe_design(each) for each, _ in settings), 300)
            raise ValueError(f"No single setting has {wanted}. The settings are: {tried}.")
        designs = {case: design for design, case in found[0][1].items()}

        def part(by_case: dict[str, Any]) -> dict[str, Any]:
            return {design: by_case[case] for case, design in designs.items()}

        pairs = {(designs[a], designs[b]): (a, b) for a, b in self.differences if a in designs}
        failures = sum(len(self.errors[case]) for case in designs)
        failed = (
            describe_failure(Replication({**self.designs[design], **found[0][0]}, seed, {}, error))
            for case, design in designs.items()
            for seed, error in self.errors[case].items()
        )
        return replace(
            self,
            means=part(self.means),
            differences=Lazy(pairs, partial(_renamed, self.differences, pairs)),
            values=part(self.values),
            failures=failures,
            first_failure=next(failed, None),
            cases={design: Case(design, found[0][0]) for design in designs.values()},
            judgements=part(self.judgements),
            errors=part(self.errors),
            _details={design: self._details.get(case, {}) for case, design in designs.items()},
        )

    def to_dict(self) -> dict[str, Any]:
        """Everything but the single replications, ready for JSON."""
        return _tables.as_json(self)

    def to_frame(self, replications: bool = False) -> "pandas.DataFrame":
        """A tidy table, with one row for each design and setting.

        Its columns are `design`, the parameters, the inputs, each metric's mean with its interval
        (`wait`, `wait_low`, `wait_high`), the same for what each limit holds against its bound,
        and the verdict under the limit's text.

        Args:
            replications: Give one row for each replication instead, with its seed and metrics.

        Returns:
            A pandas DataFrame.

        Raises:
            ImportError: pandas is not installed.
        """
        return _tables.table(self, replications).to_frame()

    def to_csv(self, path: PathLike, replications: bool = False) -> Path:
        """Write the table of `to_frame`, safe to open in a spreadsheet, and return the path."""
        return _tables.table(self, replications).write_csv(path)

    _document = document

    def _brief(self, labels: Words, units: Words, notes: list[str]) -> Document:
        from simtell._results._evaluation._brief import brief

        return brief(self, labels, units, notes)


def _renamed(values: Mapping[Any, Any], old_names: Mapping[Any, Any], name: Any) -> Any:
    return values[old_names[name]]


def _agrees(values: Mapping[str, Any], wanted: Mapping[str, Any]) -> bool:
    return all(name in values and key_of(values[name]) == key_of(x) for name, x in wanted.items())
