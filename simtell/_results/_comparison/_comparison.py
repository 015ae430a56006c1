"""What `compare` returns, and what it shows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adapters._space import Design
from optimizers._core import jsonable
from simtell._present._as_html import write_page
from simtell._present._document import (
    Badge,
    Cell,
    Charts,
    Document,
    Part,
    Section,
    Table,
    Text,
    Trust,
    Where,
    measured,
    warnings,
)
from simtell._present._files import PathLike
from simtell._present._names import Labels
from simtell._present._text import count, listing, number, shorten, shorten_apart, typical_margin
from simtell._results._common import _export
from simtell._results._common._details import to_repeat
from simtell._results._common._scenario import scenario_line
from simtell._results._common._shown import Shown
from simtell._stats import _standings as standings
from simtell._stats._standings import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_TONES = {
    standings.BEST: "good",
    standings.TIED: "doubt",
    standings.BETTER: "doubt",
    standings.SELDOM_USABLE: "bad",
    standings.NEVER_USABLE: "bad",
}


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
    """Several methods on one model. The table of `to_frame` and `to_csv` is that of `rows`.

    Attributes:
        rows: One for each method and budget, by budget and then the best first. A row has
            `method`, `budget`, `estimate`, `gap` (to the best; positive is worse), `standing`,
            `usable` of its `runs`, and the mean `spent` and `seconds` of a run.
        recommendations: By method and budget, each run's design; None where a run gave none.
        skipped: The methods that do not fit the problem, with the reason.
        model: The model's name.
        objective: The objective's name.
        maximize: Whether higher is better.
        subject_to: The limits, as they were written.
        start: Where every search began, or None.
        options: Each method's options.
        runs: How many searches each method ran at each budget.
        replications: The fresh seeds on which each recommendation was judged.
        seed: The seed that repeats the comparison.
        warnings: The text of each warning.
        versions: The releases of simtell, Python and the libraries that the result depends on.
        doubts: The warnings that cast doubt on the comparison, since the model may be miswired.
        scenario: The inputs that were fixed or uncertain, each with its value in brief.
    """

    rows: list[Row]
    recommendations: dict[str, dict[int, list[Design | None]]]
    skipped: dict[str, str]
    model: str
    objective: str
    maximize: bool
    subject_to: tuple[str, ...]
    start: Design | None
    options: dict[str, dict[str, Any]]
    runs: int
    replications: int
    seed: int
    warnings: list[str]
    versions: dict[str, str]
    doubts: list[str] = field(default_factory=list)
    scenario: dict[str, str] = field(default_factory=dict)

    @property
    def budgets(self) -> list[int]:
        """The budgets that were compared, the smallest first."""
        return sorted({row.budget for row in self.rows})

    @property
    def best(self) -> str | None:
        """The method that came first at the largest budget; None if none gave a usable answer."""
        first = self.at(self.budgets[-1])[0]
        return first.method if first.usable else None

    def at(self, budget: int) -> list[Row]:
        """Return the rows of one budget, the best first."""
        if budget not in self.budgets:
            raise ValueError(f"There is no budget {budget!r}. The budgets are {self.budgets}.")
        return [row for row in self.rows if row.budget == budget]

    def to_dict(self) -> dict[str, Any]:
        """Return every field as JSON values."""
        fields: dict[str, Any] = jsonable({"best": self.best, **vars(self)})
        return fields

    def report(self, path: PathLike) -> Path:
        """Write one HTML file with the progress curves and the table."""
        return write_page(path, self._document)

    def figures(self) -> dict[str, "Figure"]:
        """Return the report's charts as matplotlib figures, by name."""
        return self._document().figures()

    def _document(self) -> Document:
        return _document(self)

    def _table(self) -> _export.Table:
        headers = ["budget", "method", "mean", "low", "high", "gap", "gap_low", "gap_high"]
        headers += ["standing", "usable", "runs", "spent", "seconds"]
        rows = []
        for row in self.rows:
            numbers = [
                getattr(estimate, end, math.nan)
                for estimate in (row.estimate, row.gap)
                for end in ("mean", "low", "high")
            ]
            counts = [row.usable, row.runs, row.spent, row.seconds]
            rows.append([row.budget, row.method, *numbers, row.standing, *counts])
        return _export.Table(headers, rows)


