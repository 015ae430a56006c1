"""A Document as one HTML file, or as a notebook's output."""

import base64
import hashlib
import secrets
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Any

from simtell._present._document import Document, Where, warnings
from simtell._present._files import PathLike, check_writable, write_text
from simtell._present._text import printable, shorten


def write_page(path: PathLike, document: Callable[[], Document], title: str | None = None) -> Path:
    """The path is checked before the work of building the page."""
    check_writable(path)
    return write_text(path, _render("page.html", document(), Where.PAGE, "", title))


def notebook_html(document: Document) -> str:
    """Its ids stay apart from those of other outputs, and its style touches nothing else."""
    return _render("notebook.html", document, Where.NOTEBOOK, secrets.token_hex(4), None)


def _render(template: str, document: Document, where: Where, prefix: str, title: str | None) -> str:
    numbers = count()
    html: str = (
        _environment()
        .get_template(template)
        .render(
            document=document,
            doubts=[each for each in warnings(document.doubts) if each.text],
            parts=document.shown(where),
            title=title,
            picture=lambda chart: chart.picture(f"c{prefix}{next(numbers)}-"),
        )
    )
    return html


@cache
def _environment() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup

    environment = Environment(
        loader=PackageLoader("simtell._present"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(shorten=shorten, kind=lambda part: type(part).__name__)
    # The page's policy lets this one script run, and no other.
    script = files("simtell._present").joinpath("templates/controls.js").read_text("utf-8")
    checksum = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals.update(script=Markup(script), checksum=checksum)
    return environment
