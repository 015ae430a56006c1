"""An evaluation as it is printed."""

import math

from simtell._evaluation._data import EvaluationData, main_holds
from simtell._output._text import count, interval, margin_of, middle, printable, value_text
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import Judgement

MOST_HOLDS = 30
MOST_DIFFERENCES = 50
MOST_CASES_OF_A_GRID = 60


def size_in_words(replications: int, designs: int, cases: int) -> str:
    """Such as "100 replications of each of 2 designs under each of 3 settings"."""
    text = count(replications, "replication") + f" of each of {designs:,} designs" * (designs > 1)
    if cases > designs:
        text += f" under each of {cases // designs:,} settings"
    return text


def summarize(data: EvaluationData) -> str:
    size = size_in_words(data.replications, len(data.designs), len(data.cases))
    lines = [
        f"{size}{', on common seeds' * (len(data.cases) > 1)} (seed {data.seed}), "
        f"with {100 * data.confidence:g}% intervals.",
        *(f"Warning: {doubt}" for doubt in data.doubts),
    ]
    if holds := main_holds(data):
        lines += ["", *map(str, holds[:MOST_HOLDS]), *_rest(len(holds) - MOST_HOLDS, "lines")]
    cases = list(data.cases)[: MOST_CASES_OF_A_GRID if data.inputs else None]
    hidden = _rest(len(data.cases) - len(cases), "cases, which to_frame() lists")
    for text in data.subject_to:
        rows = [(name, verdict_in_words(data.judgements[name][text])) for name in cases]
        lines += ["", text + _about(data.judgements[cases[0]][text]), *_aligned(rows), *hidden]
    metrics = plain_metrics(data)
    if data.subject_to and len(data.cases) > len(data.designs) and not data.metric:
        # Every metric of a whole grid would push the answer off the screen.
        lines += ["", "The report and the exports have every metric."]
        metrics = []
    for metric in metrics:
        rows = [(name, str(data.means[name][metric])) for name in cases]
        for (a, b), gaps in list(data.differences.items())[:MOST_DIFFERENCES]:
            gap = gaps[metric]
            rows.append((f"{data.cases[a].design} minus {b}", f"{gap}: {direction(gap)}"))
        more = _rest(len(data.differences) - MOST_DIFFERENCES, "differences")
        lines += ["", metric, *_aligned(rows), *hidden, *more]
    if metrics and len(data.differences) > 1:
        lines += ["", "The differences' intervals are widened to allow for their number."]
    if others := [text for text in data.warnings if text not in data.doubts]:
        lines += ["", *others]
    return printable("\n".join(lines))


def plain_metrics(data: EvaluationData) -> list[str]:
    """The metrics to show one by one: not the elements for which an `each(...)` speaks."""
    judged = next(iter(data.judgements.values()), {}).values()
    elements = {
        name
        for each in judged
        for element in each.elements
        for name in element.limit.quantity.metrics
        if name.endswith(f"[{element.limit.index}]")
    }
    return [metric for metric in next(iter(data.means.values())) if metric not in elements]


def verdict_in_words(judged: Judgement) -> str:
    worst = f"the worst is {judged.limit.label}, at " if judged.elements else ""
    found, margin = judged.estimate, margin_against(judged.estimate, [judged.limit.bound])
    figure = f"{middle(found, margin)} ({interval(found, margin)})" if margin else found
    text = f"{judged.verdict}: {worst}{figure} against {value_text(judged.limit.bound)}"
    if judged.needed:
        text += f"; about {count(judged.needed, 'more replication')} would settle it"
    return text


def margin_against(found: Estimate, bounds: list[float]) -> float | None:
    """A margin with more digits, if the usual ones would round an interval's end onto a bound."""
    usual = margin_of(found)
    gaps = [abs(end - bound) for end in (found.low, found.high) for bound in bounds if end != bound]
    finer = 10 * min(gaps, default=math.inf)
    return max(finer, usual / 100) if finer < usual < math.inf else None


def direction(gap: Estimate) -> str:
    return "higher" if gap.low > 0 else "lower" if gap.high < 0 else "no clear difference"


def _about(judged: Judgement) -> str:
    return "" if judged.limit.allowed is None else " (over replications, not customers)"


def _aligned(rows: list[tuple[str, str]]) -> list[str]:
    width = max(len(name) for name, _ in rows)
    return [f"  {name:<{width}}  {text}" for name, text in rows]


def _rest(number: int, what: str) -> list[str]:
    return [f"  and {number:,} more {what}"] if number > 0 else []
