"""IPython's magics, without IPython.

A cell's magics first become the calls that an exported notebook has, line for line. Then the code
inside such a call takes its place, so that its constants can be decisions too.
"""

import ast
import re
import shlex
from typing import Any

CAPTURE = "__simtell_capture__"  # the namespace of a replication provides it

# These only time or watch the code that they are given, which must still run.
_WRAPPING = {"time", "prun", "capture", "lprun", "mprun", "memit", "snakeviz", "pyinstrument"}
# These only show something, or set up Jupyter. All others are skipped with a warning.
_HARMLESS = re.compile(
    r"%%(?:html|HTML|markdown|latex|svg|javascript|js)\b"
    r"|%(?:matplotlib|config|(?:re|un)?load_ext|autoreload|aimport|autosave|watermark|precision"
    r"|pinfo2?|pdoc|pdef|psource|pycat|whos?|pwd|ls|lsmagic|hist(?:ory)?|xmode|pdb|clear)\b"
    r"|[%!]\s*(?:pip3?|conda|mamba|uv)\s"
    r"|!\s*(?:ls|dir|pwd|echo|cat|head|tail|date|python3? (?:-V|--version))\b[^>|;&]*$"
)
_MAGIC_LINE = re.compile(r"(\s*)(?:([^%!#]+?=)\s*)?(%+\s*\w|!|(?:pip|conda) )")
_HELP_LINE = re.compile(r"\s*(?:\?|%{0,2}[\w*][\w.*\[\]'\"-]*\?\??\s*$)")
_OPTION = re.compile(r"(?:-[lsTDfm]\s*\S+|--?[A-Za-z][\w-]*)\s+")


def as_calls(text: str) -> str:
    """A cell as Python, with each statement on the line where the user sees it."""
    lines = text.split("\n")
    first = next((at for at, line in enumerate(lines) if line.strip()), 0)
    if indent := _indent(lines[first]):
        lines = [line.removeprefix(indent) for line in lines]  # as IPython allows
    if magic := re.match(r"%%(\w+)\s*(.*)", lines[first]):
        body = "\n".join(lines[first + 1 :])
        return "\n" * first + f"get_ipython().run_cell_magic{(*magic.groups(), body)!r}"
    # A line of a string or a formula may start with % too, so look only while parsing fails.
    end = 0
    while (at := _first_magic(lines, end)) is not None:
        end = at + 1
        while lines[end - 1].endswith("\\") and end < len(lines):
            end += 1
        line = " ".join(part.removesuffix("\\") for part in lines[at:end])
        lines[at:end] = [_as_call(line), *[""] * (end - at - 1)]
    return "\n".join(lines)


def _as_call(line: str) -> str:
    if _HELP_LINE.match(line) or not (magic := _MAGIC_LINE.match(line)):
        return _indent(line) + "pass"
    before, command = line[: magic.start(3)], line[magic.start(3) :]
    if command[0] == "!":
        return f"{before}get_ipython().system({command[1:]!r})"
    name, rest = [*command.removeprefix("%").split(None, 1), ""][:2]
    return f"{before}get_ipython().run_line_magic({name!r}, {rest!r})"


def _first_magic(lines: list[str], start: int) -> int | None:
    if _parses(lines):
        return None
    for at, line in enumerate(lines[start:], start):
        # It starts a statement if the lines above it make sense with a plain one in its place.
        if (_MAGIC_LINE.match(line) or _HELP_LINE.match(line)) and _parses(
            [*lines[:at], _as_call(line)], unfinished=True
        ):
            return at
    return None


def _parses(lines: list[str], unfinished: bool = False) -> bool:
    try:
        ast.parse("\n".join(lines))
    except SyntaxError as error:
        return unfinished and "'except' or 'finally'" in error.msg
    return True


def _indent(line: str) -> str:
    return line[: len(line) - len(line.lstrip())]


class Magics(ast.NodeTransformer):
    """Replaces each statement that calls a magic with the code that the magic would run.

    Attributes:
        skipped: The line and the text of each magic that may matter, and does not run.
    """

    def __init__(self) -> None:
        self.skipped: list[tuple[int, str]] = []

    def expand(self, tree: ast.Module, filename: str = "") -> ast.Module:
        self._filename = filename
        return ast.fix_missing_locations(self.generic_visit(tree))  # type: ignore[return-value]

    def visit_Expr(self, node: ast.Expr | ast.Assign | ast.AnnAssign) -> Any:
        call = node.value
        if not (isinstance(call, ast.Call) and ast.unparse(call.func).startswith("get_ipython().")):
            return node
        command, body = _command(call)
        name, rest = [*command.lstrip("%").split(None, 1), "", ""][:2]
        code: list[ast.stmt] = []
        if command[:1] == "%" and name in _WRAPPING:
            code = self._wrapped(name, rest, body, node.lineno)
        elif command[:1] == "%" and name == "run" and (file := _file_to_run(rest)):
            code = self._parsed(_RUN.format(file), node.lineno, inline=True)
        elif not (_HARMLESS.match(command) and isinstance(node, ast.Expr)):
            self.skipped.append((node.lineno, command))
        if code and not isinstance(node, ast.Expr):
            node.value = code.pop().value if isinstance(code[-1], ast.Expr) else ast.Constant(None)  # type: ignore[attr-defined]
            code.append(node)
        return code or ast.copy_location(ast.Pass(), node)

    visit_Assign = visit_AnnAssign = visit_Expr

    def _wrapped(self, name: str, rest: str, body: str, line: int) -> list[ast.stmt]:
        while option := _OPTION.match(rest + " "):
            rest = rest[option.end() :]
        code = self._parsed(body, line + 1)
        if name != "capture":
            return self._parsed(rest, line, inline=True) + code
        if rest.strip().isidentifier():
            (block,) = self._parsed(f"with {CAPTURE}() as {rest}: pass", line, inline=True)
            assert isinstance(block, ast.With)
            block.body += code
            return [block]
        return code

    def _parsed(self, text: str, line: int, inline: bool = False) -> list[ast.stmt]:
        tree = ast.parse("\n" * (line - 1) + as_calls(text), self._filename)
        for node in ast.walk(tree) if inline else ():
            if hasattr(node, "col_offset"):  # a traceback would mark the wrong part of the line
                vars(node).update(col_offset=0, end_col_offset=1000)
        return self.expand(tree, self._filename).body


_RUN = (
    "globals().update(__import__('runpy').run_path({!r}, run_name='__main__'), __file__=__file__)"
)


def _file_to_run(arguments: str) -> str | None:
    """The file of a plain `%run helpers.py`, which has no options and no arguments."""
    try:
        (file,) = shlex.split(arguments, comments=True)
    except ValueError:
        return None
    return file if file.endswith(".py") and not re.search(r"[${]", file) else None


def _command(call: ast.Call) -> tuple[str, str]:
    """A call of `get_ipython()` as the user typed it, and the rest of its cell."""
    method = ast.unparse(call.func).removeprefix("get_ipython().")
    texts = [a.value for a in call.args if isinstance(a, ast.Constant) and isinstance(a.value, str)]
    match method, texts:
        case "run_cell_magic", [name, rest, body]:
            return f"%%{name} {rest}".strip(), body
        case "run_line_magic", [name, rest]:
            return f"%{name} {rest}".strip(), ""
        case "magic", [line]:
            return f"%{line.lstrip('%')}", ""
        case "system" | "getoutput", [line]:
            return f"!{line}", ""
    return ast.unparse(call), ""
