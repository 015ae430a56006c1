"""What a study found."""

from dataclasses import dataclass

from simtell._present._document import Document
from simtell._present._names import Words
from simtell._results._best._data import ResultData
from simtell._results._best._document import document
from simtell._results._common._export import history_table
from simtell._results._common._shown import Briefed


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(ResultData, Briefed):
    """The design to choose, how good it is on fresh seeds, and all that was run to find it.

    Its table, of `to_frame` and `to_csv`, has a row for each replication.

    Attributes:
        best: The design to choose, as the model takes it. Empty if no replication succeeded.
        design: The same, with labels for the objects of a `Choice`.
        point: `best` with all of its figures, as a `Point`; None if unconfirmed.
        estimate: The objective at `best`, on seeds that the search never used; None if unconfirmed.
        metrics: The same for every numeric metric, by name.
        limits: For each of `subject_to`, the mean, chance, quantile or ratio that it limits.
        verdicts: For each of `subject_to`: "met", "too close to call" or "not met".
        feasible: False when a verdict is "not met", or when the search and the confirmation
            both saw a limit missed; None if unconfirmed. True is weaker than "met".
        missed: The limits that the estimates of `best` are on the wrong side of, clearly or not.
        needed: About how many more replications would settle each open question, or None where
            no number would. Its keys are limits, "improvement" and, with a tolerance, "gap".
        improvement: The paired estimate of the gain over `start`, or None.
        moved: The other metrics that paired runs show to differ from `start`, each as `best` less
            `start`, the largest first.
        challenger: A better design that may keep the limits too, or None.
        likely: Whether `best` keeps every limit with a chance of 90% or more, by a fit to all the
            replications. If not, it is only the likeliest.
        infeasible: Whether every design of the space was shown to miss a limit.
        fallback: When `best` is not shown to meet its limits, the best design that is, or None.
        gap: How much better the closest rivals could be, or None if the budget could not show it.
        today: `start` with its figures, or None.
        set_aside: The search's own choice, when the confirmation replaced it; else None.
        kept_start: How much worse than `start` that choice was, when this is why `best` is `start`.
        confirmed: False when the run ended before its confirmation.
        spent: How many replications ran.
        failures: How many of them failed.
        seed: The seed that repeats the run.
        stop_reason: "budget", "converged", "tolerance", "time" or "interrupted".
        diagnostics: The method's own output.
        warnings: The text of each warning.
        doubts: The warnings that cast doubt on the answer.
        history: Every replication, in order.
        has_journal: Whether a journal keeps them, so that a later run can go on from them.
        vary: The settings that each design ran in. A replication has its own in
            `details["setting"]`, and `point.judgements[text].limit.setting` is the one that binds.
        trail: Pairs of replications spent and the design then recommended.
        space: The designs that were open to the search.
        goal: The objective and the limits, as they were read. For simtell's own use.
        objective: The objective's name.
        maximize: Whether higher is better.
        tolerance: The gap that was small enough to stop at, in the objective's units, or None.
        subject_to: The limits, as they were written.
        start: Today's design, or None.
        budget: The most replications that were allowed.
        optimizer: The method's name.
        options: The method's options.
        batch: The least replications in a step, or None.
        model: The model's name.
        scenario: The inputs that were fixed or uncertain, each with its value in brief.
        versions: The releases of simtell, Python and the libraries that the result depends on.
    """

    _document = document
    _table = history_table

    def _brief(self, labels: Words, units: Words, notes: list[str]) -> Document:
        from simtell._results._best._brief import brief

        return brief(self, labels, units, notes)
