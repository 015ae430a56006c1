"""A result for whoever decides: what to change, what that costs and buys, and how sure it is."""

from collections.abc import Iterator

from simtell._present import _brief as plain
from simtell._present._document import (
    Box,
    Card,
    Cards,
    Cell,
    Charts,
    Document,
    Part,
    Table,
    Text,
    Trust,
)
from simtell._present._names import Words
from simtell._present._percent import POINTS
from simtell._present._text import (
    and_more,
    capital,
    count,
    is_exact,
    listing,
    magnitude,
    sentence,
    shorten,
    value_text,
)
from simtell._present._verdicts import (
    aim,
    misses,
    more,
    rests_on,
    setting_of,
    verdict_words,
    worst_place,
)
from simtell._results._best._advice import Advice, objective_of
from simtell._results._best._brief_options import brief_chart, brief_controls, step
from simtell._results._best._data import ResultData
from simtell._results._best._document import document, leading_limits
from simtell._results._best._view import Neighbour, View
from simtell._results._common._details import labels_of
from simtell._stats._points import Point
from simtell._stats._verdicts import MET, NOT_MET, Judgement

LONGEST_HEADLINE = 90  # letters


def brief(result: ResultData, labels: Words, units: Words, notes: list[str]) -> Document:
    label = labels_of(result, labels, units).for_a_brief()
    words = _Brief(View(Advice(result, label)))
    chart = Charts(brief_chart(words.view, words.objective, words.called))

    def body(most: int) -> tuple[list[Part], dict[str, str]]:
        answers = {
            "How sure is this?": words.how_sure(most),
            "What else changes?": sentence(
                listing(words.advice.side_effects(), most=max(most, 2), what="figures move")
            ),
            words.advice.why_not(): words.why_not(most),
            "Other options": words.other_options(),
            "What it assumes": label.scenario(result.scenario, 2 * most),
        }
        beside = Box([words.changes(2 * most + 4), chart])
        return [Text(words.lead(), "lead"), Cards([*words.cards(most)]), beside], answers

    controls = brief_controls(words.view, words.objective, words.called)
    return plain.fitted(document(result), words.headline(), words.alerts(), body, notes, controls)


