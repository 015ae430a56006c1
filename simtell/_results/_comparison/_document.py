"""What a comparison of methods shows."""

import math
from collections.abc import Iterator
from functools import partial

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
    facts,
    measured,
    warnings,
)
from simtell._present._names import Labels
from simtell._present._text import count, listing, number, shorten, shorten_apart
from simtell._results._common._scenario import scenario_line
from simtell._results._comparison._data import ComparisonData
from simtell._stats import _standings as standings

_TONES = {
    standings.BEST: "good",
    standings.TIED: "doubt",
    standings.BETTER: "doubt",
    standings.SELDOM_USABLE: "bad",
    standings.NEVER_USABLE: "bad",
}


def document(found: ComparisonData) -> Document:
    def charts() -> Iterator[Part]:
        from simtell._results._comparison._charts import charts

        yield Charts(charts(found))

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
        Section("To repeat this comparison", lambda: [_facts(found)]),
    ]
    badge = Trust(found.doubts).badge(Badge("Judged on fresh seeds", "good"))
    if found.best is None:
        badge = Badge("No answer", "bad")
    kicker = f"Comparison of methods on {shorten(found.model, 80)}"
    return Document(kicker, badge, headline, found.doubts, parts)


def _verdict(found: ComparisonData) -> tuple[str, str]:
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


def _tables(found: ComparisonData, budget: int) -> Iterator[Table]:
    head = ["Method", "Standing", shorten(found.objective, 18), "Worse than the best by"]
    head += ["Usable runs", "CPU time a run"]
    rows = []
    for row in found.at(budget):
        trust = Trust(found.doubts, estimates=filter(None, [row.estimate]))
        time = f"{number(row.seconds, row.seconds)} s", f"{number(row.spent, 10)} replications"
        rows.append(
            [
                Cell(shorten(row.method, 200), style="strong"),
                Cell(badge=Badge(row.standing, trust.tone(_TONES.get(row.standing, "plain")))),
                measured(row.estimate, margin=found._margin) if row.estimate else Cell(),
                measured(row.gap) if row.gap else Cell(),
                Cell(f"{row.usable}/{row.runs}", style="figure"),
                Cell() if math.isnan(row.seconds) else Cell(*time, style="figure"),
            ]
        )
    yield Table(head, rows, "stack even", Where.HTML)
    # The printed text leaves out the time, so that a seed repeats it.
    yield Table(head[:-1], [row[:-1] for row in rows], where=Where.PRINT)


def _facts(found: ComparisonData) -> Table:
    asked = {
        "Model": found.model,
        "Seed": found.seed,
        "Methods": list(found.recommendations),
        "Options": {method: options for method, options in found.options.items() if options},
        "Budgets": found.budgets,
        "Runs": found.runs,
        "Judging replications": found.replications,
        "Maximize" if found.maximize else "Minimize": found.objective,
        "Subject to": "; ".join(found.subject_to),
        "Start": found.start,
        "Versions": ", ".join(map(" ".join, found.versions.items())),
    }
    return facts(asked)
