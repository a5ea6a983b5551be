"""Text by which studies are sorted. Its SQL has no parameters, or no index would match it."""

from django.db.models import CharField, Func, IntegerField

COMPARED_LETTERS = 60  # a key is part of the next page's address


def first_text(*columns: str) -> Func:
    """The start of the first column that is not empty, in lower case."""
    texts = (Func(column, template="NULLIF(%(expressions)s, '')") for column in columns)
    template = f"LOWER(SUBSTR(COALESCE(%(expressions)s, ''), 1, {COMPARED_LETTERS}))"
    return Func(*texts, template=template, output_field=CharField())


def is_blank(text: Func) -> Func:
    template = "CASE WHEN %(expressions)s = '' THEN 1 ELSE 0 END"
    return Func(text, template=template, output_field=IntegerField())


TEXT_KEYS = {
    "finding": first_text("conclusion", "headline"),
    "patient": first_text("subject", "patient_id", "name"),
}
