"""Alarms from signal to API, with the real analysis and database."""

from datetime import timedelta

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ecgportal.accounts.models import Organisation
from ecgportal.streams import monitor_job, turns
from ecgportal.streams.alarms.silence import SilenceWatch
from ecgportal.streams.chunks import drop_assembled_chunks
from ecgportal.streams.models import Alarm, Chunk, LiveReading, Stream
from ecgportal.studies.models import Study
from ecgportal.studies.removal import delete_expired_studies
from tests.streaming import RATE, Device, age, heartbeats, monitor, ventricular_run

ALARMS = "/api/v1/alarms/"
WITH_VT = np.vstack([heartbeats(15), ventricular_run(6), heartbeats(24)])


def alarms(api, **query):
    return api.get(ALARMS, query).json()["results"]


def standing(api):
    return api.get("/api/v1/live/").json()["alarms"]


def feed(device, signal):
    for start in range(0, len(signal), RATE):
        device.add(signal[start : start + RATE])
        monitor()


@pytest.fixture
def gateways():
    watch = SilenceWatch()
    watch.since -= timedelta(minutes=5)
    return watch.watch_gateways


def test_vt_is_raised_in_time_and_once_and_stays_as_acknowledged_while_it_goes_on(api, client_for):
    device, run = Device(api), ventricular_run(8)
    device.add(heartbeats(15))
    feed(device, run[: 4 * RATE])
    [alarm] = api.get(f"{device.url}live/").json()["alarms"]
    assert (alarm["kind"], alarm["active"], alarm["acknowledged_by"]) == ("vt", True, None)
    assert alarm["start_s"] == pytest.approx(15, abs=1)
    assert alarm["heart_rate_bpm"] == pytest.approx(150, abs=3)
    for client in (client_for(role="analyst", name="kim"), api):
        assert client.post(f"{ALARMS}{alarm['id']}/acknowledge/").json()["acknowledged_by"] == "kim"
    feed(device, run[4 * RATE :])
    assert [(one["id"], one["acknowledged_by"]) for one in standing(api)] == [(alarm["id"], "kim")]
    device.add(heartbeats(20))
    monitor()
    assert standing(api) == []
    assert [one["end_s"] for one in alarms(api)] == [pytest.approx(23, abs=1)]
    trail = api.get("/api/v1/audit/", {"study": device.id}).json()["results"]
    assert [(one["action"], one["actor"]) for one in trail if alarm["id"] in one["detail"]] == [
        ("alarm_ended", "live analysis"),
        ("alarm_acknowledged", "kim"),
        ("alarm_raised", "live analysis"),
    ]


def test_a_backlog_is_examined_whole_even_if_the_stream_is_finished_first(
    api, run_jobs, monkeypatch
):
    monkeypatch.setattr(turns, "MAX_WINDOWS", 2)
    device = Device(api, subject="Ann", start="2026-03-01T09:30:00+01:00")
    device.add(np.vstack([heartbeats(30), WITH_VT]))
    device.finish()
    run_jobs()
    drop_assembled_chunks()
    monitor()
    [alarm] = standing(api)
    assert (alarm["kind"], alarm["active"], alarm["subject"]) == ("vt", False, "Ann")
    assert alarm["onset"].startswith("2026-03-01T09:30:45")
    drop_assembled_chunks()
    assert (Chunk.objects.count(), LiveReading.objects.count()) == (0, 0)

    Organisation.objects.update(retention_days=1)
    age(Study, "created_at", 2 * 86_400)
    delete_expired_studies()
    assert not Alarm.objects.exists()


def test_a_whole_recording_is_an_upload_and_raises_nothing(api):
    Device(api, samples=WITH_VT.tolist())
    monitor()
    assert alarms(api) == []


def test_a_chunk_that_comes_long_after_its_neighbours_is_examined_and_repeats_nothing(api):
    device, signal = Device(api), np.vstack([WITH_VT, WITH_VT, heartbeats(20)])
    spans_s = [(0, 23), (23, 24), (24, 59), (59, 67), (67, 110)]
    for numbers, starts_s in [((0, 2, 4), [15]), ((1, 3), [60, 15])]:
        for number in numbers:
            start, end = (RATE * second for second in spans_s[number])
            device.put(number, start, signal[start:end], binary=True)
        monitor()
        assert [one["start_s"] for one in alarms(api, kind="vt")] == pytest.approx(starts_s, abs=1)
    assert Stream.objects.get().late_start is None


