"""Apart from `pdf/`, so that the API can name it without loading the fonts."""

from typing import TypedDict


class Unprintable(TypedDict):
    field: str
    letters: list[str]
    message: str
