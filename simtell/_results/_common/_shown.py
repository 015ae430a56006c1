"""The ways to show and export a result, for any kind that has a Document."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simtell._present._as_html import notebook_html, write_page
from simtell._present._as_text import as_text
from simtell._present._document import Document, Text
from simtell._present._files import PathLike, write_text
from simtell._present._names import Words
from simtell._results._common._export import Table

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Shown:
    """Printed, in a notebook, as a table and as JSON."""

    to_dict: Callable[..., dict[str, Any]]

    def _document(self) -> Document:
        raise NotImplementedError

    def _table(self) -> Table:
        raise NotImplementedError

    def to_frame(self) -> "pandas.DataFrame":
        """The result's table, as a pandas DataFrame."""
        return self._table().to_frame()

    def to_csv(self, path: PathLike) -> Path:
        """Write the table of `to_frame`, safe to open in a spreadsheet, and return the path."""
        return self._table().write_csv(path)

    def to_json(self, path: PathLike) -> Path:
        """Write `to_dict()`, and return the path."""
        return write_text(path, json.dumps(self.to_dict(), allow_nan=False) + "\n")

    def __repr__(self) -> str:
        return as_text(self._document())

    def _repr_html_(self) -> str:
        return notebook_html(self._document())


class Briefed(Shown):
    """Also as a report, a brief and figures, in the user's own words."""

    def _document(self, labels: Words = None, units: Words = None) -> Document:
        raise NotImplementedError

    def _brief(self, labels: Words, units: Words, notes: list[str]) -> Document:
        raise NotImplementedError

    def report(
        self,
        path: PathLike,
        *,
        title: str | None = None,
        labels: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
        notes: str | None = None,
    ) -> Path:
        """Write the whole report, as one HTML file that works offline.

        Args:
            path: Where to write it.
            title: What the study is called.
            labels: Plain words for parameters, inputs, metrics and objectives, by name.
            units: Their units, such as "min" or "£". A currency's sign goes before its number.
                "share" shows 0.8 as 80%, and "percent" is for a figure that is in percent already.
            notes: Your own words for the reader. A blank line begins a new paragraph.

        Returns:
            The path.

        Raises:
            ValueError: A label or a unit is for a name that the study does not have.
            OSError: The file cannot be written.
        """

        def noted() -> Document:
            document = self._document(labels, units)
            parts = list(document.parts)
            at = next(i for i, part in enumerate(parts) if not isinstance(part, Text))
            parts[at:at] = [Text(note, "remark plain") for note in _paragraphs(notes)]
            return replace(document, parts=parts)

        return write_page(path, noted, title)

    def brief(
        self,
        path: PathLike,
        *,
        title: str | None = None,
        labels: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
        notes: str | None = None,
    ) -> Path:
        """Write one page for whoever decides, and return its path. The rest is as for `report`.

        It says what to change, what that costs and buys, and how sure that is. Its reader can
        move a target, or pick another design that was run.
        """
        return write_page(path, lambda: self._brief(labels, units, _paragraphs(notes)), title)

    def figures(self, *, labels: Mapping[str, str] | None = None) -> dict[str, "Figure"]:
        """The report's plots as matplotlib figures, by name. `labels` is as for `report`."""
        return self._document(labels).figures()


def _paragraphs(notes: str | None) -> list[str]:
    if not isinstance(notes, str | None):
        raise TypeError(f"notes must be text, not {notes!r:.100}.")
    return [" ".join(text.split()) for text in re.split(r"\n\s*\n", notes or "") if text.strip()]
