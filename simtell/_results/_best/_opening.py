"""The opening of the report: the recommendation in plain words."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from simtell._present._as_html import TONES
from simtell._present._text import count, interval, middle, negated, number, shorten, value_text
from simtell._results._best._advice import listing, misses, more
from simtell._results._best._leaders import BETTER, DOUBTFUL, TIED
from simtell._results._best._view import View
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import Judgement

LONGEST_HEADLINE = 110  # letters, for what to choose or change
MOST_CARDS = 4
MOST_LIMIT_CARDS = 2


class Card(NamedTuple):
    """One headline figure. `tone` is "good", "doubt", "bad" or "plain"."""

    label: str
    figure: str
    detail: str
    tone: str = "plain"


class Opening:
    """The sentences and figures that a reader who goes no further must see."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.result = result = view.result
        self.advice = view.advice
        self.point, self.estimate = view.point, view.estimate
        self.objective = shorten(view.objective, 120)
        self.today = None if self.advice.keeps_today else result.today
        self.judgements = list(self.point.judgements.values()) if self.point else []
        self.has_answer = view.chosen is not None and (
            bool(view.scored) or any(math.isfinite(each.value) for each in result.history)
        )

    @property
    def status(self) -> tuple[str, str]:
        """A badge and its tone."""
        if not self.has_answer:
            return "No answer", "bad" if self.result.failures else "doubt"
        if self.estimate is None:
            return "Not confirmed", "doubt"
        if not math.isfinite(self.estimate.mean):
            return "Failed on fresh seeds", "bad"
        if self.result.feasible is False and not self.advice.falls_back:
            return "Infeasible", "bad"
        if self.result.doubts:
            return "In doubt: read the warning", "doubt"
        if self.point is not None and not self.point.met:
            return "A limit is too close to call", "doubt"
        if self.estimate.failures:
            return "Measured with failures", "doubt"
        if self.advice.may_be_no_gain:
            return "No gain over today was shown", "doubt"
        return "Measured on fresh seeds", "good"

    def tone(self, tone: str) -> str:
        """Nothing is green while the answer is in doubt."""
        return "doubt" if tone == "good" and self.result.doubts else tone

    @property
    def headline(self) -> str:
        if not self.has_answer:
            return "There is no recommendation yet"
        if self.estimate is None:
            return f"The best so far is {self._design()}"
        if not math.isfinite(self.estimate.mean):
            return "The design that won the search failed on fresh seeds"
        if self.result.feasible is False and not self.advice.falls_back:
            words = "No design was found that meets every limit"
        elif not self.advice.recommends:
            words = "No design was shown to meet every limit"
        elif self.advice.keeps_today:
            words = "Keep today's design"
        else:
            changes = listing(self.advice.changes())
            named = self.view.space.name_of(self.advice.design) is not None
            fits = 0 < len(changes) <= LONGEST_HEADLINE and not named
            words = f"Change {changes}" if fits else f"Choose {self._design()}"
        if self.advice.today_misses:
            return f"Today's design {misses(self.result.today)} a limit. {words}"
        return words

    def _design(self) -> str:
        design, label = self.advice.design, self.view.label
        if (name := self.view.space.name_of(design)) is not None:
            return f"“{shorten(name, 80)}”"
        text = listing([f"{label(name)} = {value_text(x, 1)}" for name, x in design.items()])
        return text if len(text) <= LONGEST_HEADLINE and len(design) < 6 else "the design below"

    @property
    def sentences(self) -> list[str]:
        if not self.has_answer:
            failed = f"{count(self.result.failures, 'replication')} failed, and none"
            return [f"{failed if self.result.failures else 'No replication'} has succeeded."]
        nearest = self.estimate is not None and not self.advice.recommends
        opening = [f"The nearest was {self._design()}."] if nearest else []
        return [*opening, *self._bought(), self._performance(), *self._gain()]

    def _bought(self) -> Iterator[str]:
        """What the change does to the limited figures, first to those that miss today."""
        if self.today is None:
            return
        before = self.today.judgements
        moves = [
            f"{self._name(each)} {_move(before[each.limit.text], each)}"
            for each in self._leading_limits()
            if before[each.limit.text].estimate.n and each.estimate.n
        ]
        if moves:
            yield f"Against today, {listing(moves, ', and ')}."

    def _leading_limits(self) -> list[Judgement]:
        missed = self.today.missed if self.today else []
        ranked = sorted(
            self.judgements, key=lambda x: (x.verdict == "met", x.limit.text not in missed)
        )
        return ranked[:MOST_LIMIT_CARDS]

    def _name(self, judgement: Judgement) -> str:
        name = self.view.label.within(judgement.limit.label)
        if judgement.limit.kind == "chance" and (event := re.fullmatch(r"P\s*\((.*)\)", name)):
            name = f"share of replications with {event[1]}"
            name = name if judgement.elements else f"the {name}"
        if judgement.elements:
            name = "the worst " + re.sub(r" ?\[\d+\]", "", name)
        return shorten(name, 80)

    def _performance(self) -> str:
        estimate, chosen = self.estimate, self.view.chosen
        if estimate is None:
            words = "The run has not confirmed it on fresh seeds."
            if chosen is None or not chosen.values:
                return words
            return (
                f"{words} In the search, {self.objective} averaged {number(chosen.mean)} over "
                f"{count(len(chosen.values), 'replication')}. That score is optimistic, because "
                "good luck helps a design to win."
            )
        if not math.isfinite(estimate.mean):
            return f"All {estimate.failures:,} fresh replications failed, so there is no estimate."
        fresh = f"{count(estimate.n, 'fresh replication')} that the search never used"
        if self.result.goal.objectives[0].exact and not estimate.failures:
            return f"With this design, {self.objective} is {middle(estimate)}."
        words = f"With this design, {self.objective} averaged {middle(estimate)} over {fresh}"
        if not math.isfinite(estimate.high):
            words += ", which is too few for an interval."
        elif math.isclose(estimate.low, estimate.high, rel_tol=1e-12):
            words = f"With this design, {self.objective} was {middle(estimate)} in each of {fresh}."
        else:
            words += f". With 95% confidence, its true mean lies in the range {interval(estimate)}."
        if estimate.failures:
            words += f" Another {estimate.failures:,} failed, so this is conditional on success."
        return words

    def _gain(self) -> list[str]:
        result, gain = self.result, self.result.improvement
        if self.advice.falls_back:
            return self._against_today()
        if result.start_is_best:
            return [
                self.advice.why_replaced() or "The search found nothing better than today's design."
            ]
        if gain is None or not math.isfinite(gain.mean):
            return []
        if gain.low > 0:
            return [f"That is better than today's design by {middle(gain)}."]
        if gain.high < 0:
            loss = middle(negated(gain))
            if self.advice.today_misses:
                side = "less" if result.maximize else "more"
                return [f"That is {loss} {side} than today, which is the price of the limits."]
            return [f"On {self.objective}, that is worse than today's design by {loss}."]
        needed = result.needed.get("improvement")
        return [
            "No gain over today's design was shown.",
            *([f"{more(needed)} would settle that."] if needed else []),
        ]

    def _against_today(self) -> list[str]:
        before = self.today and next(iter(self.today.estimates.values()))
        return [f"Today it is {middle(before)}."] if before and before.n else []

    @property
    def alternative(self) -> str:
        """The fallback beside `best`, or `best` beside the fallback; or nothing."""
        advice, other = self.advice, self.advice.other
        if other is None:
            return ""
        design = self.view.describe(other.design, "the design above")
        score = advice.score(next(iter(other.estimates.values())))
        if not advice.falls_back:
            return f"To be sure of every limit, choose {design}, where {self.objective} is {score}."
        unmet = [each for each in other.judgements.values() if each.verdict != "met"]
        states = [f"{advice.limit(each)} is {advice.standing(each)}" for each in unmet]
        facts = listing([f"{self.objective} is {score}", *states], "; and ", "; ")
        return f"The search's own choice, {design}, {misses(other)} a limit: {facts}."

    @property
    def caveats(self) -> list[str]:
        """What is still open, and whether another design could be better."""
        result, advice = self.result, self.advice
        found = list(advice.settling(self.point)) if self.point else []
        if not advice.keeps_today:
            found.append(advice.why_replaced())
        if result.gap is not None:
            found.append(advice.gap_sentence())
        elif any(each.standing in (TIED, BETTER, DOUBTFUL) for each in self.view.leaders):
            found.append("The search could not rule out that another design is as good.")
        return [sentence for sentence in (*found, advice.uncertain_sentence()) if sentence]

    @property
    def cards(self) -> list[Card]:
        result, chosen = self.result, self.view.chosen
        cards = [self._limit_card(each) for each in self._leading_limits()]
        name = shorten(self.view.heading, 60)
        aim = f"{name} ({'higher' if result.maximize else 'lower'} is better)"
        if self.estimate is not None and math.isfinite(self.estimate.mean):
            exact = result.goal.objectives[0].exact
            card = Card(aim, middle(self.estimate), "Exact" if exact else _range(self.estimate))
            # When today's design fails, the limits matter most, so their cards come first.
            cards.insert(len(cards) if self.advice.today_misses else 0, card)
        elif chosen is not None and chosen.values:
            cards.append(Card(aim, number(chosen.mean), "Search score: optimistic", "doubt"))
        if self.today and not self.advice.falls_back and (gain := result.improvement) and gain.n:
            cards.append(self._gain_card(gain))
        if len(self.judgements) > MOST_LIMIT_CARDS and len(cards) < MOST_CARDS:
            verdicts = [each.verdict for each in self.judgements]
            worst = max(verdicts, key=list(TONES).index)
            figure = worst.removesuffix(" to call").capitalize()
            detail = f"{verdicts.count('met')} of {len(verdicts)} shown to be met"
            cards.append(Card("Limits", figure, detail, TONES[worst]))
        if len(cards) < MOST_CARDS:
            spent = f"{count(len(self.view.tried), 'design')} tried"
            spent += f", {count(result.failures, 'failure')}" if result.failures else ""
            cards.append(Card("Replications", f"{result.spent:,}", spent))
        return [card._replace(tone=self.tone(card.tone)) for card in cards]

    def _limit_card(self, judgement: Judgement) -> Card:
        limit, figure = judgement.limit, _figure(judgement)
        if self.today is not None and (before := self.today.judgements[limit.text]).estimate.n:
            figure = f"{_figure(before)} → {figure}"
        side = "at most" if limit.sign > 0 else "at least"
        detail = f"{judgement.verdict.capitalize()}: {side} {_figure(judgement, limit.bound)}"
        return Card(self._name(judgement), figure, detail, TONES[judgement.verdict])

    def _gain_card(self, gain: Estimate) -> Card:
        if gain.high < 0 and self.advice.today_misses:
            change = gain if self.result.maximize else negated(gain)
            figure = f"{'+' * (change.mean > 0)}{middle(change)}"
            detail = _range(change) if change.low < change.high else "Against today"
            return Card("The price of the limits", figure, detail)
        tone = "good" if gain.low > 0 else "bad" if gain.high < 0 else "plain"
        figure = "None shown" if tone == "plain" else middle(gain)
        return Card("Gain over today", figure, _range(gain), tone)

    @property
    def remarks(self) -> list[str]:
        """What the method itself wants read beside the answer."""
        guarantee = self.result.diagnostics.get("guarantee")
        notes = self.result.diagnostics.get("notes") or []
        notes = notes if isinstance(notes, list | tuple) else [notes]
        remarks = [f"The method's guarantee: {guarantee}"] if guarantee else []
        return [shorten(remark, 1000) for remark in [*remarks, *notes[:20]]]


def _range(estimate: Estimate) -> str:
    text = interval(estimate)
    return f"{text} (95%)" if " to " in text else text.capitalize()


def _figure(judgement: Judgement, value: float | None = None) -> str:
    """A limited figure, or another `value` of its kind. A chance reads best as a percentage."""
    if judgement.limit.kind == "chance":
        return f"{100 * judgement.estimate.mean:.3g}%" if value is None else f"{100 * value:g}%"
    return middle(judgement.estimate) if value is None else value_text(value)


def _move(before: Judgement, after: Judgement) -> str:
    old, new = _figure(before), _figure(after)
    if old == new:
        return f"stays at {new}"
    falls = after.estimate.mean < before.estimate.mean
    return f"{'falls' if falls else 'rises'} from {old} to {new}"
