"""Reading a PDF back with Poppler, which shares no code with the library that wrote it."""

import re
import subprocess

from tests.portal import need


def poppler(program, pdf, *arguments):
    command = [need(program, "poppler-utils"), *arguments]
    return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout


def text_of(pdf):
    """Without the marks that Poppler puts around right-to-left words."""
    text = poppler("pdftotext", pdf, "-", "-").decode()
    return " ".join(re.sub("[\u202a-\u202c]", "", text).split())
