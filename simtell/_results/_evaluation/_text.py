"""An evaluation as it is printed."""

import math
from collections.abc import Callable
from itertools import pairwise

from adapters._space import Design
from simtell._present._text import count, interval, middle, printable, value_text
from simtell._results._evaluation._data import EvaluationData, Line, main_holds, main_lines
from simtell._stats._estimates import Estimate, margin_of
from simtell._stats._verdicts import Judgement

MOST_HOLDS = 30
MOST_ROWS_IN_FULL = 24  # of figures, which is about one screen
MOST_DIFFERENCES = 50
MOST_CASES_OF_A_GRID = 60


def size_in_words(replications: int, designs: int, cases: int) -> str:
    """Such as "100 replications of each of 2 designs under each of 3 settings"."""
    text = count(replications, "replication") + f" of each of {designs:,} designs" * (designs > 1)
    if cases > designs:
        text += f" under each of {cases // designs:,} settings"
    return text


def summarize(data: EvaluationData) -> str:
    metrics = plain_metrics(data)
    is_grid = len(data.cases) > len(data.designs)
    if limits_only := bool(is_grid and data.subject_to and not data.metric):
        metrics = []  # every metric of a whole grid would push the answer off the screen
    rows = len(data.cases) * len(data.subject_to)
    rows += (len(data.cases) + len(data.differences)) * len(metrics)
    # A long grid shows only a few cases of each line.
    thinned = [line for line in main_lines(data) if line.numeric and rows > MOST_ROWS_IN_FULL]

    lines = _opening(data)
    for text in data.subject_to:
        lines += ["", *_limit_block(data, text, thinned)]
    for metric in metrics:
        lines += ["", *_metric_block(data, metric, [] if data.metric else thinned)]
    if limits_only:
        lines += ["", "The report and the exports have every metric."]
    if metrics and len(data.differences) > 1:
        lines += ["", "The differences' intervals are widened to allow for their number."]
    if others := [text for text in data.warnings if text not in data.doubts]:
        lines += ["", *others]
    return printable("\n".join(lines))


def _opening(data: EvaluationData) -> list[str]:
    """How far each design holds, if that was asked, and then what the figures rest on."""
    size = size_in_words(data.replications, len(data.designs), len(data.cases))
    basis = (
        f"{size}{', on common seeds' * (len(data.cases) > 1)} (seed {data.seed}), "
        f"with {100 * data.confidence:g}% intervals."
    )
    doubts = [f"Warning: {doubt}" for doubt in data.doubts]
    if not (holds := main_holds(data)):
        return [basis, *doubts]
    more = _rest(len(holds) - MOST_HOLDS, "lines")
    return [*doubts, *map(str, holds[:MOST_HOLDS]), *more, "", basis]


def _limit_block(data: EvaluationData, text: str, thinned: list[Line]) -> list[str]:
    judged = {case: own[text] for case, own in data.judgements.items()}

    def deciding(cases: list[str]) -> list[str]:
        """Those on both sides of each change of verdict, or else the nearest to the bound."""
        changes = [(a, b) for a, b in pairwise(cases) if judged[a].verdict != judged[b].verdict]
        nearest = min(cases, key=lambda x: abs(judged[x].estimate.mean - judged[x].limit.bound))
        return [case for pair in changes for case in pair] or [nearest]

    cases = _shown(data, thinned, deciding)
    rows = [(case, verdict_in_words(judged[case])) for case in cases]
    return [text + _about(judged[cases[0]]), *_aligned(rows), *_hidden(data, cases)]


def _metric_block(data: EvaluationData, metric: str, thinned: list[Line]) -> list[str]:
    cases = _shown(data, thinned, lambda line: [line[0], line[len(line) // 2], line[-1]])
    rows = [(case, str(data.means[case][metric])) for case in cases]
    pairs = [pair for pair in data.differences if not thinned or pair[0] in cases]
    for a, b in (pairs := pairs[:MOST_DIFFERENCES]):
        gap = data.differences[a, b][metric]
        rows.append((f"{data.cases[a].design} minus {b}", f"{gap}: {direction(gap)}"))
    more = _rest(len(data.differences) - len(pairs), "differences")
    return [metric, *_aligned(rows), *_hidden(data, cases), *more]


def _shown(
    data: EvaluationData, thinned: list[Line], pick: Callable[[list[str]], list[str]]
) -> list[str]:
    """The cases to print. Of those on a thinned line, only the ones that `pick` takes."""
    runs = [cases for line in thinned for cases in line.cases.values()]
    left_out = {case for run in runs for case in run} - {case for run in runs for case in pick(run)}
    cases = [case for case in data.cases if case not in left_out]
    return cases[:MOST_CASES_OF_A_GRID] if data.inputs else cases


def _hidden(data: EvaluationData, shown: list[str]) -> list[str]:
    return _rest(len(data.cases) - len(shown), "cases, which to_frame() lists")


def plain_metrics(data: EvaluationData) -> list[str]:
    """The metrics to show one by one: not the elements that an `each(...)` covers."""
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


def failure_in_words(params: Design, seed: int, error: str) -> str:
    return printable(f"The first failure was at {params} with seed {seed}:\n{error.rstrip()}")


def direction(gap: Estimate) -> str:
    return "higher" if gap.low > 0 else "lower" if gap.high < 0 else "no clear difference"


def _about(judged: Judgement) -> str:
    return "" if judged.limit.allowed is None else " (over replications, not customers)"


def _aligned(rows: list[tuple[str, str]]) -> list[str]:
    width = max(len(name) for name, _ in rows)
    return [f"  {name:<{width}}  {text}" for name, text in rows]


def _rest(number: int, what: str) -> list[str]:
    return [f"  and {number:,} more {what}"] if number > 0 else []
