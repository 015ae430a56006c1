"""Which of a table's columns are the model's parameters, and which names the scenarios."""

import re
from typing import Any

from adapters._model import Parameters
from adapters._spreadsheet._cells import looks_numeric
from adapters._spreadsheet._sheet import Sheet, folded
from adapters._validation import did_you_mean

NAME_HEADERS = (
    *("scenarioname", "scenario", "name", "designname", "design", "label", "title"),
    *("alternative", "option", "case", "scenarioid", "id", "no", "no.", "#", "", "unnamed:0"),
)
NOTE_HEADERS = ("note", "notes", "comment", "comments", "description", "remark", "remarks")
_OTHER_COLUMN = " Remove the column, or say that it names the scenarios (--names, or names=)."
_ON_ITS_SIDE = " The parameters run down the first column: put one scenario in each row instead."


def find_columns(
    sheet: Sheet, names: str | None, parameters: Parameters
) -> tuple[dict[str, int], int | None]:
    """Return each parameter's column, and the column of scenario names."""
    header, where = sheet.header.cells, f"the header in row {sheet.header.number}"
    used = [i for i, title in enumerate(header) if title or any(r.cells[i] for r in sheet.rows)]
    matched = {i: _parameter(header[i], parameters.known, where) for i in used}
    spare = [i for i in used if matched[i] is None]
    if names is not None:
        labels = [i for i in used if folded(header[i]) == folded(names)]
        if not labels:
            raise ValueError(f"{where} has no column {names!r}.{did_you_mean(names, header)}")
    else:
        labels = [i for title in NAME_HEADERS for i in spare if folded(header[i]) == title]
        labels = [i for i in labels if header[i] or i == used[0]]
        if not parameters.closed:  # "option" or "case" may as well be a parameter that repeats
            labels = [i for i in labels if _is_unique(sheet, i) or "name" in folded(header[i])]
        elif not any(_reads_as_names(sheet, i) for i in labels):
            absent = set(parameters.known).difference(matched.values())
            # While a parameter has no column, a column further in may be meant for it.
            possible = [i for i in spare if i == used[0] or not absent]
            unrelated = [i for i in possible if not did_you_mean(header[i], absent)]
            labels = [i for i in unrelated if _reads_as_names(sheet, i)][:1] + labels
        labels.sort(key=lambda i: not _reads_as_names(sheet, i))

    columns: dict[str, int] = {}
    for index in used:
        title = " ".join(header[index].split())
        if index in labels or (index in spare and folded(title) in NOTE_HEADERS):
            continue
        if not title:
            raise ValueError(f"column {index + 1} has values, but no name in {where}.")
        if index in spare and parameters.closed:
            hint = did_you_mean(title, parameters.known) or _OTHER_COLUMN
            if any(_parameter(row.cells[used[0]], parameters.known, where) for row in sheet.rows):
                hint = _ON_ITS_SIDE
            raise ValueError(f"{where} has {title!r}, which the model does not take.{hint}")
        # A model that takes any name has the ones that it reads in its source, as in p["nurses"].
        words = [word for word in parameters.words if folded(word) == folded(title)]
        name = matched[index] or (words[0] if len(words) == 1 else title)
        if name in columns:
            raise ValueError(
                f"{where} has {name!r} twice, in columns {columns[name] + 1} and {index + 1}."
            )
        columns[name] = index
    if not columns:
        raise ValueError(f"{where} names no parameter of the model.")
    return columns, labels[0] if labels else None


def _parameter(title: str, known: tuple[str, ...], where: str) -> str | None:
    """Return the model's spelling of a column's title, or None if the model has no such name."""
    if title in known:
        return title
    element = re.fullmatch(r"(.*?)\s*(\[[0-9]+\])", title)
    base, index = element.groups() if element else (title, "")
    found = [name for name in known if name == base] or [
        name for name in known if folded(name) == folded(base) != ""
    ]
    if len(found) > 1:
        raise ValueError(f"{where} has {title!r}, which could be {found[0]!r} or {found[1]!r}.")
    return found[0] + index if found else None


def _is_unique(sheet: Sheet, column: int) -> bool:
    filled = [row.cells[column] for row in sheet.rows if row.cells[column]]
    return len(set(filled)) == len(filled)


def _reads_as_names(sheet: Sheet, column: int) -> bool:
    cells = [row.cells[column] for row in sheet.rows]
    return all(cells) and _is_unique(sheet, column) and not all(map(looks_numeric, cells))


def with_arrays(columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Gather the columns x[0], x[1], ... into one column of lists."""
    gathered: dict[str, list[Any]] = {}
    for name, column in columns.items():
        if not (element := re.fullmatch(r"(.+)\[[0-9]+\]", name)):
            gathered[name] = column
        elif (array := element[1]) in columns or array not in gathered:
            count = sum(other.startswith(f"{array}[") for other in columns)
            parts = [f"{array}[{index}]" for index in range(count)]
            if array in columns or not all(part in columns for part in parts):
                raise ValueError(f"the columns of {array!r} must be {parts[0]} to {parts[-1]}.")
            gathered[array] = [list(row) for row in zip(*map(columns.get, parts), strict=True)]
    return gathered
