"""A front in a few plain lines."""

from collections.abc import Iterator

from simtell._present._text import printable, shorten
from simtell._results._best._advice import listing
from simtell._results._best._summary import account, doubt_lines
from simtell._results._front._data import FrontData
from simtell._results._front._words import FrontWords

WIDEST_DESIGN = 400  # letters


def summarize_front(front: FrontData) -> str:
    lines = [*doubt_lines(front), *_answer(FrontWords(front)), *account(front)]
    return printable("\n".join(lines))


def _answer(words: FrontWords) -> Iterator[str]:
    front = words.front
    if not front.points:
        yield f"{words.headline()}. {words.why_empty()}"
    elif not front.confirmed:
        yield f"{words.headline()}, so far:"
        for number, point in enumerate(front.points, 1):
            yield f"{number:>3}. {shorten(words.design(point), WIDEST_DESIGN)}"
        yield "Unconfirmed: they were not run on fresh seeds, so there are no estimates."
        return
    else:
        yield from _curve(words) if front.ladder is None else _plan(words)
    if today := words.today():
        yield today
    for point, reason in front.dropped:
        marks = "".join(f" {mark}." for mark in words.marks(point))
        yield f"Dropped {shorten(words.design(point), WIDEST_DESIGN)}: {reason}.{marks}"
    if front.points:
        yield words.basis()


def _curve(words: FrontWords) -> Iterator[str]:
    front = words.front
    yield f"{words.headline()}:"
    for number, point in enumerate(front.points, 1):
        if number > 1 and (step := words.step(front.steps[number - 2])):
            yield f"       {step}"
        parts = [shorten(words.design(point), WIDEST_DESIGN), ", ".join(words.figures(point))]
        marks = "".join(f" [{mark}]" for mark in words.marks(point))
        yield f"{number:>3}. {': '.join(filter(None, parts))}{marks}"
    if lone := words.lone_point():
        yield lone
    if front.subject_to:
        which = "Each" if all(point.met for point in front.points) else "Unless marked, each"
        if any(point.met for point in front.points):
            yield f"{which} is shown to meet {listing([*front.subject_to])}."


def _plan(words: FrontWords) -> Iterator[str]:
    front = words.front
    yield f"{words.headline()}. Each level was shown to meet {listing([*front.subject_to])}:"
    for number, point in enumerate(front.points, 1):
        figures = words.figures(point, apart_from=words.level)
        figures += [f"{x.limit.label} {x.estimate}" for x in point.judgements.values()]
        top = ", the top of its range" * words.at_the_top(point)
        rung = shorten(words.rung(point, first=number == 1), WIDEST_DESIGN)
        yield f"{number:>3}. {rung}{top}: {', '.join(figures)}"
