"""What each worker and scheduler does for its own host, every few seconds."""

from contextlib import suppress

from django.conf import settings

from ecgportal.storage.files import clear_old_scratch

PULSE_S = 10.0


def beat() -> None:
    """Touch the file whose age a container's health check reads, and free scratch space."""
    with suppress(OSError):
        clear_old_scratch()
    with suppress(OSError):
        (settings.DATA_DIR / "pulse").touch()
