"""Fills a release's portal through its API and commands, and keeps what it stored."""

import lzma
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

from benchmarks.service.client import eventually
from tests.portal import Portal
from tests.released import signals
from tests.released.answers import ask, get, list_routes
from tests.released.releases import PASSWORD, TOKEN, load, pack, save
from tests.released.reviewing import change

MAKE_CREDENTIALS = f"""
from unittest.mock import patch
from django.contrib.auth.models import User
from django.core.management import call_command

with patch("secrets.token_hex", return_value={TOKEN.removeprefix("ecgp_")!r}):
    call_command("token", "recorded")
admin = User.objects.get()
admin.set_password({PASSWORD!r})
admin.save()
"""


def write_portal(checkout, output, scratch):
    # With a key in the environment, the data folder holds none.
    program = (sys.executable, checkout / "manage.py")
    portal = Portal(scratch, program, ECGPORTAL_SECRET_KEY="not kept", PYTHONPATH=str(checkout))
    portal.command("setup")
    portal.command("shell", "-c", MAKE_CREDENTIALS)
    portal.token = TOKEN
    with portal:
        _add_studies(portal)
        _add_stream(portal)
        save(
            output / "answers.json.xz", {route: ask(portal, route) for route in list_routes(portal)}
        )
    portal.command("backup", "backup.tar")
    (output / "backup.tar.xz").write_bytes(lzma.compress((scratch / "backup.tar").read_bytes()))
    with closing(sqlite3.connect(portal.data / "portal.sqlite3")) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    pack(output / "data.tar.xz", portal.data, ["portal.sqlite3", "files"])
    _write_spool(portal, output)


def _add_studies(portal):
    def upload(name, content, **fields):
        (portal.folder / name).write_bytes(content)
        return portal.wait(portal.upload(portal.folder / name, **fields))

    identifiers = {"subject": "Synthetic one", "patient_id": "MRN-17", "accession": "4711"}
    upload("twelve-lead.csv", signals.as_csv(signals.twelve_lead()), **identifiers)
    holter = upload("holter.csv", signals.as_csv(signals.holter()), methods="auto,bilateral")
    _review(portal, holter)
    upload("slow.csv", signals.as_csv(signals.slow_in_the_wrong_unit()))
    without_times = "\n".join(f"{value:.2f}" for value in signals.strip().signal[:1500, 0])
    assert upload("no-rate.txt", without_times.encode())["status"] == "needs_input"
    assert upload("letter.txt", b"Dear colleague, the ECG follows.")["status"] == "failed"


def _review(portal, study):
    entry = {"time_s": signals.PAUSE_FROM_S + 2, "text": "Dizzy"}
    portal.api("POST", f"studies/{study['id']}/diary/", json=entry).raise_for_status()
    at = f"analyses/{study['analyses'][0]['id']}/"
    change(
        portal, f"analyses/{study['analyses'][1]['id']}/", "PATCH", "review/", conclusion="Draft"
    )
    beats = get(portal, f"{at}beats/?limit=1000").json()["results"]
    normal = [beat for beat in beats if beat["label"] == "N"]
    first_v, second_v, *_ = (beat for beat in beats if beat["label"] == "V")
    assert first_v["group"] == second_v["group"]
    rate = study["recording"]["sampling_rate"]
    for edit in (
        {"kind": "delete", "sample": normal[5]["r_peak"]},
        # The group's label wins, since the relabelled beat stays in its group.
        {"kind": "relabel", "sample": first_v["r_peak"], "label": "S"},
        {"kind": "relabel_group", "sample": second_v["r_peak"], "label": "Q"},
        {"kind": "relabel", "sample": normal[10]["r_peak"], "label": "V"},
        {
            "kind": "move",
            "sample": normal[15]["r_peak"],
            "mark": "t_off",
            "to": normal[15]["t_off"] + 3,
        },
        {"kind": "delete", "sample": normal[20]["r_peak"]},
        {"kind": "add", "sample": normal[20]["r_peak"] + 2, "label": "N"},
        {"kind": "af", "start": 100 * rate, "end": 150 * rate},
        {"kind": "not_af", "start": 140 * rate, "end": 150 * rate},
        {"kind": "unreadable", "start": 280 * rate, "end": 286 * rate},
    ):
        change(portal, at, "POST", "edits/", change=edit)
    change(portal, at, "POST", "edits/1/undo/")
    strips = [{"time_s": entry["time_s"], "caption": "The pause"}]
    change(portal, at, "PATCH", "review/", conclusion="A pause with symptoms.", strips=strips)
    change(portal, at, "POST", "signed/")


def _add_stream(portal):
    recording = signals.strip()
    opening = {"sampling_rate": recording.sampling_rate, "leads": ["II"], "unit": "mV"}
    stream = portal.api("POST", "streams/", json=opening | {"device": "Bed 4"}).json()
    for number in (0, 1, 3):  # one is lost, and leaves a gap
        start = number * 1000
        chunk = {"start": start, "samples": recording.signal[start : start + 1000, 0].tolist()}
        portal.api("PUT", f"streams/{stream['id']}/chunks/{number}/", json=chunk).raise_for_status()
    portal.api("POST", f"streams/{stream['id']}/finish/").raise_for_status()
    assert portal.wait(stream)["status"] == "done"


def _write_spool(portal, output):
    """A replay whose server never answers leaves all of its signal in the spool."""
    (portal.folder / "strip.csv").write_bytes(signals.as_csv(signals.strip()))
    spool = portal.folder / "spool"
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        command = [*portal.program, "gateway", "--url", url, "--token", TOKEN, "--spool", spool]
        command += ["--replay", "strip.csv", "--speed", "100", "--subject", "Spooled"]
        with subprocess.Popen(command, env=portal.environment, cwd=portal.folder) as gateway:
            try:
                eventually(
                    lambda: any(load(note)["closed"] for note in spool.glob("*/note.json")),
                    "the replay to end",
                )
            finally:
                gateway.kill()
    pack(output / "spool.tar.xz", spool, [path.name for path in spool.iterdir()])
