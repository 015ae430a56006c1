"""The Python code in a script or a notebook, with its lines where the user sees them."""

import ast
import json
import re
from importlib.util import decode_source
from pathlib import Path
from typing import Any, NamedTuple

from adapters._validation import did_you_mean

SUFFIXES = (".py", ".ipynb")
# These only time or watch the code that follows them, which must still run.
_WRAPPING = r"(?:time|prun|capture)\b"
_TIMED_LINE = re.compile(r"(\s*(?:[\w\s,.]+=\s*)?)%(?:time|prun)\s+(?!-)(.*)")
_MAGIC_LINE = re.compile(r"\s*(?:(?:[\w\s,.]+=\s*)?[%!]|\?|[\w.*]+\?\??\s*$|(?:pip|conda) )")


class Cell(NamedTuple):
    """A script is one cell."""

    filename: str  # as a traceback shows it
    text: str  # as the user wrote it
    code: str  # the same lines, without magics

    def parse(self) -> ast.Module:
        return ast.parse(self.code, self.filename)


def read_cells(path: Path) -> list[Cell]:
    if not path.is_file():
        beside = (near.name for near in path.parent.glob("*") if near.suffix in SUFFIXES)
        raise FileNotFoundError(f"There is no file {path}.{did_you_mean(path.name, beside)}")
    if path.suffix.lower() not in SUFFIXES:
        raise ValueError(f"{path.name} is neither a .py file nor an .ipynb notebook.")
    try:
        if path.suffix.lower() == ".py":
            text = decode_source(path.read_bytes())
            cells = [Cell(str(path), text, text)]
        else:
            cells = _notebook(path)
        for cell in cells:
            compile(cell.code, cell.filename, "exec", dont_inherit=True)
    except UnicodeError as error:
        raise ValueError(f"{path.name} is not text in UTF-8, so save it as that: {error}") from None
    except SyntaxError as error:
        place = f"{error.filename or path}{f', line {error.lineno}' if error.lineno else ''}"
        raise ValueError(f"{place} is not valid Python: {error.msg}") from None
    return cells


def _notebook(path: Path) -> list[Cell]:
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
    texts = [(number, re.sub(r"\r\n?", "\n", text)) for number, text in texts]
    return [Cell(f"{path}, cell {number}", text, _without_magics(text)) for number, text in texts]


def _without_magics(text: str) -> str:
    lines = text.split("\n")
    first = next((at for at, line in enumerate(lines) if line.strip()), 0)
    while first < len(lines) and lines[first].lstrip().startswith("%%"):
        if not re.match(rf"\s*%%{_WRAPPING}", lines[first]):
            return ""
        lines[first] = ""
        first += 1
    if indent := re.match(r"[ \t]*", "".join(lines[first : first + 1]))[0]:  # type: ignore[index]
        lines = [line.removeprefix(indent) for line in lines]  # as IPython allows
    # A line of a string or a formula may start with % too, so look only while parsing fails.
    while (at := _first_magic(lines)) is not None:
        line = lines[at]
        timed = _TIMED_LINE.fullmatch(line)
        lines[at] = timed[1] + timed[2] if timed else line[: -len(line.lstrip())] + "pass"
        while not timed and line.endswith("\\") and at + 1 < len(lines):
            at += 1
            line, lines[at] = lines[at], ""
    return "\n".join(lines)


def _first_magic(lines: list[str]) -> int | None:
    if _parses(lines):
        return None
    for at, line in enumerate(lines):
        # It starts a statement if the lines above it make sense with `pass` in its place.
        if _MAGIC_LINE.match(line) and _parses(
            [*lines[:at], line[: -len(line.lstrip())] + "pass"], unfinished=True
        ):
            return at
    return None


def _parses(lines: list[str], unfinished: bool = False) -> bool:
    try:
        ast.parse("\n".join(lines))
    except SyntaxError as error:
        return unfinished and "'except' or 'finally'" in error.msg
    return True
