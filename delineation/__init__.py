"""Read an ECG, mark its waves and measure it. Needs no server and no database."""

from delineation.analysis import analyze
from delineation.beats import Beats
from delineation.episodes import Episode
from delineation.errors import NeedsInput, RecordingError, SettingsError
from delineation.formats import read
from delineation.methods import METHOD_NAMES
from delineation.methods.auto import detect_beats
from delineation.recording import Event, Recording, Subject
from delineation.report import build_report
from delineation.result import Result
from delineation.version import VERSION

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
