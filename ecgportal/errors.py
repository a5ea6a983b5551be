"""Why the service turns a request down. Messages are for users: they name cause and remedy."""

from collections.abc import Iterator
from contextlib import contextmanager

from delineation import RecordingError, SettingsError


class Refusal(Exception):
    status = 400
    code = "invalid"

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class Forbidden(Refusal):
    status = 403
    code = "forbidden"


class Conflict(Refusal):
    """The request is well formed but does not fit the present state."""

    status = 409
    code = "conflict"


class Damaged(Conflict):
    """A stored file does not hold what was written."""

    def __init__(self) -> None:
        super().__init__(
            "A stored file of this study is damaged: it fails its checksum. Ask the operator to "
            "restore it from a backup, or download the original and upload it again."
        )


class TooLarge(Refusal):
    status = 413
    code = "too_large"


class BackupError(Exception):
    """The message is for the operator."""


class StorageUnavailable(Refusal):
    """The disk or bucket is full or out of reach. The same work can succeed later."""

    status = 503
    code = "unavailable"

    def __init__(self, message: str = "") -> None:
        super().__init__(
            message
            or "The server's storage is full or out of reach, so this request was not carried out. "
            "Try again later, and tell the operator if it goes on."
        )


@contextmanager
def as_refusal(field: str) -> Iterator[None]:
    """Pass on the library's complaint as one about this field of the request."""
    try:
        yield
    except (RecordingError, SettingsError) as error:
        raise Refusal(str(error), field) from error
