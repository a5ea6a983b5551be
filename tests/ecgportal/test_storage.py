"""S3, against moto's server on loopback; scratch space; and backups from one storage to another."""

import io
import os
import shutil
import time
import uuid
from pathlib import Path

import boto3
import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from moto.server import ThreadedMotoServer

from ecgportal.accounts.models import Member
from ecgportal.operations.backups import writing
from ecgportal.operations.backups.rows import LEFT_OUT
from ecgportal.operations.database import applied_migrations, is_up_to_date, upgrade_database
from ecgportal.storage import files
from ecgportal.studies.models import Study
from ecgportal.studies.originals import SentFile
from tests.ecg_files import as_upload, steady_csv
from tests.streaming import Device, heartbeats, monitor


@pytest.fixture(scope="module")
def s3():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        for name, value in {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
            "AWS_ACCESS_KEY_ID": "tests",
            "AWS_SECRET_ACCESS_KEY": "tests",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        }.items():
            patch.setenv(name, value)
        yield boto3.Session().resource("s3")
    server.stop()


@pytest.fixture
def use_bucket(s3, settings):
    def use():
        bucket = s3.create_bucket(Bucket=uuid.uuid4().hex)
        storage = {"BACKEND": "ecgportal.storage.s3.BucketStorage"}
        storage["OPTIONS"] = {"bucket_name": bucket.name}
        settings.STORAGES = settings.STORAGES | {"default": storage}
        return bucket

    return use


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "backup.tar"


def all_rows():
    tables = [table for table in apps.get_models() if table._meta.label_lower not in LEFT_OUT]
    return {table: list(table.objects.order_by("pk").values()) for table in tables}


def all_files():
    return {name: files.read(name) for name, _ in files.sizes("studies")}


def lose_everything():
    call_command("flush", interactive=False)
    files.delete_folder("studies")


def restore(archive):
    call_command("restore", str(archive), stdout=io.StringIO())


def test_a_study_in_s3_reads_as_on_disk_and_leaves_nothing_when_deleted(
    api, finished_study, use_bucket
):
    def seen(study):
        analysis = f"analyses/{study['analyses'][0]['id']}"
        paths = (f"studies/{study['id']}/signal/?start_s=3&end_s=5", f"{analysis}/beats/?start_s=4")
        return [api.get(f"/api/v1/{path}").json() for path in paths]

    on_disk = seen(finished_study())
    bucket = use_bucket()
    study = finished_study()
    assert seen(study) == on_disk
    assert api.get(f"/api/v1/studies/{study['id']}/files/0/").getvalue() == steady_csv()
    assert list(bucket.objects.all())
    api.delete(f"/api/v1/studies/{study['id']}/")
    assert not list(bucket.objects.all())


def test_a_file_in_s3_that_was_cut_short_is_damaged_and_no_outage(api, finished_study, use_bucket):
    bucket = use_bucket()
    study = finished_study()
    bucket.put_object(Key=f"{Study.objects.get().signal_folder}/signal.zst", Body=b"")
    refused = api.get(f"/api/v1/studies/{study['id']}/signal/")
    assert (refused.status_code, "is damaged" in refused.text) == (409, True)


def test_a_missing_bucket_is_an_outage(api, use_bucket):
    bucket = use_bucket()
    assert api.get("/readyz").status_code == 200
    bucket.delete()
    refused = api.post("/api/v1/studies/", {"file": as_upload(b"x")}, "multipart")
    assert (refused.status_code, api.get("/readyz").status_code) == (503, 503)
    assert not Study.objects.exists()


def test_scratch_of_a_killed_job_or_upload_is_cleared_and_that_of_a_slow_one_is_not(settings):
    (left := settings.SCRATCH_DIR / "left").mkdir()
    (cut := settings.SCRATCH_DIR / "cut.upload").touch()
    with files.scratch_folder() as in_use, SentFile("slow.edf") as arriving:
        paths = (left, cut, in_use, Path(arriving.temporary_file_path()))
        for path in paths:
            os.utime(path, (time.time() - 10,) * 2)
        files.clear_old_scratch()
        assert [path.exists() for path in paths] == [False, False, True, True]


