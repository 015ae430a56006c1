"""The ways to show a result, for any kind that has a Document."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from simtell._present._as_html import notebook_html, write_page
from simtell._present._as_text import as_text
from simtell._present._document import Document
from simtell._present._files import PathLike
from simtell._present._names import Words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Shown:
    """Printed, in a notebook, as a report and as figures."""

    def _document(self, labels: Words = None, units: Words = None) -> Document:
        raise NotImplementedError

    def report(
        self, path: PathLike, *, title: str | None = None, labels: Mapping[str, str] | None = None
    ) -> Path:
        """Write one HTML file that works offline.

        Args:
            path: Where to write it.
            title: What the study is called.
            labels: Plain words for parameters, inputs, metrics and objectives, by name.

        Returns:
            The path.

        Raises:
            ValueError: A label is for a name that the study does not have.
            OSError: The file cannot be written.
        """
        return write_page(path, lambda: self._document(labels), title)

    def figures(self, *, labels: Mapping[str, str] | None = None) -> dict[str, "Figure"]:
        """The report's plots as matplotlib figures, by name. `labels` is as for `report`."""
        return self._document(labels).figures()

    def __repr__(self) -> str:
        return as_text(self._document())

    def _repr_html_(self) -> str:
        return notebook_html(self._document())
