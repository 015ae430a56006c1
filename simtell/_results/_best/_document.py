"""What a result shows: the answer first, and on the page the sections that explain it."""

from collections.abc import Iterator
from typing import Any

from adapters import Array, Choice, Int, Permutation, Real, Subset
from simtell._present._document import (
    Badge,
    Card,
    Cards,
    Cell,
    Document,
    Part,
    Section,
    Table,
    Text,
    Trust,
    Where,
)
from simtell._present._names import IDLE, Words
from simtell._present._text import (
    count,
    interval,
    is_exact,
    listing,
    magnitude,
    middle,
    sentence,
    value_text,
)
from simtell._present._verdicts import aim, in_its_terms, limit_name, standing, worst_first
from simtell._results._best._advice import LONGEST_HEADLINE, Advice
from simtell._results._best._data import ResultData
from simtell._results._common._details import ending, labels_of, remarks
from simtell._results._common._scenario import scenario_line
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import MET, Judgement

MOST_PRINTED_LIMITS = 3  # of those that are met
MOST_LINES = 8
MOST_LIMIT_CARDS = 2
UNCONFIRMED = "Unconfirmed: it was not run on fresh seeds, so there is no estimate."


def document(result: ResultData, labels: Words = None, units: Words = None) -> Document:
    advice = Advice(result, labels_of(result, labels, units))

    def explanations(where: Where) -> Iterator[Part]:
        from simtell._results._best._sections import sections

        return sections(advice, where)

    others = " ".join(filter(None, [advice.challenger(), advice.fallback(), advice.going_on()]))
    answer = list(_answer(advice))
    printed = sum(bool(each.text) and Where.PRINT in each.where for each in answer)
    # The page has a section on the rivals, so their sentence is the one to give way.
    room = advice.recommends and not others and printed + 3 <= MOST_LINES
    gap = advice.gap() if room else ""
    caveats = [advice.why_replaced(), gap, advice.edge()]
    parts = [
        *answer,
        scenario_line(result.scenario, advice.label),
        Section("", lambda: [Cards([*_cards(advice)])], Where.HTML),
        Text(others, "remark plain"),
        Text(" ".join(filter(None, caveats))),
        Section("", lambda: [_limits(advice), _parameters(advice)], Where.HTML),
        *remarks(result, advice.basis()),
        Section("", lambda: explanations(Where.NOTEBOOK), Where.NOTEBOOK),
        Section("", lambda: explanations(Where.PAGE)),
        *ending(result),
    ]
    return Document("Simulation study", _badge(advice), advice.headline(), result.doubts, parts)


def _badge(advice: Advice) -> Badge:
    result = advice.result
    if not result.design:
        return Badge("No answer", "bad" if result.failures else "doubt")
    if result.estimate is None:
        return Badge("Not confirmed", "doubt")
    if not advice.measured:
        return Badge("Failed on fresh seeds", "bad")
    otherwise = Badge("Measured on fresh seeds", "good")
    if advice.may_be_no_gain:
        otherwise = Badge("No clear gain over today", "doubt")
    return Trust.of(result.doubts, advice.point).badge(otherwise)


def _answer(advice: Advice) -> Iterator[Text]:
    result, point, label = advice.result, advice.point, advice.label

    def line(text: str, where: Where = Where.ALL) -> Text:
        return Text(text, "lead", where, "  ")

    if len(design := label.design(advice.design)) > LONGEST_HEADLINE:
        yield line(design, Where.PRINT)
    if point is None:
        yield Text(UNCONFIRMED if result.design else "", "lead")
        return
    if advice.recommends and advice.changes and not advice.headline().startswith("Change"):
        yield line(f"That changes {listing(advice.changes)}.")
    if result.objective not in point.design or result.objective in point.metrics:
        averaged = result.vary and not result.goal.objectives[0].exact
        over = f"as a mean over {len(result.vary):,} settings" if averaged else ""
        score = ", ".join(filter(None, [advice.score(point), over, advice.gain()]))
        yield line(f"{label(result.objective)}: {score}", Where.PRINT)
        yield line(f"With it, {advice.objective} is {score}.", Where.HTML)
    ranked = leading_limits(advice)
    shown = max(MOST_PRINTED_LIMITS, sum(each.verdict != MET for each in ranked))
    for each in ranked[:shown]:
        words = f"{label.within(each.limit.text)}: {standing(each, label)}"
        words += "; this counts replications, not customers" * (each.limit.allowed is not None)
        today = advice.today_misses(each)
        on_page = today or each.verdict != MET  # the table has the rest
        words += f". {today}" * bool(today)
        if (rest := len(ranked) - shown) > 0 and each is ranked[shown - 1]:
            words = f"{words.removesuffix('.')}. {count(rest, 'more limit')}: met."
        yield line(words, Where.ALL if on_page else Where.PRINT)
    if moves := advice.side_effects():
        yield line(f"What else changes: {listing(moves, most=4)}.")


