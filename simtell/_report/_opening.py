"""The opening of the report: the recommendation in plain words."""

import math
from functools import cached_property
from typing import NamedTuple

from simtell._output._text import count, interval, middle, number, shorten, value_text
from simtell._report._evidence import Evidence
from simtell._report._leaders import BETTER, DOUBTFUL, TIED
from simtell._stats._estimates import Estimate, estimate

TONES = {"met": "good", "too close to call": "doubt", "not met": "bad"}


class Card(NamedTuple):
    """One headline figure. `tone` is "good", "doubt", "bad" or "plain"."""

    label: str
    figure: str
    detail: str
    tone: str = "plain"


class Opening:
    """The sentences and figures that a reader who goes no further must see."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.result = result = evidence.result
        self.estimate = result.estimate if result.confirmed else None
        self.objective = shorten(result.objective or "the objective", 120)
        self.has_answer = evidence.chosen is not None and (
            bool(evidence.scored) or any(math.isfinite(each.value) for each in result.history)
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
        if self.result.feasible is False:
            return "Infeasible", "bad"
        if "too close to call" in self.result.verdicts.values():
            return "A limit is too close to call", "doubt"
        if self.estimate.failures:
            return "Measured with failures", "doubt"
        return "Measured on fresh seeds", "good"

    @property
    def headline(self) -> str:
        if not self.has_answer:
            return "There is no recommendation yet"
        if self.result.feasible is False:
            return "No design was found that meets every limit"
        if self.estimate is None:
            return f"The best so far is {self._design()}"
        if not math.isfinite(self.estimate.mean):
            return "The design that won the search failed on fresh seeds"
        return f"Choose {self._design()}"

    def _design(self) -> str:
        design = self.result.design
        if (name := self.evidence.space.name_of(design)) is not None:
            return f"“{shorten(name, 80)}”"
        *first, last = (f"{name} = {value_text(value, 1)}" for name, value in design.items())
        text = f"{', '.join(first)} and {last}" if first else last
        return text if len(text) <= 80 and len(first) < 6 else "the design below"

    @property
    def sentences(self) -> list[str]:
        if not self.has_answer:
            failed = f"{count(self.result.failures, 'replication')} failed, and none"
            return [f"{failed if self.result.failures else 'No replication'} has succeeded."]
        opening = []
        if self.result.feasible is False:
            opening = [f"The nearest was {self._design()}."]
        return [*opening, self._performance(), *self._gain(), *self._rivals()]

    def _performance(self) -> str:
        estimate, chosen = self.estimate, self.evidence.chosen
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
        words = f"With it, {self.objective} averaged {middle(estimate)} over {fresh}"
        if not math.isfinite(estimate.high):
            words += ", which is too few for an interval."
        elif math.isclose(estimate.low, estimate.high, rel_tol=1e-12):
            words = f"With it, {self.objective} was {middle(estimate)} in each of {fresh}."
        else:
            words += f". With 95% confidence, its true mean lies in the range {interval(estimate)}."
        if estimate.failures:
            words += f" Another {estimate.failures:,} failed, so this is conditional on success."
        return words

    def _gain(self) -> list[str]:
        gain = self.result.improvement
        if self.result.start is not None and self.result.start == self.result.design:
            return ["This is today's design: the search found nothing better."]
        if gain is None or not math.isfinite(gain.mean):
            return []
        if gain.low > 0:
            return [f"That is better than today's design by {middle(gain)}."]
        if gain.high < 0:
            loss = number(-gain.mean, gain.high - gain.mean)
            means = self.limits_today
            missed = any(x.sign * (means[x.text].mean - x.bound) > 0 for x in self.evidence.limits)
            limits = " But today's design missed a limit." if missed else ""
            return [f"On {self.objective}, that is worse than today's design by {loss}.{limits}"]
        return ["No gain over today's design was shown."]

    def _rivals(self) -> list[str]:
        if any(each.standing in (TIED, BETTER, DOUBTFUL) for each in self.evidence.leaders):
            return ["The search could not rule out that another design is as good."]
        return []

    @property
    def cards(self) -> list[Card]:
        result, chosen = self.result, self.evidence.chosen
        aim = (
            f"{shorten(self.objective, 60)} ({'higher' if result.maximize else 'lower'} is better)"
        )
        cards = []
        if self.estimate is not None and math.isfinite(self.estimate.mean):
            cards.append(Card(aim, middle(self.estimate), _range(self.estimate)))
        elif chosen is not None and chosen.values:
            cards.append(Card(aim, number(chosen.mean), "Search score: optimistic", "doubt"))
        gain = None if result.start == result.design else result.improvement
        if gain is not None and math.isfinite(gain.mean):
            tone = "good" if gain.low > 0 else "bad" if gain.high < 0 else "plain"
            figure = "None shown" if tone == "plain" else middle(gain)
            cards.append(Card("Gain over today", figure, _range(gain), tone))
        if verdicts := list(result.verdicts.values()):
            worst = max(verdicts, key=list(TONES).index)
            figure = worst.removesuffix(" to call").capitalize()
            detail = f"{verdicts.count('met')} of {len(verdicts)} shown to be met"
            cards.append(Card("Limits", figure, detail, TONES[worst]))
        spent = f"{count(len(self.evidence.tried), 'design')} tried"
        spent += f", {count(result.failures, 'failure')}" if result.failures else ""
        return [*cards, Card("Replications", f"{result.spent:,}", spent)]

    @cached_property
    def limits_today(self) -> dict[str, Estimate]:
        """Each limited quantity at today's design, if that was run."""
        runs = self.evidence.baseline
        return {
            limit.text: estimate([limit.quantity(run.params, run.metrics) for run in runs])
            for limit in (self.evidence.limits if runs else ())
        }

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
