"""The letters of a report that no font on this machine can draw."""

from collections.abc import Mapping

from frontend.pdf.document import Document
from frontend.pdf.text.letters import code_point, missing_letters
from frontend.unprintable import Unprintable

MAX_NAMED = 12  # letters of one field


def unprintable(document: Document) -> list[Unprintable]:
    """Each field of `document` with letters that its PDF would give as code points."""
    return unprintable_in(document.texts())


def unprintable_in(texts: Mapping[str, str]) -> list[Unprintable]:
    found = ((field, missing_letters(text)) for field, text in texts.items())
    return [
        Unprintable(field=field, letters=letters, message=_say(field, letters))
        for field, letters in found
        if letters
    ]


def _say(field: str, letters: list[str]) -> str:
    named = ", ".join(f"{letter} [{code_point(letter)}]" for letter in letters[:MAX_NAMED])
    more = len(letters) - MAX_NAMED
    return f"{field}: {named}" + f" and {more} more" * (more > 0)
