"""Text as people save it: encodings, and names typed with or without diacritics."""

import codecs
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from gtn_adapter.model import TimetableError


def decode(raw: bytes, source: str) -> str:
    """UTF-8, UTF-16 or, failing those, the Czech Windows code page."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1250"]
    for encoding in encodings:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError as error:
            # UTF-8 with one bad byte would decode as Windows-1250 too, with every accent wrong.
            if encoding == "utf-8-sig" and _is_mostly_utf8(raw):
                line = raw.count(b"\n", 0, error.start) + 1
                raise TimetableError(f"{source}, line {line}", "a byte that is not UTF-8, in a UTF-8 file") from None
            continue
        if "\0" not in text:
            return unicodedata.normalize("NFC", text)
    raise TimetableError(source, "not text in UTF-8, UTF-16 or Windows-1250, and not a zip archive")


def _is_mostly_utf8(raw: bytes) -> bool:
    accented = [char for char in raw.decode("utf-8", errors="replace") if not char.isascii()]
    return accented.count("\ufffd") * 2 <= len(accented)


def fold(name: str) -> str:
    """A key under which 'Smržovka', 'smrzovka' and ' SMRZOVKA ' are the same."""
    letters = (char for char in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(char))
    return " ".join("".join(char if char.isalnum() else " " for char in letters).split())


def suggestion(word: str, known: Iterable[str]) -> str:
    """A clause to end an error with, or nothing if no known word is close."""
    by_key = {fold(name): name for name in known}
    close = get_close_matches(fold(word), by_key, n=1) or [key for key in by_key if fold(word) in key][:1]
    return f"; did you mean {by_key[close[0]]!r}?" if close else ""
