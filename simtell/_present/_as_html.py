"""Filling the HTML templates."""

from functools import cache
from itertools import count as count_from
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from simtell._present import _text
from simtell._stats._verdicts import MET, NOT_MET, TOO_CLOSE

TONES = {MET: "good", TOO_CLOSE: "doubt", NOT_MET: "bad"}


def tones(doubts: list[str]) -> dict[str, str]:
    """The style of each verdict's badge. Nothing is green while the model is in doubt."""
    return {**TONES, MET: "doubt"} if doubts else TONES


def render(template: str, prefix: str = "", **context: Any) -> str:
    """Fill a template. `prefix` keeps its ids apart from those of others on the same page."""
    numbers = count_from()

    def svg(chart: Any) -> Any:
        return chart.svg(f"c{prefix}{next(numbers)}-")

    return _environment().get_template(template).render(svg=svg, **context)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("simtell._present"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else _text.printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        interval=_text.interval,
        middle=_text.middle,
        number=_text.number,
        plain=_text.plain,
        shorten=_text.shorten,
        counted=_text.count,
        thousands="{:,}".format,
        text=lambda value, width=600: _text.shorten(_text.value_text(value), width),
    )
    return environment
