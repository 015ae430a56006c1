"""What a study with several objectives found."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from simtell._engine._warnings import Warnings
from simtell._present._document import Document
from simtell._present._files import PathLike
from simtell._present._names import Words
from simtell._results._common._shown import Briefed
from simtell._results._front._data import FrontData
from simtell._results._front._document import document
from simtell._results._front._export import front_table
from simtell._results._front._words import FrontWords
from simtell._stats._fronts import choose
from simtell._stats._points import Point

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Front(FrontData, Briefed):
    """A few designs along a trade-off curve, each measured on the same fresh seeds.

    Attributes:
        points: The designs as `Point`s, best first by the first objective; on a ladder, from
            the lowest level up. If the run is not `confirmed`, they have no estimates.
        steps: From each point to the next: `.changes` has the old and new value of each parameter
            that differs, and `.differences` the paired estimate of each objective's change.
        dropped: Pairs of a `Point` that the confirmation ruled out, and the reason.
        today: `start` with its figures, or None.
        beats_today: The points that are shown to be no worse than `start` in any objective.
        objectives: For each objective's name, "minimize" or "maximize".
        ladder: When an input is maximized against a cost under limits, that input's name; else
            None. Each point is then the highest level at which its design was shown to hold.
        confirmed: False when the run ended before its confirmation.
        spent: How many replications ran.
        failures: How many of them failed.
        seed: The seed that repeats the run.
        stop_reason: "budget", "converged", "time" or "interrupted".
        diagnostics: The method's own output.
        warnings: The text of each warning.
        doubts: The warnings that cast doubt on the answer.
        history: Every replication, in order. Its `value` is the first objective.
        space: The designs that were open to the search.
        goal: The objectives and the limits, as they were read. For simtell's own use.
        evidence: The replications by design. For simtell's own use.
        subject_to: The limits, as they were written.
        start: Today's design, or None.
        budget: The most replications that were allowed.
        optimizer: The method's name.
        options: Its options.
        batch: The least replications in a step, or None.
        model: The model's name, or None.
        vary: The settings that each design ran in.
        scenario: The inputs that were fixed or uncertain, each with its value in brief.
        versions: The releases of simtell and of the libraries that the result depends on.
    """

    def choose(self, *limits: str | Iterable[str]) -> Point | None:
        """Pick the best point that is shown to meet some further limits.

        The level allows for having looked at every point, so a point whose own 95% interval just
        meets a limit may not count. Only points that are shown to meet `subject_to` are taken.

        Args:
            limits: Texts as in `subject_to`, on any metric, parameter or named objective.

        Returns:
            The best such point by the first objective that the limits leave free, or None. With
            None comes a warning that says why, and which point is nearest.

        Raises:
            ValueError: A limit cannot be read, or names something that the study does not have.
        """
        texts = [text for given in limits for text in _texts(given)]
        chosen = choose(self.evidence, self.points, texts) if self.confirmed else None
        if chosen is None:
            warn = Warnings()
            warn(f"No point is shown to meet the limits. {FrontWords(self).why_no_choice(texts)}")
        return chosen

    def to_frame(self, history: bool = False) -> "pandas.DataFrame":
        """A row for each point, with its intervals and verdicts; with `history`, for each run."""
        return front_table(self, history).to_frame()

    def to_csv(self, path: PathLike, history: bool = False) -> Path:
        """Write the table of `to_frame`, safe to open in a spreadsheet, and return the path."""
        return front_table(self, history).write_csv(path)

    _document = document

    def _brief(self, labels: Words, units: Words, notes: list[str]) -> Document:
        from simtell._results._front._brief import brief

        return brief(self, labels, units, notes)


def _texts(given: str | Iterable[str]) -> Iterable[str]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