def _document(found: Comparison) -> Document:
    def charts() -> Iterator[Part]:
        from simtell._results._comparison._charts import charts

        yield Charts(charts(found.rows, [*found.recommendations], found.objective))

    headline, standing = _verdict(found)
    basis = (
        f"Each method made {count(found.runs, 'run')} at each budget, from seed {found.seed}. "
        f"Every recommendation was then judged on the same {found.replications:,} fresh seeds, by "
        f"{shorten(found.objective, 120)} ({'higher' if found.maximize else 'lower'} is better)."
    )
    usable = (
        "A run is usable when it ends with a design that keeps every limit, on average over the "
        "fresh seeds, and that does not fail clearly more often than the others. Means and their "
        "95% intervals cover the usable runs."
    )
    skipped = (f"Skipped {method}: {shorten(why, 500)}" for method, why in found.skipped.items())
    parts: list[Part] = [
        Text(standing, "lead"),
        Text(basis),
        scenario_line(found.scenario, Labels()),
        Section("", charts, Where.HTML),
        *(
            Section(f"A budget of {budget:,}", partial(_tables, found, budget), Where.ALL)
            for budget in reversed(found.budgets)
        ),
        Text(usable, "aside", Where.HTML),
        *(Text(text, "remark plain") for text in skipped),
        *warnings(found.warnings, found.doubts),
        to_repeat("comparison", found, _asked(found)),
    ]
    badge = Trust(found.doubts).badge(Badge("Judged on fresh seeds", "good"))
    if found.best is None:
        badge = Badge("No answer", "bad")
    kicker = f"Comparison of methods on {shorten(found.model, 80)}"
    return Document(kicker, badge, headline, found.doubts, parts)


def _verdict(found: Comparison) -> tuple[str, str]:
    """The headline, and how the others stand to the first at the largest budget."""
    first, *others = rows = found.at(found.budgets[-1])
    name, *names = shorten_apart([row.method for row in rows], 60)
    tied = (standings.TIED, standings.BETTER)
    close = [own for own, row in zip(names, others, strict=True) if row.standing in tied]
    at = f"At a budget of {first.budget:,},"
    if found.best is None:
        return "No method gave a usable answer", ""
    if not others:
        return f"How {name} does on this model", ""
    if not close:
        return f"{name} suits this model best", f"{at} it was clearly ahead of the rest."
    headline = "No method is clearly ahead" if len(close) == len(others) else f"{name} leads"
    return headline, f"{at} {name} came first, but {listing(close)} may be as good."


def _tables(found: Comparison, budget: int) -> Iterator[Table]:
    head = ["Method", "Standing", shorten(found.objective, 18), "Worse than the best by"]
    head += ["Usable runs", "CPU time a run"]
    rows, margin = [], typical_margin(row.estimate for row in found.rows)
    for row in found.at(budget):
        trust = Trust(found.doubts, estimates=filter(None, [row.estimate]))
        time = f"{number(row.seconds, row.seconds)} s", f"{number(row.spent, 10)} replications"
        rows.append(
            [
                Cell(shorten(row.method, 200), style="strong"),
                Cell(badge=Badge(row.standing, trust.tone(_TONES.get(row.standing, "plain")))),
                measured(row.estimate, margin=margin) if row.estimate else Cell(),
                measured(row.gap) if row.gap else Cell(),
                Cell(f"{row.usable}/{row.runs}", style="figure"),
                Cell() if math.isnan(row.seconds) else Cell(*time, style="figure"),
            ]
        )
    yield Table(head, rows, "stack even", Where.HTML)
    # The printed text leaves out the time, so that a seed repeats it.
    yield Table(head[:-1], [row[:-1] for row in rows], where=Where.PRINT)


def _asked(found: Comparison) -> dict[str, object]:
    return {
        "Methods": list(found.recommendations),
        "Options": {method: options for method, options in found.options.items() if options},
        "Budgets": found.budgets,
        "Runs": found.runs,
        "Judging replications": found.replications,
        "Maximize" if found.maximize else "Minimize": found.objective,
        "Subject to": "; ".join(found.subject_to),
        "Start": found.start,
    }
