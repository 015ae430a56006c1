"""The text of a file that a spreadsheet or an editor saved."""

import json
import re
import unicodedata

from adapters._spreadsheet._refusals import Unsettled

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_WIDE_LINE_END = re.compile(rb"(?=([\r\n]\0|\0[\r\n]))")


def decoded(data: bytes, encoding: str | None) -> str:
    """Decode by the byte-order mark, else as told, else as Unicode or Windows-1252."""
    from bs4 import UnicodeDammit

    if not data:
        return ""
    expected = [encoding] if encoding else [json.detect_encoding(_sample(data)), "cp1252"]
    # Any bytes are Latin-1, which keeps the library from guessing, and from logging that it did.
    found = UnicodeDammit(data, user_encodings=[*expected, "latin-1"])
    text = (found.unicode_markup or "").rstrip("\0")
    if (text and len(found.tried_encodings) > len(expected)) or "\0" in text:
        named = encoding or "UTF-8, UTF-16 or Windows-1252"
        raise Unsettled(f"this is not a text file in {named}. Save it as CSV UTF-8.", "encoding")
    return tidied(text)


def _sample(data: bytes) -> bytes:
    """json.detect_encoding needs ASCII first. A table may start with any letter, but has lines."""
    ends = _WIDE_LINE_END.finditer(data.rstrip(b"\0"))
    return next((end[1] for end in ends if end.start() % 2 == 0), data)


def tidied(text: str) -> str:
    """Give text one kind of line end and one form of each letter, and drop invisible marks."""
    text = re.sub(r"\r+\n|\r", "\n", text).translate(_INVISIBLE)
    return unicodedata.normalize("NFC", text)
