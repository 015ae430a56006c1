"""A result in a few plain lines."""

from collections.abc import Iterator

from simtell._output._text import describe_design, describe_failure, printable
from simtell._result_data import ResultData

_ENDINGS = {
    "budget": "",
    "converged": " The search converged.",
    "time": " The time ran out.",
    "interrupted": " The run did not finish.",
}


def summarize(result: ResultData) -> str:
    return printable("\n".join([*_answer(result), *_account(result)]))


def _answer(result: ResultData) -> Iterator[str]:
    if not result.design:
        yield "No design can be recommended: no replication has succeeded."
        return
    design = describe_design(result.design)
    if name := result.space.name_of(result.design):
        design = f"{name} ({design})"
    found = result.estimate
    if found is None:
        yield f"Best so far: {design}"
        yield "Unconfirmed: it was not run on fresh seeds, so there is no estimate of its worth."
        return
    if result.feasible:
        yield f"Choose {design}"
    else:
        yield f"Infeasible: no design was found that meets every limit. The nearest is {design}"
    yield f"  {result.objective}: {found}"
    for text, verdict in result.verdicts.items():
        yield f"  {text}: {verdict}, at {result.limits[text]}"
    if result.start is not None and (gain := result.improvement) is not None:
        if result.start == result.design:
            yield "  No gain was shown: the start is the best design found."
        elif gain.low > 0:
            yield f"  Gain over the start: {gain}"
        else:
            yield f"  No gain over the start was shown: the gain is {gain}"
    fresh = found.n + found.failures
    yield f"Means with 95% intervals, from {fresh:,} replications on fresh seeds."
    if found.conditional:
        yield f"They are conditional on success: {found.failures:,} of those replications failed."


def _account(result: ResultData) -> Iterator[str]:
    yield (
        f"Spent {result.spent:,} of {result.budget:,} replications with {result.optimizer}, "
        f"seed {result.seed}.{_ENDINGS[result.stop_reason]}"
    )
    if guarantee := result.diagnostics.get("guarantee"):
        yield f"Guarantee: {guarantee}"
    notes = result.diagnostics.get("notes")
    for note in notes if isinstance(notes, list) else ():
        yield f"Note: {note}"
    for warning in result.warnings:
        yield f"Warning: {warning}"
    if (failure := result.first_failure) is not None:
        count = f"{result.failures:,} replication{'s' * (result.failures > 1)}"
        yield f"{count} failed. {describe_failure(failure)}"
