"""What a result shows, as parts that `_as_text` prints and `_as_html` puts on a page."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Flag
from typing import TYPE_CHECKING, Any, NamedTuple

from simtell._present._names import Labels
from simtell._present._text import and_more, interval, is_exact, middle, shorten, value_text
from simtell._present._verdicts import rests_on, verdict_words, worst_place
from simtell._stats._estimates import Estimate
from simtell._stats._points import Point
from simtell._stats._verdicts import MET, NOT_MET, Judgement

if TYPE_CHECKING:
    from simtell._present._charts._canvas import Chart

MOST_WARNINGS = 30


class Where(Flag):
    """Where a part is shown."""

    PRINT = 1
    NOTEBOOK = 2
    PAGE = 4
    HTML = NOTEBOOK | PAGE
    ALL = PRINT | HTML


class Badge(NamedTuple):
    """A few words in a colour. A tone is "good", "doubt", "bad" or "plain"."""

    text: str
    tone: str = "plain"


class Cell(NamedTuple):
    text: str = ""
    small: str = ""
    badge: Badge | None = None
    style: str = ""


class Trust:
    """The one rule for colours, given the figures of the designs that a badge or card is about."""

    def __init__(
        self,
        doubts: Sequence[str],
        judgements: Iterable[Judgement] = (),
        estimates: Iterable[Estimate] = (),
    ) -> None:
        judged = list(judgements)
        self._doubted = bool(doubts)
        self._unmet = [each for each in judged if each.verdict != MET]
        self._failed = any(x.failures for x in (*estimates, *(each.estimate for each in judged)))

    @classmethod
    def of(cls, doubts: Sequence[str], *points: Point | None) -> "Trust":
        shown = [point for point in points if point]
        judgements = (each for point in shown for each in point.judgements.values())
        return cls(doubts, judgements, (x for point in shown for x in point.estimates.values()))

    @property
    def green(self) -> bool:
        """Nothing is green if the model is in doubt, a limit is missed, or replications failed."""
        return not (self._doubted or self._failed or any(each.missed for each in self._unmet))

    def tone(self, tone: str) -> str:
        return "plain" if tone == "good" and not self.green else tone

    def verdict(self, judged: Judgement) -> Badge:
        tone = {MET: "good", NOT_MET: "bad"}.get(judged.verdict, "doubt")
        return Badge(verdict_words(judged), self.tone(tone))

    def cell(self, judged: Judgement, label: Labels) -> Cell:
        """A verdict beside its figure."""
        limit = judged.limit
        cell = measured(judged.estimate, label.limit_unit(limit), [limit.bound])
        worst = shorten(worst_place(judged, label), 100)
        small = ", ".join(filter(None, [cell.small or rests_on(judged), worst]))
        return cell._replace(small=small, badge=self.verdict(judged))

    def badge(self, otherwise: Badge) -> Badge:
        """The badge at the top of a page: the worst that there is to say."""
        if any(each.verdict == NOT_MET for each in self._unmet):
            return Badge("A limit is not met", "bad")
        if self._doubted:
            return Badge("In doubt: read the warning", "doubt")
        if self._failed:
            return Badge("Some runs failed", "doubt")
        return Badge("A limit is still open", "doubt") if self._unmet else otherwise


class Text(NamedTuple):
    """A printed line, or a paragraph with the CSS classes of `style`. An empty one is left out."""

    text: str
    style: str = ""
    where: Where = Where.ALL
    prefix: str = ""  # only in print


class Card(NamedTuple):
    """One headline figure."""

    label: str
    figure: str
    detail: str
    tone: str = "plain"


class Cards(NamedTuple):
    cards: Sequence[Card]
    where: Where = Where.HTML


class Table(NamedTuple):
    """The first cell names its row. A list of cells is one cell of several lines."""

    head: Sequence[str]
    rows: Sequence[Sequence[str | Cell | list[Cell]]]
    style: str = "stack"
    where: Where = Where.ALL
    marks: Sequence[int] = ()  # for each row, the point of a chart that lights up with it


class Charts(NamedTuple):
    charts: Sequence["Chart"]
    style: str = "charts"
    where: Where = Where.HTML
    tips: Mapping[int, Sequence[str]] | None = None  # shown on pointing at a numbered point


class Heading(NamedTuple):
    text: str
    where: Where = Where.ALL


class Section(NamedTuple):
    """Parts that are built only if they are shown. With none, the title is left out too."""

    title: str
    build: Callable[[], Iterable["Part"]]
    where: Where = Where.PAGE


class Box(NamedTuple):
    """Parts side by side, or folded away under the title `fold`."""

    parts: Sequence["Part"]
    fold: str = ""
    where: Where = Where.PAGE


class Controls(NamedTuple):
    """The data of controls.js, as JSON values."""

    data: Mapping[str, Any]
    where: Where = Where.PAGE


Part = Text | Cards | Table | Charts | Heading | Section | Box | Controls


@dataclass(frozen=True)
class Document:
    """The doubts come first, then the headline, then the parts."""

    kicker: str
    badge: Badge
    headline: str
    doubts: Sequence[str] = ()
    parts: Sequence[Part] = field(default_factory=list)
    style: str = ""  # "brief" for a manager's page

    def shown(self, where: Where) -> list[Part]:
        """The parts for one medium, with each section built."""
        return list(_shown(self.parts, where))

    def figures(self) -> dict[str, Any]:
        """The page's charts as matplotlib figures, by name."""
        grids = (part for part in self.shown(Where.PAGE) if isinstance(part, Charts))
        return {chart.key: chart.figure() for grid in grids for chart in grid.charts}


def _shown(parts: Iterable[Part], where: Where) -> Iterator[Part]:
    for part in parts:
        if where not in part.where:
            continue
        if isinstance(part, Box):
            yield part._replace(parts=list(_shown(part.parts, where)))
        elif not isinstance(part, Section):
            if part.rows if isinstance(part, Table) else part[0]:
                yield part
        elif inside := list(_shown(part.build(), where)):
            yield from [Heading(part.title), *inside] if part.title else inside


def facts(by_label: Mapping[str, Any]) -> Table:
    """A table of labelled values, less the empty ones."""
    texts = ((str(label), value_text(x)) for label, x in by_label.items() if x is not None)
    return Table((), [(shorten(a, 120), shorten(b, 1500)) for a, b in texts if b], "facts")


def measured(
    estimate: Estimate, unit: str = "", bounds: Sequence[float] = (), margin: float | None = None
) -> Cell:
    """A mean above its interval."""
    noisy = estimate.failures or not is_exact(estimate)
    ends = interval(estimate, unit, bounds, margin) if noisy else ""
    return Cell(middle(estimate, unit, bounds, margin), ends, style="figure")


def warnings(texts: Sequence[str], doubts: Sequence[str] = ()) -> list[Text]:
    """The warnings, but for the `doubts`, which stand above the headline."""
    others = [text for text in texts if text not in doubts]
    shown = [Text(text, "remark doubt", prefix="Warning: ") for text in others[:MOST_WARNINGS]]
    return [*shown, Text(and_more(len(others) - MOST_WARNINGS, "warnings"), "aside")]
