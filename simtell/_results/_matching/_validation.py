"""What `validate` returns, and what it shows."""

from collections.abc import Iterator
from dataclasses import dataclass

from simtell._present._document import (
    Badge,
    Cell,
    Charts,
    Document,
    Part,
    Section,
    Table,
    Text,
    Trust,
    measured,
)
from simtell._present._names import Labels, Words
from simtell._present._text import amount, count, listing, number, plain
from simtell._results._common import _export
from simtell._results._matching._base import Match
from simtell._stats._estimates import Estimate, margin_of
from simtell._stats._observed import LEAST_PERIODS
from simtell._stats._outcomes import Floats
from simtell._stats._verdicts import MET, NOT_MET, TOO_CLOSE

MOST_CHARTS = 24
FAR = 5  # times, which is less than between days and weeks
_TONES = {MET: "good", NOT_MET: "bad", TOO_CLOSE: "doubt"}


@dataclass(kw_only=True, repr=False, eq=False)
class Validation(Match):
    """What `validate` found. The dicts are by metric, as are the rows of `to_frame`.

    Attributes:
        differences: Model minus reality, with a 95% interval that allows for the noise of both.
        verdicts: Whether that lies within the tolerance: "met", "not met" or "too close to call".
        consistent: False when the differences, taken together, are more than noise.
        p_value: The chance of such differences if the model is right.
        tolerances: In each metric's own units.
        means: The model's means.
        observed_means: The data's.
        observed: The value in each period, with NaN for a gap; empty if only means were given.
        periods: How many lie behind each observed mean.
        values: The single replications.
        spreads: The model's standard deviation over the data's, where they are shown to differ
            by half or more.
        correlated: The correlation between one period and the next, where one is shown.
        same_data: Whether inputs were fitted to these same periods.
        passed_over: The table's columns that were not read.
        design: What the model was given.
        seed: The seed that repeats the run.
        history: The replications.
        stop_reason: None, unless it ended early: "time" or "interrupted".
        warnings: The text of each warning.
        doubts: Those of the warnings that cast doubt on the figures.
        model: The model's name.
        scenario: The inputs that were fixed or uncertain, each with its value in brief.
        versions: The releases of simtell, Python and the libraries that the result depends on.
    """

    differences: dict[str, Estimate]
    verdicts: dict[str, str]
    consistent: bool
    p_value: float
    tolerances: dict[str, float]
    means: dict[str, Estimate]
    observed_means: dict[str, float]
    observed: dict[str, list[float]]
    periods: dict[str, int]
    values: dict[str, Floats]
    spreads: dict[str, float]
    correlated: dict[str, float]
    same_data: bool
    passed_over: tuple[str, ...]

    def _table(self) -> _export.Table:
        head = ["metric", "observed", "model", "difference", "low", "high", "tolerance", "verdict"]
        rows = (
            [
                name,
                self.observed_means[name],
                self.means[name].mean,
                gap.mean,
                gap.low,
                gap.high,
                self.tolerances[name],
                self.verdicts[name],
            ]
            for name, gap in self.differences.items()
        )
        return _export.Table(head, rows)

    def _document(self, labels: Words = None, units: Words = None) -> Document:
        known = [*self.verdicts, *self.design, *self.scenario]
        seen = [self.observed_means, self.design, self.scenario]
        label = Labels(labels, known, units, seen=lambda: seen)
        verdicts = set(self.verdicts.values())
        if NOT_MET in verdicts:
            badge = Badge("Does not match", "bad")
        elif TOO_CLOSE in verdicts:
            badge = Badge("Not shown to match", "doubt")
        else:
            badge = Badge("Within the tolerance", "plain" if self.same_data else "good")
        if NOT_MET not in verdicts:
            badge = Trust(self.doubts, (), self.means.values()).badge(badge)
        parts = [*findings(self, label), *self._ending(label, Replications=len(self.history))]
        return Document("Validation", badge, headline(self, label), self.doubts, parts)


def headline(found: Validation, label: Labels) -> str:
    met, missed, unsure = (
        [name for name, own in found.verdicts.items() if own == verdict]
        for verdict in (MET, NOT_MET, TOO_CLOSE)
    )
    if len(missed) > 3:
        return f"The model does not match the data on {len(missed)} of {len(found.means)} metrics."
    if missed:
        sides = ((label(name), found.differences[name].mean > 0) for name in missed)
        off = listing([f"{name} is too {'high' if high else 'low'}" for name, high in sides])
        return f"The model does not match the data: {off}."
    if not unsure:
        which = "every metric" if met[1:] else label(met[0])
        return f"The model matches the data on {which}, within the tolerance."
    names = listing(list(map(label, unsure)))
    if not found.consistent:
        return f"The model differs from the data, perhaps by more than the tolerance on {names}."
    if met:
        which = "the other metrics" if met[1:] else label(met[0])
        return f"It is too close to call on {names}, and the model matches the data on {which}."
    return f"It is too close to call whether the model matches the data on {names}."


