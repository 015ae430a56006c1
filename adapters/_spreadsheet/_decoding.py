"""The text of a file that a spreadsheet or an editor saved."""

import codecs
import re
import unicodedata

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NAME_IT = "Save it as CSV UTF-8, or name its encoding (--encoding, or encoding= in Python)."
# What another code page looks like when it is read as Windows-1252: a run of accented letters,
# or a symbol, or a capital, in the middle of a word.
_FOREIGN = re.compile(
    "[^\x00-\x7f\xa0\u2026]{4}|[a-z][\xa1-\xac\xae\xaf\xb1\xb3\xb6\xb8-\xbf"
    "\u0192\u201a\u201e\u2020\u2021\u02c6\u02dc\u2030][a-z]|[a-z][\xc0-\xd6\xd8-\xde\u0160\u017d\u0178][a-z]"
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


def decoded(data: bytes, encoding: str | None) -> str:
    """Decode by the byte-order mark, else as told, else as UTF-16, UTF-8 or Windows-1252."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"there is no encoding named {encoding!r}.") from None
    except UnicodeError as error:
        if encoding:
            raise ValueError(f"it is not valid {encoding} ({error}). {_NAME_IT}") from None
        text = _windows_1252(data)
    if "\0" in text.rstrip("\0"):
        raise ValueError(f"this is not a text file. {_NAME_IT}")
    return tidied(text.rstrip("\0"))


def tidied(text: str) -> str:
    """Give text one kind of line end and one form of each letter, and drop invisible marks."""
    text = re.sub(r"\r+\n|\r", "\n", text).translate(_INVISIBLE)
    return unicodedata.normalize("NFC", text)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) <= len(data[:400]) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _windows_1252(data: bytes) -> str:
    text = data.decode("cp1252", "replace")
    doubt = re.search("\ufffd", text) or _FOREIGN.search(text) or _UTF8_LETTER.search(data)
    if doubt and "\0" not in text:
        row = len(re.findall(r"\r\n|\r|\n", text[: doubt.start()])) + 1
        around = text[max(doubt.start() - 8, 0) : doubt.end() + 8]
        raise ValueError(f"row {row} is neither UTF-8 nor Windows-1252 near {around!r}. {_NAME_IT}")
    return text
