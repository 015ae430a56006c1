"""A Document as printed lines."""

import io
from collections.abc import Iterator

from simtell._present._document import Cell, Document, Heading, Table, Text, Where, warnings
from simtell._present._text import printable

WIDTH = 100_000  # so that only the terminal wraps a line


def as_text(document: Document) -> str:
    lines: list[str] = []
    for part in [*warnings(document.doubts), Text(document.headline), *document.shown(Where.PRINT)]:
        if isinstance(part, Table):
            lines += _aligned(part)
        elif isinstance(part, Heading):
            lines += ["", part.text]
        elif isinstance(part, Text) and part.text:
            lines.append(part.prefix + part.text)
    return printable("\n".join(lines))


def _aligned(table: Table) -> Iterator[str]:
    import rich.console
    import rich.table
    import rich.text

    grid = rich.table.Table.grid(padding=(0, 2))
    for row in [table.head, *table.rows] if table.head else table.rows:
        grid.add_row(*(rich.text.Text(printable(_words(cell))) for cell in row))
    # With no height, Rich drops the width on what it takes for a dumb terminal.
    console = rich.console.Console(file=io.StringIO(), width=WIDTH, height=1, force_jupyter=False)
    for line in console.render_lines(grid, pad=False):
        yield "  " + "".join(segment.text for segment in line).rstrip()


def _words(cell: str | Cell | list[Cell]) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, list):
        return "; ".join(map(_words, cell))
    parts = cell.badge and cell.badge.text, cell.text, cell.small and f"({cell.small})"
    return " ".join(filter(None, parts))