def findings(found: Validation, label: Labels) -> Iterator[Part]:
    """The table, what else was seen, and the charts."""
    trust, rows = Trust(found.doubts, (), found.means.values()), []
    for name, gap in found.differences.items():
        unit, size, verdict = label.unit(name), found.tolerances[name], found.verdicts[name]
        margin = margin_of(gap) if 0 < margin_of(gap) < float("inf") else None
        both = found.observed_means[name], found.means[name].mean
        cells = [Cell(amount(number(x, margin), unit), style="figure") for x in both]
        allowed = Cell(amount(plain(float(f"{size:.3g}")), unit), style="figure")
        badge = Cell(badge=Badge(verdict, trust.tone(_TONES[verdict])))
        rows.append(
            [Cell(label(name), style="strong"), *cells, measured(gap, unit), allowed, badge]
        )
    yield Text(_together(found), "lead")
    yield Table(
        ["Metric", "Observed", "Model", "Model minus reality", "Tolerance", "Verdict"], rows
    )
    yield from (Text(text, "remark plain", prefix="Note: ") for text in _notes(found, label))
    others = listing(found.passed_over)
    yield Text(
        f"From {count(max(found.periods.values()), 'observed period')} and "
        f"{count(len(found.history), 'replication')} (seed {found.seed}), with 95% intervals."
        + f" Not read as metrics: {others}."
        * bool(others),
        "aside",
    )

    def charts() -> Iterator[Part]:
        from simtell._present._charts._canvas import Chart
        from simtell._results._matching._charts import overlay

        def chart(name: str) -> Chart:
            real = found.observed.get(name, []), found.observed_means[name], found.tolerances[name]
            return overlay(name, found.values[name], *real, found.verdicts[name], label)

        yield Charts(list(map(chart, found.verdicts))[:MOST_CHARTS])

    yield Section("", charts)


def _together(found: Validation) -> str:
    subject = "Taken together, the differences are" if len(found.means) > 1 else "The difference is"
    chance = "p < 0.001" if found.p_value < 0.001 else f"p = {found.p_value:.2g}"
    return f"{subject} {'no ' * found.consistent}more than noise ({chance})."


def _is_far_off(found: Validation, name: str) -> bool:
    low, high = sorted((abs(found.means[name].mean), abs(found.observed_means[name])))
    return found.verdicts[name] == NOT_MET and 0 < FAR * low < high


def _times(ratio: float) -> str:
    if ratio == float("inf"):
        return "which never varied in the data"
    return f"{plain(float(f'{ratio:.2g}'))} times the standard deviation"


def _notes(found: Validation, label: Labels) -> Iterator[str]:
    if found.same_data:
        yield (
            "The inputs were fitted to these same periods, so a match is weaker evidence than one "
            "on new data. keep_out sets some aside."
        )
    far = [name for name in found.verdicts if _is_far_off(found, name)]
    if far:
        yield (
            f"The model and the data are over {FAR} times apart in {listing(list(map(label, far)))}"
            ". Are they in the same units, and for a period of the same length?"
        )
    for side, more in ("less", False), ("more", True):
        ratios = {x: size for x, size in found.spreads.items() if (size > 1) == more}
        if each := [f"{label(x)} ({_times(size)})" for x, size in ratios.items() if x not in far]:
            yield (
                f"The model varies much {side} than reality in {listing(each)}. Chances and "
                "percentiles would mislead."
            )
    if found.correlated:
        names = listing([f"{label(x)} ({lag:.2f})" for x, lag in found.correlated.items()])
        yield (
            f"One period is correlated with the next in {names}, so they count for fewer. The "
            "intervals allow for that, but not for a trend or a season."
        )
    if not found.observed:
        yield "Only means were given, so reality is taken to vary as much as the model does."
    unsure = [name for name, verdict in found.verdicts.items() if verdict == TOO_CLOSE]
    if any(found.periods[name] < LEAST_PERIODS for name in unsure):
        yield f"It takes at least {LEAST_PERIODS} periods to show a match."
    for name in unsure:
        if not margin_of(found.differences[name]):
            yield f"{label(name)} never varied, so a rare event may not have shown yet."
        if not found.tolerances[name]:
            yield f"The observed mean of {label(name)} is 0, so give its tolerance as a number."
    if wide := [x for x in unsure if 0 < found.tolerances[x] < margin_of(found.differences[x])]:
        yield (
            f"For {listing(list(map(label, wide)))} the noise is larger than the tolerance, so "
            "even a right model would need more periods or replications to pass."
        )
