"""What `calibrate` returns, and what it shows."""

from collections.abc import Iterator
from dataclasses import dataclass

from adapters import Space
from adapters._space import Design, scalar_values
from simtell._present._document import (
    Badge,
    Cell,
    Charts,
    Document,
    Heading,
    Part,
    Section,
    Table,
    Text,
    Trust,
)
from simtell._present._names import Labels, Words
from simtell._present._text import amount, count, listing, number
from simtell._results._common import _export
from simtell._results._matching._base import Match
from simtell._results._matching._validation import Validation, findings, headline

REFUTED = 0.01  # the p-value at which fresh runs cast doubt on a fit
BLURRED = 1.5  # times the width that the data alone would leave


@dataclass(kw_only=True, repr=False, eq=False)
class Calibration(Match):
    """What `calibrate` found. An element of an array is an input of its own, such as "rate[2]".

    Its table, of `to_frame` and `to_csv`, has a row for each plausible draw.

    Attributes:
        fits: Whether any inputs in the space explain the observed means.
        best: The inputs that fit best; if nothing fits, the least bad.
        ranges: A 95% `(low, high)` for each input. If nothing fits, the space's own bounds.
        plausible: Joint draws of the inputs that fit, for `uncertain=`; none if nothing fits.
        validation: The model at `best` beside the data, on fresh seeds; None if it ended before.
        conflicts: If nothing fits, metrics that no inputs match together.
        tangled: Pairs of inputs that the data cannot tell apart.
        uninformed: The inputs of which the data say little or nothing.
        at_edge: "low" or "high", for each input whose fit reaches that end of its bounds.
        blur: About how many times as wide the ranges are as an endless budget would make them.
        space: The inputs' bounds.
        budget: The most replications that were allowed.
        design: The other parameters.
        seed: The seed that repeats the run.
        history: The replications, less those of the checks.
        stop_reason: None, unless it ended early: "time" or "interrupted".
        warnings: The text of each warning.
        doubts: Those of the warnings that cast doubt on the figures.
        model: The model's name.
        scenario: The inputs that were fixed or uncertain, each with its value in brief.
        versions: The releases of simtell, Python and the libraries that the result depends on.
    """

    fits: bool
    best: Design
    ranges: dict[str, tuple[float, float]]
    plausible: list[Design]
    validation: Validation | None
    conflicts: list[str]
    tangled: list[tuple[str, str]]
    uninformed: list[str]
    at_edge: dict[str, str]
    blur: float
    space: Space
    budget: int

    def _scalars(self, design: Design) -> list[float]:
        return scalar_values(self.space, design) or []

    def _table(self) -> _export.Table:
        return _export.Table(list(self.ranges), map(self._scalars, self.plausible))

    def _document(self, labels: Words = None, units: Words = None) -> Document:
        metrics = {name for each in self.history if labels or units for name in each.metrics}
        known = [*self.ranges, *self.design, *self.scenario, *metrics]
        seen = [self.design, self.scenario, self.ranges, *(each.metrics for each in self.history)]
        label = Labels(labels, known, units, self.space, seen=lambda: seen)
        parts: list[Part] = [*self._inputs(label)]
        if self.validation is not None:
            parts += [
                Heading(f"The model at the {'best' if self.fits else 'least bad'} inputs"),
                Text(headline(self.validation, label)),
                *findings(self.validation, label),
            ]
        parts += self._ending(label, Budget=count(self.budget, "replication"))
        vague = self.tangled or self.uninformed or self.at_edge
        badge = Badge("Fits, with questions open", "doubt") if vague else Badge("Fits")
        badge = Trust(self.doubts).badge(badge) if self.fits else Badge("Nothing fits", "bad")
        return Document("Calibration", badge, self._headline(label), self.doubts, parts)

    def _words(self, name: str, value: float, label: Labels) -> str:
        low, high = self.ranges[name]
        whole = isinstance(value, int)
        digits = f"{value:,}" if whole else number(value, (high - low) / 2 or None)
        return amount(digits, label.unit(name))

    def _between(self, name: str, label: Labels) -> str:
        return " to ".join(dict.fromkeys(self._words(name, x, label) for x in self.ranges[name]))

    def _headline(self, label: Labels) -> str:
        if not self.fits:
            names = listing(list(map(label, self.conflicts)), most=8)
            together = " together" * (len(self.conflicts) > 1)
            return f"Nothing fits: no inputs within the bounds match {names}{together}."
        if self.validation and self.validation.p_value < REFUTED:
            return "Some inputs seem to fit, but fresh runs do not bear that out."
        known = [name for name in self.ranges if name not in self.uninformed]
        if not known:
            return "The model fits the data, but they do not narrow down any input."
        ranges = listing([f"{label(x)} at {self._between(x, label)}" for x in known], most=4)
        return f"The model fits the data with {ranges}."

    def _inputs(self, label: Labels) -> Iterator[Part]:
        def charts() -> Iterator[Part]:
            from simtell._results._matching._charts import input_charts

            best, *draws = map(self._scalars, [self.best, *self.plausible])
            yield Charts(input_charts(self.space, self.ranges, self.tangled, draws, best, label))

        if self.fits:
            rows = [
                [
                    Cell(label(name), style="strong"),
                    Cell(self._words(name, best, label), style="figure"),
                    Cell(self._between(name, label), style="figure"),
                ]
                for name, best in zip(self.ranges, self._scalars(self.best), strict=True)
            ]
            yield Table(["Input", "Best", "95% range"], rows)
        yield from (Text(text, "remark plain", prefix="Note: ") for text in self._notes(label))
        runs = sum(each.phase == "search" for each in self.history)
        basis = f"This rests on a surrogate fitted to {count(runs, 'replication')}"
        yield Text(f"{basis} (seed {self.seed}).", "aside")
        if self.fits:
            yield Section("", charts)

    def _notes(self, label: Labels) -> Iterator[str]:
        if not self.fits:
            yield (
                "The bounds may be too narrow, another input may be wrong, or the model may lack "
                f"something. The least bad inputs are {label.setting(self.best)}."
            )
        if self.tangled:
            pairs = listing([f"{label(a)} from {label(b)}" for a, b in self.tangled], ", or ")
            yield (
                f"The data cannot tell {pairs}: a change in one makes up for a change in the "
                "other. Measure one of them, or use whole rows of plausible."
            )
        if self.uninformed:
            names = listing(list(map(label, self.uninformed)), most=12)
            yield f"The observed means say little or nothing of {names}."
        for name, end in self.at_edge.items():
            yield (
                f"The fit reaches the {end} bound of {label(name)}. If values beyond it are "
                "possible, widen the bounds."
            )
        if self.blur > BLURRED:
            yield "A larger budget would narrow the ranges."
