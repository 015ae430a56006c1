"""Finding the table among a file's rows: its header, and the rows below it."""

import re
import warnings
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from adapters._spreadsheet._cells import looks_numeric
from adapters._variables import MAX_DESIGNS

MAX_ROWS = MAX_DESIGNS + 1  # with the header
MAX_CELLS = 1_000_000
LOOK_AHEAD = 200  # rows that decide the delimiter and the header


class Row(NamedTuple):
    number: int  # as a spreadsheet or an editor shows it
    cells: list[str]


class Merge(NamedTuple):
    """A block of a workbook's cells that shows the value of its first one."""

    name: str  # such as "C2:C3"
    rows: range  # by number
    columns: range  # from 0


class Sheet(NamedTuple):
    header: Row
    rows: list[Row]  # each as wide as the header
    delimiter: str | None  # None for a workbook
    merges: Sequence[Merge] = ()

    def filled(self) -> "Sheet":
        """Give each merged cell below the header its value. Text across columns is a caption."""
        rows = [Row(row.number, [*row.cells]) for row in self.rows] if self.merges else self.rows
        numbers = [row.number for row in rows]
        for _, down, across in self.merges:
            block = rows[bisect_left(numbers, down.start) : bisect_left(numbers, down.stop)]
            if block and block[0].number == down.start and across.start < len(self.header.cells):
                value = block[0].cells[across.start]
                columns = across if looks_numeric(value) else across[:1]
                for row in block:
                    for column in columns[: len(row.cells) - across.start]:
                        row.cells[column] = value
        return self._replace(rows=rows)

    def merged_across(self) -> str:
        """A sentence for a refusal, if merged cells may be its cause."""
        inside = (m for m in self.merges if len(m.columns) > 1 and m.rows[-1] >= self.header.number)
        for name, down, _ in inside:
            is_note = any(
                r.number == down.start and sum(map(bool, r.cells)) == 1 for r in self.rows
            )
            remedy = "if that row is a note, delete it" if is_note else "unmerge them"
            return f" The cells {name} are merged: {remedy}."
        return ""


def folded(name: str) -> str:
    """Return what stays of a name whatever its letter case and spacing."""
    return re.sub(r"[\s_-]+", "", name.casefold())


def trimmed(cells: Iterable[str]) -> list[str]:
    """Return a row's cells without stray spaces, and without the empty ones at its end."""
    kept = [cell.strip() if type(cell) is str else cell for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def find_header(rows: list[Row], parameters: Collection[str]) -> Row:
    """Return the header, to which the expected names point where they are known."""
    if len(rows) > MAX_ROWS:
        raise ValueError(f"the table is too large: the limit is {MAX_DESIGNS:,} rows.")
    if not rows:
        raise ValueError("the file is empty.")
    wanted = set(map(folded, parameters))
    number, (first, *others) = rows[_header_index(rows[:LOOK_AHEAD], wanted)]
    # numpy.savetxt writes "# " before its header.
    saved = first.startswith("# ") and folded(first[2:].partition("[")[0]) in wanted
    return Row(number, [first[2:] if saved else first, *others])


def find_table(rows: list[Row], parameters: Collection[str], delimiter: str | None) -> Sheet:
    """Return the header and the rows below it, or refuse them if they are not one table."""
    header = find_header(rows, parameters)
    below = [row for row in rows if row.number > header.number]
    body = [row for row in below if not _is_comment(row)]
    width = len(header.cells)
    _warn_of_comments([row for row in below if _is_comment(row)], width)
    if width * len(body) > MAX_CELLS:
        raise ValueError(f"the table is too large: the limit is {MAX_CELLS:,} cells.")
    titles = list(map(folded, header.cells))
    for row in body:
        if len(row.cells) > width:
            quotes = (
                f", and put quotes around a value that holds {delimiter!r}" if delimiter else ""
            )
            raise ValueError(
                f"row {row.number} has {len(row.cells)} cells, but the header in row "
                f"{header.number} has {width}. Name every column{quotes}."
            )
        if folded(row.cells[-1]) == titles[-1] and list(map(folded, row.cells)) == titles:
            raise ValueError(f"row {row.number} repeats the header. Keep one table in the file.")
        if delimiter and _swallows_rows(row, delimiter, width):
            raise ValueError(f"a quote in row {row.number} is closed only in a later row.")
    padded = [Row(row.number, row.cells + [""] * (width - len(row.cells))) for row in body]
    return Sheet(header, padded, delimiter)


def _warn_of_comments(comments: list[Row], width: int) -> None:
    """A name such as "# of beds" looks just like a row that was commented out."""
    if full := [row for row in comments if len(row.cells) == width or not is_text(row)]:
        more = f", and so are {len(full) - 1:,} more" * (len(full) > 1)
        warnings.warn(
            f"Row {full[0].number} ({full[0].cells[0]!r:.60}) starts with '# ', so it is passed "
            f"over as a comment{more}. To use such a row, take out the '#' or the space after it.",
            stacklevel=2,
        )


def _swallows_rows(row: Row, delimiter: str, width: int) -> bool:
    """Whether the lines in a quoted cell look like rows, as those of a traceback do not."""
    if not any("\n" in cell and cell.count(delimiter) >= max(width - 1, 1) for cell in row.cells):
        return False
    lines = [line for line in delimiter.join(row.cells).split("\n") if line.strip()]
    return sum(line.count(delimiter) + 1 in (width - 1, width) for line in lines) > len(lines) / 2


def usual_width(rows: list[Row]) -> tuple[int, int]:
    """Return the commonest width and its count, leaving out short lines above the table."""
    first = next((i for i, row in enumerate(rows) if len(row.cells) == len(rows[-1].cells)), 0)
    widths = Counter(len(row.cells) for row in rows[first:])
    if widths.total() < 2 or len(rows[-1].cells) == 1:
        widths = Counter(len(row.cells) for row in rows)
    return max(widths.items(), key=lambda item: (item[1], item[0]))


def _header_index(rows: list[Row], wanted: set[str]) -> int:
    found = [matches(row, wanted) for row in rows]
    if any(found):
        return found.index(max(found))
    width, _ = usual_width(rows)
    full = [i for i, row in enumerate(rows) if len(row.cells) >= width and not _is_comment(row)]
    numeric = next((i for i in full if not is_text(rows[i])), None)
    above = full[:1] if numeric is None else [i for i in full if i < numeric]
    if not above:
        raise ValueError(
            f"row {rows[numeric or 0].number} holds values, and no header of as many names stands "
            "above it."
        )
    # An empty row sets a title apart from the table.
    if numeric is None and len(full) > 2 and rows[full[1]].number > rows[full[0]].number + 1:
        spaced = rows[full[2]].number > rows[full[1]].number + 1
        return full[0] if spaced or full[1] > full[0] + 1 else _either(rows[full[0]], rows[full[1]])
    if len(above) > 1 and rows[above[-1]].number == rows[above[-2]].number + 1:
        _either(rows[above[-2]], rows[above[-1]])
    return above[-1]


def _either(one: Row, other: Row) -> int:
    raise ValueError(
        f"row {one.number} or row {other.number} could be the header. Remove the other one, or "
        "name the columns after the model's parameters (and pass model= in Python)."
    )


def matches(row: Row, wanted: set[str]) -> int:
    """Count the cells that hold one of these folded names."""
    return sum(folded(cell.partition("[")[0]) in wanted for cell in row.cells) if wanted else 0


def is_text(row: Row) -> bool:
    return not any(map(looks_numeric, row.cells))


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("# ", "```"))
