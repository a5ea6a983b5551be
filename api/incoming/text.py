"""Bytes to text, in the charset that the sender declares. No letter is ever replaced."""

import codecs
from contextlib import suppress

from ecgportal.errors import Refusal

# Libraries declare these by default, whatever they send. No real text in them is valid UTF-8 too.
DEFAULT_LABELS = ("ascii", "iso8859-1", "cp1252")
PYTHONS_OWN = ("idna", "punycode", "raw-unicode-escape", "unicode-escape")


def decode_text(content: bytes, charset: str = "", field: str | None = None) -> str:
    """UTF-8 unless `charset` is given. An unknown one is taken for a wrong label."""
    codec = _codec_of(charset or "utf-8")
    for attempt in ("utf-8", codec) if codec in DEFAULT_LABELS else (codec,):
        with suppress(UnicodeError, LookupError):
            # The way back through UTF-8 refuses half a surrogate pair, which UTF-7 can hold.
            return content.decode(attempt).encode().decode("utf-8-sig")
    raise Refusal(
        f"{field or 'The request'} is not valid text in {charset[:40] or 'UTF-8'}. "
        "Send it in UTF-8, or name its charset in the Content-Type.",
        field,
    )


def _codec_of(charset: str) -> str:
    try:
        name = codecs.lookup(charset).name
    except (LookupError, ValueError):
        return "ascii"
    return "ascii" if name in PYTHONS_OWN else name
