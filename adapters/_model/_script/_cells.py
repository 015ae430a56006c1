"""The Python code in a script or a notebook, with its lines where the user sees them."""

import ast
import json
import re
from collections.abc import Iterable, Set
from importlib.util import decode_source
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from adapters._model._script._magics import Magics, as_calls
from adapters._validation import did_you_mean

SUFFIXES = (".py", ".ipynb")
_MOST_SKIPPED = 10


class Cell(NamedTuple):
    """A script is one cell."""

    filename: str  # as a traceback shows it
    text: str  # as the user wrote it
    code: str  # the same lines, with magics as the calls that an exported notebook has
    number: int = 0

    def parse(self) -> ast.Module:
        return Magics().expand(ast.parse(self.code, self.filename), self.filename)


def read_cells(path: Path, chosen: Iterable[int] | None = None) -> list[Cell]:
    if not path.is_file():
        beside = (near.name for near in path.parent.glob("*") if near.suffix in SUFFIXES)
        raise FileNotFoundError(f"There is no file {path}.{did_you_mean(path.name, beside)}")
    if path.suffix.lower() not in SUFFIXES:
        raise ValueError(f"{path.name} is neither a .py file nor an .ipynb notebook.")
    is_plain = path.suffix.lower() == ".py"
    if is_plain and chosen is not None:
        raise ValueError(f"cells chooses among the cells of a notebook, and {path.name} is none.")
    try:
        if is_plain:
            text = decode_source(path.read_bytes())
            cells = [Cell(str(path), text, text)]
        else:
            cells = _notebook(path, chosen)
        for cell in cells:
            compile(cell.parse(), cell.filename, "exec", dont_inherit=True)
    except UnicodeError as error:
        raise ValueError(f"{path.name} is not text in UTF-8, so save it as that: {error}") from None
    except SyntaxError as error:
        place = f"{error.filename or path}{f', line {error.lineno}' if error.lineno else ''}"
        cure = "" if is_plain else ". To leave that cell out, list the others in cells= (--cells)."
        raise ValueError(f"{place} is not valid Python: {error.msg}{cure}") from None
    return cells


def _notebook(path: Path, chosen: Iterable[int] | None) -> list[Cell]:
    try:
        notebook: Any = json.loads(path.read_bytes())
        metadata = notebook.get("metadata") or {}
        language = (metadata.get("kernelspec") or {}).get("language") or "python"
        texts = [
            (number, "".join(cell["source"]))
            for number, cell in enumerate(notebook["cells"], start=1)
            if cell["cell_type"] == "code"
        ]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise ValueError(
            f"{path.name} is not a notebook of format 4. Open it in Jupyter and save it again."
        ) from None
    if "python" not in str(language).lower():
        raise ValueError(f"{path.name} is a notebook in {language!r:.40}, not in Python.")
    code = {number: re.sub(r"\r\n?", "\n", text) for number, text in texts}
    numbers = list(code) if chosen is None else _checked(chosen, path, len(notebook["cells"]))
    if chosen is not None and code.keys().isdisjoint(numbers):
        raise ValueError(
            f"cells chooses no code cell of {path.name}. Counted from 1 at the top, with the text "
            f"cells, its code is in cells {', '.join(map(str, code)):.300}."
        )
    return [Cell(f"{path}, cell {n}", code[n], as_calls(code[n]), n) for n in numbers if n in code]


def _checked(chosen: Any, path: Path, count: int) -> list[int]:
    if isinstance(chosen, str | bytes) or not isinstance(chosen, Iterable):
        raise TypeError(f"cells is a list of numbers, such as [1, 18], not {chosen!r:.100}.")
    numbers = []
    for number in sorted(chosen) if isinstance(chosen, Set) else chosen:
        if isinstance(number, bool) or not isinstance(number, Integral):
            raise TypeError(f"cells is a list of whole numbers, and {number!r:.100} is not one.")
        if not 1 <= int(number) <= count:
            raise ValueError(f"{path.name} has no cell {number}. Its cells are 1 to {count}.")
        numbers.append(int(number))
    return numbers


def on_skipped(name: str, cells: Iterable[Cell]) -> list[str]:
    """A warning, if the cells have magics or shell commands that may matter and do not run."""
    found = []
    for cell in cells:
        (magics := Magics()).expand(ast.parse(cell.code))
        for line, text in magics.skipped:
            place = f"cell {cell.number}" if cell.number else f"line {line}"
            found.append(f"{text[:60]!r} in {place}")
    if not found:
        return []
    return [
        f"{name} runs without {', '.join(found[:_MOST_SKIPPED])}"
        f"{', ...' * (len(found) > _MOST_SKIPPED)}, since that needs Jupyter. If the model relies "
        "on it, write it as Python. If not, remove it, or leave its cell out with cells= (--cells)."
    ]