def test_a_monitor_that_dies_or_is_overtaken_neither_loses_an_alarm_nor_repeats_it(api):
    Device(api).add(WITH_VT[: 20 * RATE])
    age(Stream, "read_at", 10)
    [stalled] = monitor_job._claim(1)
    stalled.examine()
    age(Stream, "heard_at", 5)
    monitor_job.recall_lost_turns()
    monitor()
    [alarm] = alarms(api)
    monitor_job._store([stalled])
    monitor()
    assert alarms(api) == [alarm]


def test_alarms_come_from_every_lead_whichever_is_shown(api):
    device = Device(api, leads=["II", "V5"], lead="V5")
    device.add(np.hstack([WITH_VT, np.zeros_like(WITH_VT)]))
    monitor()
    assert [one["title"] for one in standing(api)] == ["Ventricular tachycardia", "Lead off: V5"]


@pytest.mark.parametrize(
    ("bpm", "kind"), [(32, "extreme_bradycardia"), (175, "extreme_tachycardia")]
)
def test_an_extreme_rate_raises_its_alarm(api, bpm, kind):
    Device(api).add(heartbeats(10, heart_rate_bpm=bpm, pr_ms=120))
    monitor()
    [alarm] = alarms(api)
    assert (alarm["kind"], alarm["heart_rate_bpm"]) == (kind, pytest.approx(bpm, abs=1))


def test_an_alarm_that_goes_on_costs_no_query(api):
    def cost(second):
        device = Device(api)
        feed(device, np.tile(second, (4, 1)))
        device.add(second)
        with CaptureQueriesContext(connection) as queries:
            monitor()
        return len(queries)

    assert cost(np.full((RATE, 1), np.nan)) == cost(heartbeats(1))
    assert [one["kind"] for one in standing(api)] == ["lead_off"]


def test_a_gateway_that_comes_and_goes_is_one_alarm_until_it_keeps_sending(api, gateways):
    device = Device(api)
    for _ in range(2):
        device.add(heartbeats(1))
        gateways()
        age(Stream, "heard_at", 6)
        gateways()
        gateways()
    [alarm] = alarms(api, active=True)
    assert (alarm["kind"], alarm["start_s"]) == ("gateway_silent", 1)
    for _ in range(2):
        age(Alarm, "resumed_at", 11)
        device.add(heartbeats(1))
        gateways()
    assert [(one["id"], one["active"]) for one in standing(api)] == [(alarm["id"], False)]


def test_neither_a_finished_stream_nor_our_own_restart_is_a_silent_gateway(api, gateways):
    finished, silent = Device(api), Device(api)
    finished.finish()
    age(Stream, "heard_at", 60)
    SilenceWatch().watch_gateways()
    assert alarms(api) == []
    gateways()
    silent.finish()
    gateways()
    assert [(one["stream"], one["cut_short"]) for one in standing(api)] == [(silent.id, True)]


def test_the_list_is_filtered_and_paged_and_the_live_one_puts_the_gravest_first(api, gateways):
    device = Device(api)
    device.add(WITH_VT)
    monitor()
    other = Device(api)
    age(Stream, "heard_at", 60)
    gateways()
    vt, silent, _ = standing(api)
    assert vt["kind"] == "vt"
    api.post(f"{ALARMS}{silent['id']}/acknowledge/")
    assert standing(api)[-1]["id"] == silent["id"]
    for query, count in [
        ({"stream": other.id}, 1),
        ({"kind": "vt,vf"}, 1),
        ({"priority": "technical"}, 2),
        ({"active": "false"}, 1),
        ({"acknowledged": "false"}, 2),
        ({"created_after": vt["created_at"]}, 2),
    ]:
        assert len(alarms(api, **query)) == count, query
    page = api.get(ALARMS, {"page_size": 2}).json()
    assert (page["count"], api.get(page["next"]).json()["results"]) == (3, [vt])
    assert api.get(ALARMS, {"kind": "fire"}).status_code == 400