def leading_limits(advice: Advice) -> list[Judgement]:
    """Those that are not shown to be met come first, then those that today's design misses."""
    judgements = advice.point.judgements.values() if advice.point else ()
    return sorted(judgements, key=lambda x: (worst_first(x), not advice.today_misses(x)))


def _cards(advice: Advice) -> Iterator[Card]:
    result, label, gain = advice.result, advice.label, advice.result.improvement
    if result.estimate is None or not advice.measured:
        return
    trust = Trust.of(result.doubts, advice.point)
    for each in leading_limits(advice)[:MOST_LIMIT_CARDS]:
        limit, verdict = each.limit, trust.verdict(each)
        figure = in_its_terms(each, label)
        if advice.today and (before := advice.today.judgements[limit.text]).estimate.n:
            figure = f"{in_its_terms(before, label)} → {figure}"
        detail = f"{sentence(verdict.text)[:-1]}: {aim(each, label)}"
        yield Card(limit_name(each, label), figure, detail, verdict.tone)
    name = "Objective" if advice.objective == "the objective" else advice.objective
    title = f"{name} ({'higher' if result.maximize else 'lower'} is better)"
    yield _card(title, result.estimate, advice.unit)
    if advice.today and gain and gain.n:
        if gain.high < 0 and advice.today.missed:
            yield _card("Worse than today by", magnitude(gain), advice.unit_of_gain)
        else:
            tone = trust.tone("good") if gain.low > 0 else "bad" if gain.high < 0 else "plain"
            card = _card("Gain over today", gain, advice.unit_of_gain)._replace(tone=tone)
            yield card._replace(figure="Not shown") if gain.low <= 0 <= gain.high else card


def _card(label: str, estimate: Estimate, unit: str) -> Card:
    detail = "The same in every run" if is_exact(estimate) else interval(estimate, unit)
    return Card(label, middle(estimate, unit), detail)


def _limits(advice: Advice) -> Table:
    result, label = advice.result, advice.label
    points = {"This design": advice.point, "Today's design": advice.today}
    shown = {name: point for name, point in points.items() if point}
    rows = [
        [
            Cell(label.within(text), style="strong"),
            *(Trust.of(result.doubts, x).cell(x.judgements[text], label) for x in shown.values()),
        ]
        for text in (result.subject_to if advice.point else ())
    ]
    return Table(["Limit", *shown], rows)


def _parameters(advice: Advice) -> Table:
    """The recommended values beside today's and the range that was open to the search."""
    result, label = advice.result, advice.label
    today = label.in_use(result.start or {})
    rows = [
        [
            Cell(label(name)),
            Cell(label.value(name, value), style="strong"),
            *([Cell(label.value(name, today.get(name, IDLE)))] if result.start else []),
            Cell(_allowed(result.space.variables[name]), style="soft"),
        ]
        for name, value in label.in_use(advice.design).items()
    ]
    own = "Nearest" if advice.point and not advice.recommends else "Recommended"
    return Table(["Parameter", own, *["Today"] * bool(result.start), "Range searched"], rows, "")


def _allowed(variable: Any) -> str:
    if isinstance(variable, Subset):
        size = " to ".join(map(str, dict.fromkeys(variable.size)))
        return f"{size} of {listing([*map(str, variable.items)], most=10)}"
    if isinstance(variable, Array) and isinstance(variable.variable, tuple):
        listed = "; ".join(map(_allowed, variable.elements))
        return listed if len(listed) <= 80 else f"{variable.length} values, each in its own range"
    if isinstance(variable, Array):
        return f"{variable.length} values, each {_allowed(variable.variable)}"
    if isinstance(variable, Permutation):
        return f"any order of {count(len(variable.items), 'item')}"
    if isinstance(variable, Choice):
        listed = value_text(variable.values)
        return listed if len(listed) <= 60 else f"one of {count(len(variable.values), 'choice')}"
    assert isinstance(variable, Int | Real)
    text = f"{value_text(variable.low)} to {value_text(variable.high)}"
    if variable.discrete and (variable.step != 1 or isinstance(variable, Real)):
        text += f" in steps of {value_text(variable.step)}"
    return f"{text}, on a log scale" if variable.log else text