def test_a_backup_moves_every_row_and_file_to_s3_and_back(
    api, finished_study, run_jobs, archive, use_bucket, settings
):
    finished_study(subject="Åsa ☃")
    Device(api).add(heartbeats(8, heart_rate_bpm=30))
    monitor()
    assert api.get("/api/v1/alarms/").json()["count"] == 1
    waiting = api.post("/api/v1/studies/", {"file": as_upload(steady_csv())}, "multipart")
    before, on_disk = (all_rows(), all_files()), settings.STORAGES
    call_command("backup", str(archive))
    assert archive.stat().st_mode & 0o077 == 0
    lose_everything()
    use_bucket()
    restore(archive)
    call_command("backup", str(archive))
    settings.STORAGES = on_disk
    lose_everything()
    restore(archive)
    assert (all_rows(), all_files()) == before
    run_jobs()
    assert api.get(waiting["Location"]).json()["status"] == "done"


def test_a_backup_from_before_a_migration_is_restored_and_upgraded(
    client_for, archive, monkeypatch, request
):
    client_for(role="viewer", name="vera")
    request.addfinalizer(upgrade_database)
    call_command("migrate", "auth", "0011", verbosity=0)
    with monkeypatch.context() as patch:
        patch.setattr(writing, "known_migrations", applied_migrations)
        call_command("backup", str(archive))
    lose_everything()
    restore(archive)
    assert (is_up_to_date(), Member.objects.get().user.username) == (True, "vera")


def test_a_backup_holds_together_while_studies_come_and_go(
    api, finished_study, archive, monkeypatch
):
    """Around each of the first looks at the storage, a study is replaced by a new one."""
    studies, look = [finished_study()], files.sizes

    def busy(folder):
        if len(studies) < 4:
            api.delete(f"/api/v1/studies/{studies[-1]['id']}/")
            studies.append(finished_study())
        yield from look(folder)
        if len(studies) == 3:  # this one is in the rows, and gone before its files are copied
            api.delete(f"/api/v1/studies/{studies[-1]['id']}/")
            studies[-1] = finished_study()

    with monkeypatch.context() as patch:
        patch.setattr(writing.files, "sizes", busy)
        call_command("backup", str(archive))
    kept = all_files()
    lose_everything()
    restore(archive)
    assert (str(Study.objects.get().id), all_files()) == (studies[-1]["id"], kept)


def test_a_backup_of_a_storage_that_lacks_files_says_so_and_spares_the_last(
    finished_study, archive, settings
):
    finished_study()
    call_command("backup", str(archive))
    good = archive.read_bytes()
    shutil.rmtree(settings.MEDIA_ROOT)
    with pytest.raises(CommandError, match="was not replaced"):
        call_command("backup", str(archive))
    with pytest.raises(CommandError, match="lacks 3 of the files"):
        call_command("backup", str(archive.with_name("new.tar")))
    assert archive.read_bytes() == good


def test_restore_refuses_damage_later_versions_and_a_portal_in_use(finished_study, archive):
    finished_study()
    call_command("backup", str(archive))
    good = archive.read_bytes()
    with pytest.raises(CommandError, match="storage is not empty"):
        restore(archive)
    files.delete_folder("studies")
    with pytest.raises(CommandError, match="database is not empty"):
        restore(archive)
    lose_everything()
    for content, message in (
        (b"", "cut short"),
        (steady_csv(), "no backup"),
        (good[: len(good) // 2], "cut short"),
        (good.replace(b"time (s)", b"time (h)"), "damaged"),
        (good.replace(b"0001_initial", b"0099_unknown", 1), "or a later one"),
    ):
        archive.write_bytes(content)
        with pytest.raises(CommandError, match=message):
            restore(archive)
        assert (Study.objects.count(), all_files()) == (0, {})
