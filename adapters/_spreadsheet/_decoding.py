"""The text of a file that a spreadsheet or an editor saved."""

import json
import re
import unicodedata

from adapters._spreadsheet._refusals import Unsettled

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


def decoded(data: bytes, encoding: str | None) -> str:
    """Decode by the byte-order mark, else as told, else as Unicode or Windows-1252."""
    from bs4 import UnicodeDammit

    if not data:
        return ""
    expected = [encoding] if encoding else [json.detect_encoding(data), "cp1252"]
    found = UnicodeDammit(data, user_encodings=expected)
    text = (found.unicode_markup or "").rstrip("\0")
    # Once the expected encodings have failed, the library only guesses.
    if (text and len(found.tried_encodings) > len(expected)) or "\0" in text:
        named = encoding or "UTF-8, UTF-16 or Windows-1252"
        raise Unsettled(f"this is not a text file in {named}. Save it as CSV UTF-8.", "encoding")
    return tidied(text)


def tidied(text: str) -> str:
    """Give text one kind of line end and one form of each letter, and drop invisible marks."""
    text = re.sub(r"\r+\n|\r", "\n", text).translate(_INVISIBLE)
    return unicodedata.normalize("NFC", text)
