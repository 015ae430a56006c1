"""Variables, values and designs as they are typed on a command line. None is evaluated."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any

from adapters import Array, Choice, Int, Permutation, Real, Subset
from adapters._variables import Scalar, Variable

_WHOLE = r"[-+]?[0-9]+(?:_[0-9]+)*"
_NUMBER = r"[-+]?(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_BOUND = rf"{_NUMBER}|[-+]?inf(?:inity)?"
_RANGE = re.compile(
    rf"({_BOUND})\s*\.\.(?!\.)\s*({_BOUND})(?:\s*:\s*({_NUMBER}))?(\s*:\s*log)?", re.IGNORECASE
)
_LIKE_A_RANGE = re.compile(rf"[^/\\\"']*\.\.[^/\\\"']*|{_NUMBER}(?:\s*(?:-|:|to)\s*{_NUMBER})+")
_SUBSET = re.compile(r"subset(?:\(\s*([0-9]+)\s*(?:\.\.\s*([0-9]+)\s*)?\))?:(.*)", re.DOTALL)
_PIECE = re.compile(r"""(?<![^\s,=(\[])(?:"[^"]*"|'[^']*')|.""", re.DOTALL)
_WORDS = {"true": True, "True": True, "false": False, "False": False, "null": None, "None": None}
_DEEPEST = 20


def variables(specifications: Iterable[str]) -> dict[str, Variable]:
    """Read the --param options."""
    found: dict[str, Variable] = {}
    for specification in specifications:
        name, equals, text = (part.strip() for part in specification.partition("="))
        try:
            if not (name and equals and text):
                raise ValueError("write NAME=VALUES, as in tellers=1..12 or rule=fifo,priority.")
            variable: Variable
            if array := re.fullmatch(r"(.+?)\s*\[([0-9]+)\]", name):
                name, variable = array[1], Array(_scalar_variable(text), int(array[2]))
            elif array := re.fullmatch(r"(.+?)\s*\[([^\[\]]*,[^\[\]]*)\]", name):
                names = _listed(array[2])
                name, variable = (
                    array[1],
                    Array(_ranges(text) or _scalar_variable(text), names=names),
                )
            elif ranges := _ranges(text):
                variable = Array(ranges)
            elif subset := _SUBSET.fullmatch(text):
                least, most, items = subset.groups()
                variable = Subset(
                    _listed(items), (int(least), int(most or least)) if least else None
                )
            else:
                variable = _scalar_variable(text)
            if name in found:
                raise ValueError(f"{name!r} is given twice.")
            found[name] = variable
        except (TypeError, ValueError) as error:
            raise ValueError(f"--param {specification[:100]}: {error}") from None
    return found


def grid_of(texts: Iterable[str]) -> dict[str, Any]:
    """Read the --vary options."""
    try:
        inputs = variables(texts)
    except ValueError as error:
        raise ValueError(str(error).replace("--param", "--vary", 1)) from None
    grid = {}
    for name, variable in inputs.items():
        ranged = isinstance(variable, Int | Real) and variable.discrete
        if not (ranged or isinstance(variable, Choice)):
            raise ValueError(
                f"--vary {name}: give a list of values or a range with a step, as in "
                f"{name}=1,1.5,2 or {name}=1..2:0.25."
            )
        grid[name] = variable.values  # type: ignore[union-attr]
    return grid


def conditions(texts: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Read the --when options, such as "days: policy=periodic"."""
    found: dict[str, dict[str, Any]] = {}
    for text in texts:
        name, colon, condition = text.partition(":")
        if not colon or "=" in name or "=" not in condition:
            raise ValueError(
                f"--when {text[:100]}: write NAME:OTHER=VALUES, as in days:policy=periodic."
            )
        own = found.setdefault(name.strip(), {})
        for parent, values in assignments("--when", [condition]).items():
            if own.setdefault(parent, values) != values:
                raise ValueError(f"--when {text[:100]}: list all values of {parent!r} at once.")
    return found


def _ranges(text: str) -> list[Scalar]:
    """Read a variable for each element, as in [0..9, 5..20]. Any other text gives none."""
    parts = _split(text[1:-1]) if _is_bracketed(text) else []
    return list(map(_scalar_variable, parts)) if any(map(_RANGE.fullmatch, parts)) else []


def _scalar_variable(text: str) -> Scalar:
    if text.startswith(("subset(", "subset:")):
        raise ValueError("write a subset as depots=subset:A,B,C or depots=subset(1..2):A,B,C.")
    if text.startswith("perm:"):
        return Permutation(_listed(text.removeprefix("perm:")))
    if bounds := _RANGE.fullmatch(text):
        *given, log = bounds.groups()
        numbers = [number for number in given if number]
        if any("inf" in number.lower() for number in numbers):
            raise ValueError(
                "a bound must be finite. If you do not know how large a value may be, give a wide "
                "range on a log scale, as in 1..1000000:log."
            )
        if all(re.fullmatch(_WHOLE, number) for number in numbers):
            return Int(*map(int, numbers), log=bool(log))
        return Real(*map(float, numbers), log=bool(log))
    if _LIKE_A_RANGE.fullmatch(text):
        raise ValueError(
            "a range is LOW..HIGH, then :STEP or :log if you want them, as in 1..12, 0..100:5 or "
            "0.01..100:log. An array with a range for each element is [0..9, 0..40]."
        )
    return Choice(_listed(text))


def _listed(text: str) -> list[Any]:
    pieces = _split(text)
    if len(pieces) == 1 and _is_bracketed(pieces[0]):
        pieces = _split(pieces[0][1:-1])
    if "" in pieces:
        raise ValueError("a value is missing between or after the commas.")
    return [value(piece) for piece in pieces]


def value(text: str) -> Any:
    """Read a number, true, false, null, a list (a,b or [a, b]), a JSON object, or else text."""
    text = text.strip()
    if len(_split(text)) > 1 or _is_bracketed(text):
        return _listed(text) if text not in ("[]", "()") else []
    if text.startswith("{"):
        try:
            return json.loads(text)
        except ValueError as error:
            raise ValueError(f"{text[:100]} is not valid JSON: {error}.") from None
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    if re.fullmatch(_WHOLE, text):
        return int(text)
    if re.fullmatch(rf"{_NUMBER}|{_WHOLE}\.", text):
        return float(text)
    return {**_WORDS, "inf": math.inf, "-inf": -math.inf}.get(text, text)


def assignments(flag: str, texts: Iterable[str] | None) -> dict[str, Any]:
    """Read options such as "a=1,b=2", in which a comma may also continue a list: "x=1,2,b=3"."""
    found: dict[str, Any] = {}
    for text in texts or ():
        try:
            for name, given in _pairs(text):
                if name in found:
                    raise ValueError(f"{name!r} is given twice.")
                found[name] = given
        except ValueError as error:
            raise ValueError(f"{flag} {text[:100]}: {error}") from None
    return found


def _pairs(text: str) -> Iterable[tuple[str, Any]]:
    if text.lstrip().startswith("{") and isinstance(whole := value(text), dict):
        return whole.items()
    pairs: list[list[str]] = []
    for piece in _split(text):
        if named := re.fullmatch(
            r"""([^="'\[({]+(?:\[[^=\]]*\][^="'\[({]*)*)=(.*)""", piece, re.DOTALL
        ):
            pairs.append([named[1].strip(), named[2]])
        elif pairs:
            pairs[-1][1] += f",{piece}"
        else:
            raise ValueError("write NAME=VALUE.")
    return [(name, value(given)) for name, given in pairs]


def _is_bracketed(text: str) -> bool:
    return text[:1] + text[-1:] in ("[]", "()")


def _split(text: str) -> list[str]:
    """Split at the commas that are outside quotes and brackets."""
    pieces, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if depth > _DEEPEST:
            raise ValueError(f"it is nested more than {_DEEPEST} deep.")
        if piece == "," and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += piece
    return [piece.strip() for piece in pieces]
