"""Read an ECG, mark its waves and measure it. Needs no server and no database."""

from delineation.beats import Beats
from delineation.episodes import Episode
from delineation.errors import NeedsInput, RecordingError, SettingsError
from delineation.methods import METHOD_NAMES
from delineation.recording import Event, Recording, Subject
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
    "SettingsError",
    "Subject",
]
