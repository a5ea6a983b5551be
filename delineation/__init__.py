"""Read an ECG, mark its waves and measure it. Needs no server and no database."""

from importlib import import_module
from typing import TYPE_CHECKING

from delineation.beats import Beats
from delineation.episodes import Episode
from delineation.errors import NeedsInput, RecordingError, SettingsError
from delineation.methods import METHOD_NAMES
from delineation.recording import Event, Recording, Subject
from delineation.version import VERSION

if TYPE_CHECKING:
    from delineation.analysis import analyze
    from delineation.formats import read
    from delineation.methods.auto import detect_beats
    from delineation.report import build_report
    from delineation.result import Result

__version__ = VERSION
__all__ = [
    "METHOD_NAMES",
    "Beats",
    "Episode",
    "Event",
    "NeedsInput",
    "Recording",
    "RecordingError",
    "Result",
    "SettingsError",
    "Subject",
    "analyze",
    "build_report",
    "detect_beats",
    "read",
]

# These load on first use: scipy takes a second to import, and a gateway never needs it.
_MODULE_OF = {
    "Result": "result",
    "analyze": "analysis",
    "build_report": "report",
    "detect_beats": "methods.auto",
    "read": "formats",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
