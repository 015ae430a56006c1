"""An evaluation's figures as they are printed: a block for each limit and each metric."""

from collections.abc import Callable, Iterator
from itertools import islice, pairwise

from simtell._present._document import Heading, Part, Table, Text
from simtell._present._names import Labels
from simtell._present._text import and_more, count, figure
from simtell._present._verdicts import standing
from simtell._results._evaluation._data import EvaluationData, Line, main_lines
from simtell._results._evaluation._measures import plain_metrics
from simtell._stats._estimates import Estimate

MOST_ROWS_IN_FULL = 24  # of figures, which is about one screen
MOST_DIFFERENCES = 50
MOST_CASES = 60


def size_in_words(replications: int, designs: int, cases: int) -> str:
    """Such as "100 replications of each of 2 designs under each of 3 settings"."""
    text = count(replications, "replication") + f" of each of {designs:,} designs" * (designs > 1)
    if cases > designs:
        text += f" under each of {cases // designs:,} settings"
    return text


def printed_figures(data: EvaluationData) -> Iterator[Part]:
    metrics = plain_metrics(data)
    is_grid = len(data.cases) > len(data.designs)
    if limits_only := bool(is_grid and data.subject_to and not data.metric):
        metrics = []  # every metric of a whole grid would push the answer off the screen
    rows = len(data.cases) * len(data.subject_to)
    rows += (len(data.cases) + len(data.differences)) * len(metrics)
    # A long grid shows only a few cases of each line.
    thinned = [line for line in main_lines(data) if line.numeric and rows > MOST_ROWS_IN_FULL]

    for text in data.subject_to:
        yield from _limit_block(data, text, thinned)
    for metric in metrics:
        yield from _metric_block(data, metric, [] if data.metric else thinned)
    if limits_only:
        yield Heading("The report and the exports have every metric.")
    if metrics and len(data.differences) > 1:
        yield Heading("The differences' intervals are widened to allow for their number.")


def _limit_block(data: EvaluationData, text: str, thinned: list[Line]) -> Iterator[Part]:
    judged = {case: own[text] for case, own in data.judgements.items()}

    def deciding(cases: list[str]) -> list[str]:
        """Those on both sides of each change of verdict, or else the nearest to the bound."""
        changes = [(a, b) for a, b in pairwise(cases) if judged[a].verdict != judged[b].verdict]
        nearest = min(cases, key=lambda x: abs(judged[x].estimate.mean - judged[x].limit.bound))
        return [case for pair in changes for case in pair] or [nearest]

    cases = _shown(data, thinned, deciding)
    over_runs = judged[cases[0]].limit.allowed is not None
    yield Heading(text + " (over replications, not customers)" * over_runs)
    yield Table((), [(case, standing(judged[case], Labels())) for case in cases])
    yield _hidden(data, cases)


def _metric_block(data: EvaluationData, metric: str, thinned: list[Line]) -> Iterator[Part]:
    cases = _shown(data, thinned, lambda line: [line[0], line[len(line) // 2], line[-1]])
    rows = [(case, figure(data.means[case][metric])) for case in cases]
    wanted = (pair for pair in data.differences if not thinned or pair[0] in cases)
    for a, b in (pairs := list(islice(wanted, MOST_DIFFERENCES))):
        gap = data.differences[a, b][metric]
        rows.append((f"{data.cases[a].design} minus {b}", f"{figure(gap)}: {direction(gap)}"))
    yield from (Heading(metric), Table((), rows), _hidden(data, cases))
    yield Text(and_more(len(data.differences) - len(pairs), "differences"), prefix="  ")


def _shown(
    data: EvaluationData, thinned: list[Line], pick: Callable[[list[str]], list[str]]
) -> list[str]:
    """The cases to print. Of those on a thinned line, only the ones that `pick` takes."""
    runs = [cases for line in thinned for cases in line.cases.values()]
    left_out = {case for run in runs for case in run} - {case for run in runs for case in pick(run)}
    return [case for case in data.cases if case not in left_out][:MOST_CASES]


def _hidden(data: EvaluationData, shown: list[str]) -> Text:
    return Text(
        and_more(len(data.cases) - len(shown), "cases, which to_frame() lists"), prefix="  "
    )


def direction(gap: Estimate) -> str:
    return "higher" if gap.low > 0 else "lower" if gap.high < 0 else "no clear difference"
