"""Files in an S3 bucket. Endpoint, region and keys come from the usual AWS_* variables."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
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
    def get_default_settings(self) -> dict[str, Any]:
        # With boto's own patience, a silent server would hold a request for five minutes.
        patience = Config(connect_timeout=3, read_timeout=30, retries={"total_max_attempts": 3})
        return super().get_default_settings() | {"client_config": patience}

    def save(self, name: str, content: File, max_length: int | None = None) -> str:
        with _as_os_errors():
            return super().save(name, content, max_length)

    def read_range(self, name: str, offset: int, length: int) -> bytes:
        """Ask for the range alone: opening an object would download all of it."""
        span = f"bytes={offset}-{offset + length - 1 if length > 0 else ''}"
        with _as_os_errors():
            try:
                return self.bucket.Object(name).get(Range=span)["Body"].read()
            except ClientError as error:
                if error.response.get("Error", {}).get("Code") != "InvalidRange":
                    raise
                return b""  # as on a disk: a file that was cut short is no outage

    def copy_to(self, name: str, destination: Path) -> None:
        with _as_os_errors():
            self.bucket.download_file(name, str(destination))

    def sizes(self, folder: str) -> Iterator[tuple[str, int]]:
        with _as_os_errors():
            for entry in self.bucket.objects.filter(Prefix=f"{folder}/"):
                yield entry.key, entry.size

    def check(self) -> None:
        with _as_os_errors():
            self.bucket.meta.client.list_objects_v2(Bucket=self.bucket_name, MaxKeys=1)

    def delete(self, name: str) -> None:
        with _as_os_errors():
            super().delete(name)

    def delete_folder(self, name: str) -> None:
        with _as_os_errors():
            answers = self.bucket.objects.filter(Prefix=f"{name}/").delete()
        if any(answer.get("Errors") for answer in answers):  # S3 answers 200 all the same
            raise PermissionError
