"""Files in an S3 bucket. Endpoint, region and keys come from the usual AWS_* variables."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from boto3.exceptions import Boto3Error
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        missing = error.response.get("Error", {}).get("Code") in ("404", "NoSuchKey")
        raise (FileNotFoundError if missing else OSError) from error
    except (Boto3Error, BotoCoreError) as error:
        raise OSError from error


class BucketStorage(S3Storage):
    def save(self, name: str, content: File, max_length: int | None = None) -> str:
        with _as_os_errors():
            return super().save(name, content, max_length)

    def read_range(self, name: str, offset: int, length: int) -> bytes:
        """Ask for the range alone: opening an object would download all of it."""
        span = f"bytes={offset}-{offset + length - 1 if length > 0 else ''}"
        with _as_os_errors():
            return self.bucket.Object(name).get(Range=span)["Body"].read()

    def copy_to(self, name: str, destination: Path) -> None:
        with _as_os_errors():
            self.bucket.download_file(name, str(destination))

    def delete_folder(self, name: str) -> None:
        with _as_os_errors():
            self.bucket.objects.filter(Prefix=f"{name}/").delete()