class _Brief:
    def __init__(self, view: View) -> None:
        self.view, self.advice, self.label, self.result = view, view.advice, view.label, view.result
        self.point = view.point if view.advice.measured else None
        self.today = view.advice.today if self.point else None
        self.limits = leading_limits(view.advice) if self.point else []
        self.objective = shorten(view.objective.replace("the objective", "the total"), 60)
        self.called = "Proposed" if view.advice.recommends else "Nearest"

    def alerts(self) -> list[str]:
        result, found = self.result, []
        if result.design and result.estimate is None:
            found.append("The study stopped early, so this answer is not confirmed.")
        unsettled = [each for each in self.limits if each.verdict not in (MET, NOT_MET)]
        if unsettled:
            first, which = unsettled[0], listing([*map(self._target, unsettled)], most=2)
            cause = verdict_words(first).removeprefix("open, as ")
            settle = (
                f" {capital(more(first.needed, 'run'))} would settle it." if first.needed else ""
            )
            found.append(f"Not yet shown to meet {which}: {cause}.{settle}")
        elif self.advice.may_be_no_gain:
            found.append("This change shows no clear gain over today.")
        return [*plain.alerts(result.doubts, result.failures, result.spent, self.label), *found]

    def _target(self, judged: Judgement) -> str:
        lone = len(self.limits) == 1 and judged.limit.text == judged.limit.written
        return "the target" if lone else plain.target(judged, self.label)

    def headline(self) -> str:
        result, advice = self.result, self.advice
        if self.point is None:
            return "There is no answer yet"
        if result.infeasible:
            return "No option meets every target"
        if not advice.recommends or not result.likely:
            if advice.recommends or result.fallback:
                return "The best option found is not sure to meet every target"
            return "No option found so far meets every target"
        if advice.keeps_today:
            return "Keep things as they are"
        if (name := self.label.name_of(advice.design)) is not None:
            return f"Choose “{shorten(name, LONGEST_HEADLINE)}”"
        if changes := advice.changes:
            words = f"Change {listing(changes, most=len(changes))}"
            below = f"Make the {count(len(changes), 'change').removeprefix('1 ')} below"
        else:
            words, below = f"Choose {self.label.setting(advice.design)}", "Choose the option below"
        return words if len(words) <= LONGEST_HEADLINE else below

    def lead(self) -> str:
        """What it buys, and what it costs."""
        if self.point is None:
            return ""
        sentences, gain = [], self.result.improvement
        it = "It" if self.advice.recommends else "The nearest"
        if missed := [each for each in self.limits if each.missed]:
            sentences.append(f"{it} {misses(self.point)} {self._targets(missed)}.")
        elif self.limits and self.point.met:
            sentences.append(f"This meets {self._targets(self.limits)}{self._everywhere()}.")
        if self.today and (old := [x for x in self.today.judgements.values() if x.missed]):
            same = [x.limit.text for x in missed or self.limits] == [x.limit.text for x in old]
            which = "it" if same and sentences and not old[1:] else self._targets(old)
            sentences.append(f"Today's set-up {misses(self.today)} {which}.")
        told = self.result.objective in self.result.space.scalars  # by the headline
        if self.advice.recommends and not told and gain and (gain.low > 0 or gain.high < 0):
            size = plain.rounded(magnitude(gain), self.advice.unit_of_gain)
            verb = "rises" if (gain.low > 0) == self.result.maximize else "falls"
            ends = size.small.removesuffix(f" {POINTS}")
            likely = f" (likely {ends})" if ends else ""
            sentences.append(f"{capital(self.objective)} {verb} by {size.text}{likely}.")
        elif self.advice.keeps_today:
            sentences.append("No option that was tried is shown to do better.")
        return " ".join(sentences)

    def _everywhere(self) -> str:
        """Under `vary`, that the figures are of the worst setting."""
        tightest = self.advice.tightest()
        if not (tightest and tightest.limit.setting):
            return ""
        hardest = f", of which the hardest is {shorten(setting_of(tightest.limit, self.label), 80)}"
        return " in every case tried" + hardest * bool(worst_place(tightest, self.label))

    def _targets(self, judgements: list[Judgement]) -> str:
        if len(judgements) == len(self.limits) > 1:
            return "both targets" if len(judgements) == 2 else f"all {len(judgements)} targets"
        return listing([*map(self._target, judgements)], most=2)

    def cards(self, most: int) -> Iterator[Card]:
        if self.point is None:
            return
        trust, today = Trust.of(self.result.doubts, self.point), self.today
        old = f"Today: {self._score(today).text}" if today and objective_of(today).n else ""
        yield Card(capital(self.objective), self._score(self.point).text, old)
        for each in self.limits[: 3 if most > 1 else 1]:
            verdict, before = trust.verdict(each), today and today.judgements[each.limit.text]
            detail = (
                f"{plain.quoted(each.limit) or 'Target'}: {aim(each, self.label)}, {verdict.text}."
            )
            if before and before.estimate.n:
                detail += f" Today: {plain.limited(before, self.label).text}"
            figure = plain.limited(each, self.label).text
            yield Card(capital(plain.subject(each, self.label)), figure, detail, verdict.tone)

    def _score(self, point: Point) -> Cell:
        return plain.rounded(objective_of(point), self.advice.unit)

    def changes(self, most: int) -> Table:
        """Today's values beside the new ones. Of a large design, only those that differ."""
        label, design, start = self.label, self.advice.design, self.result.start
        values: list[tuple[str, object, object]] = [
            (name, None, value) for name, value in label.spread(design)
        ]
        if start and not self.advice.keeps_today:
            values = label.differences(start, design)
        if len(values) > most:  # a long list is one row
            whole = {
                name: value for name, value in design.items() if not start or start[name] != value
            }
            values = [(name, start and start[name], x) for name, x in (whole or design).items()]
        today = bool(start and not self.advice.keeps_today)
        rows = [
            [
                Cell(capital(shorten(label(name), 100))),
                *([Cell(self._value(name, was))] if today else []),
                Cell(self._value(name, now), style="strong"),
            ]
            for name, was, now in values[:most]
        ]
        if len(values) > most:
            rows.append([Cell(and_more(len(values) - most, "under Method"), style="soft")])
        own = "Today" if self.advice.keeps_today else self.called if self.point else "Best so far"
        long = any(len(value_text(now)) > 40 for *_, now in values)
        return Table(["", *["Today"] * today, own], rows, "long" * long)

    def _value(self, name: str, value: object) -> str:
        text = self.label.value(name, value)
        return shorten(text[1:-1] if text[:1] + text[-1:] == "[]" else text, 300)

    def how_sure(self, most: int) -> str:
        if self.point is None:
            return ""
        cells = {self.objective: self._score(self.point)}
        cells |= {plain.subject(x, self.label): plain.limited(x, self.label) for x in self.limits}
        ranges = [f"{name}, {cell.small}" for name, cell in cells.items() if cell.small][:most]
        runs = f"{count(objective_of(self.point).n, 'run')} that played no part in the choice"
        if ranges:
            return f"Likely ranges (95%), from {runs}: {'; '.join(ranges)}. {plain.CAVEAT}"
        quiet = next(filter(None, map(rests_on, self.limits)), "")
        return sentence(quiet) or f"The result was the same in each of {runs}."

    def why_not(self, most: int) -> str:
        # One fewer is a saving only where the objective is a price. Elsewhere, tell what is known.
        priced = self.result.estimate is not None and is_exact(self.result.estimate)
        fewer = [
            x for x in self.view.one_fewer if priced or x.fresh or (x.point and x.point.missed)
        ]
        run = [each for each in fewer if each.run]
        sentences = [
            f"With {step(self.view, x.design)}, {self._obstacle(x)}."
            for x in run[: max(most - 1, 1)]
        ]
        if rest := run[len(sentences) :]:
            missing = sum(self.view.falls_short(each.point) for each in rest)
            sentences.append(f"Of {len(rest)} more, {missing} fell short too.")
        if not_run := [step(self.view, each.design) for each in fewer if not each.run]:
            sentences.append(f"Not tried: {listing(not_run, most=max(most, 2))}.")
        return " ".join(sentences)

    def _obstacle(self, neighbour: Neighbour) -> str:
        if (point := neighbour.point) is None:
            return "the model failed"
        if missed := [each for each in point.judgements.values() if each.missed]:
            figure = plain.limited(missed[0], self.label).text
            verb = misses(point) if neighbour.fresh else "seems to miss"
            if not self.view.falls_short(point):
                verb = "may or may not meet"
            # A target's name does not say what the figure is.
            what = f"with {plain.subject(missed[0], self.label)} " * bool(
                plain.quoted(missed[0].limit)
            )
            runs = "" if verb == "misses" else f" (from {count(missed[0].estimate.n, 'run')})"
            return f"it {verb} {self._target(missed[0])}, {what}at {figure}{runs}"
        if self.view.sign * (objective_of(point).mean - objective_of(self.point or point).mean) > 0:
            return f"{self.objective} is {self._score(point).text}"
        return "it might serve, but is not shown to"

    def other_options(self) -> str:
        def named(point: Point) -> str:
            name = self.label.name_of(point.design) or step(self.view, point.design)
            return f"{shorten(name, 120)} ({self.objective} {self._score(point).text})"

        safe, better = self.result.fallback, self.result.challenger
        sentences = [f"Shown to meet every target: {named(safe)}."] if safe else []
        if better:
            sentences.append(
                f"Not yet shown to meet every target, but better if it does: {named(better)}."
            )
        if self.point and (edges := [shorten(self.label(x), 40) for x in self.advice.edges()]):
            sentences.append(f"At the end of the range that was studied: {listing(edges, most=2)}.")
        return " ".join(sentences)
