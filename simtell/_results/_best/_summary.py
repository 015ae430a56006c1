"""A result in a few plain lines."""

from collections.abc import Iterator

from adapters._space import Design
from simtell._present._text import count, describe_design, describe_failure, negated, printable
from simtell._results._best._advice import Advice, listing, misses, more
from simtell._results._best._data import ResultData
from simtell._results._common._data import RunData
from simtell._stats._points import Point

_ENDINGS = {
    "budget": "",
    "converged": " The search converged.",
    "tolerance": " It stopped early, as the tolerance was reached.",
    "time": " The time ran out.",
    "interrupted": " The run did not finish.",
}


def summarize(result: ResultData) -> str:
    advice = Advice(result)
    lines = [advice.today_sentence(), _headline(advice), *doubt_lines(result), *_figures(advice)]
    return printable("\n".join([*filter(None, lines), *account(result)]))


def doubt_lines(result: RunData) -> list[str]:
    """The warnings that stand beside the answer."""
    return [f"Warning: {doubt}" for doubt in result.doubts]


def _headline(advice: Advice) -> str:
    result = advice.result
    if not result.design:
        return "No design can be recommended: no replication has succeeded."
    design = _named(result, advice.design)
    if result.estimate is None:
        return f"Best so far: {design}"
    if not result.estimate.n and not advice.falls_back:
        return f"There is no answer: the search's choice, {design}, failed on fresh seeds."
    if result.feasible is False and not advice.falls_back:
        return f"Infeasible: no design was found that meets every limit. The nearest is {design}"
    if not advice.recommends:
        return f"No design was shown to meet every limit. The nearest is {design}"
    verb = "Keep today's design:" if advice.keeps_today else "Choose"
    if advice.falls_back:
        return f"To meet the limits, {verb.lower()} {design}"
    if result.fallback is not None:
        safe = _named(result, result.fallback.design)
        return f"{verb} {design}; or, to be sure of the limits, {safe}"
    doubt = "" if advice.point and advice.point.met else ", though a limit is too close to call"
    if advice.may_be_no_gain and not doubt:
        doubt = ", though it is not shown to beat today's design"
    return f"{verb} {design}{doubt}"


def _named(result: ResultData, design: Design) -> str:
    name = result.space.name_of(design)
    return f"{name} ({describe_design(design)})" if name else describe_design(design)


def _figures(advice: Advice) -> Iterator[str]:
    result, point = advice.result, advice.point
    if point is None or result.point is None:
        if result.design:
            yield "Unconfirmed: it was not run on fresh seeds, so there is no estimate."
        return
    if advice.recommends and (changes := advice.changes()):
        yield f"  That changes {listing(changes)}."
    yield from _point_lines(advice, point)
    if advice.falls_back:
        if result.today is not None and not advice.keeps_today:
            before = advice.score(next(iter(result.today.estimates.values())))
            yield f"  Today, {advice.objective} is {before}"
        best = f"The search's choice, {_named(result, result.design)},"
        yield f"That is the fallback. {best} {misses(result.point)} a limit:"
        yield from _point_lines(advice, result.point)
    else:
        yield from _gain(advice)
    if result.fallback is not None and not advice.falls_back:
        yield f"The fallback, {_named(result, result.fallback.design)}, meets every limit:"
        yield from _point_lines(advice, result.fallback)
    if advice.has_designs_between():
        yield "Designs between the two may serve as well; a larger budget would test them."
    yield advice.gap_sentence()
    yield advice.edge_sentence()
    yield advice.uncertain_sentence()
    found = next(iter(point.estimates.values()))
    fresh = found.n + found.failures
    others = {"today's design": result.today, "the other design": advice.other}
    counts = {name: next(iter(each.estimates.values())).n for name, each in others.items() if each}
    fewer = listing([f"{n:,} for {name}" for name, n in counts.items() if n != found.n])
    aside = f" ({fewer})" if fewer else ""
    yield f"Intervals are 95%, from {fresh:,} replications on fresh seeds{aside}."
    if found.conditional:
        yield f"They are conditional on success: {found.failures:,} of those replications failed."


def _point_lines(advice: Advice, point: Point) -> Iterator[str]:
    for name, found in point.estimates.items():
        if name not in point.design or name in point.metrics:  # else the headline has said it
            yield f"  {name}: {advice.score(found)}"
    for text, judgement in point.judgements.items():
        yield f"  {text}: {advice.standing(judgement)}"
    yield from (f"  {sentence}" for sentence in advice.settling(point))


def _gain(advice: Advice) -> Iterator[str]:
    result, gain = advice.result, advice.result.improvement
    if result.start_is_best:
        reason = advice.why_replaced() or "No gain was shown: the start is the best design found."
        yield f"  {reason}"
        return
    if reason := advice.why_replaced():
        yield f"  {reason}"
    if gain is None or not gain.n:
        return
    if gain.low > 0:
        yield f"  Gain over the start: {advice.score(gain)}"
    elif gain.high < 0:
        loss = negated(gain)
        lead = "The price of the limits" if advice.today_misses else "No gain over the start"
        yield f"  {lead}: {advice.objective} is worse than today's by {advice.score(loss)}"
    else:
        yield f"  No gain over the start was shown: the gain is {advice.score(gain)}"
        if needed := result.needed.get("improvement"):
            yield f"  {more(needed)} would settle whether there is one."


def account(result: RunData) -> Iterator[str]:
    """What was spent, and what else the run has to say."""
    yield (
        f"Spent {result.spent:,} of {result.budget:,} replications with {result.optimizer}, "
        f"seed {result.seed}.{_ENDINGS[result.stop_reason]}"
    )
    if guarantee := result.diagnostics.get("guarantee"):
        yield f"Guarantee: {guarantee}"
    notes = result.diagnostics.get("notes")
    for note in notes if isinstance(notes, list) else ():
        yield f"Note: {note}"
    yield from (f"Warning: {text}" for text in result.warnings if text not in result.doubts)
    if (failure := result.first_failure) is not None:
        yield f"{count(result.failures, 'replication')} failed. {describe_failure(failure)}"
