"""What a command tells the operator in place of a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management import CommandError
from django.db import OperationalError

from ecgportal.errors import BackupError, StorageUnavailable


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except BackupError as error:
        raise CommandError(error) from error
    except OperationalError as error:
        raise CommandError(
            f"The database is full or out of reach. Check DATABASE_URL. It said: {error}"
        ) from error
    except StorageUnavailable as error:
        cause = error.__cause__ and (error.__cause__.__cause__ or error.__cause__)
        raise CommandError(
            "The storage is full or out of reach. Check ECGPORTAL_FILES_DIR or "
            f"ECGPORTAL_S3_BUCKET. It said: {cause}"
        ) from error
    except OSError as error:
        raise CommandError(f"{error}. Check the path, its rights and the free space.") from error
