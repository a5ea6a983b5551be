from datetime import timedelta

import numpy as np
import pytest
from django.db import connection
from django.db.models import F
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from delineation.synthetic import synthetic_holter
from ecgportal.jobs.models import Job
from ecgportal.streams import chunks, monitor_job
from ecgportal.streams.lifecycle import IdleWatch
from ecgportal.streams.models import LiveReading, Stream
from tests.streaming import RATE, Device, age, heartbeats, monitor, rows_of


def look(device, batch=monitor_job.MAX_BATCH):
    """Let a monitor make its round, and return what a watcher then sees."""
    age(Stream, "read_at", 1)
    monitor_job.read_due_streams(batch)
    return device.client.get(f"{device.url}live/").json()


def test_the_live_figures_and_marks_are_those_of_the_latest_signal(api):
    device = Device(api)
    device.add(heartbeats(60))
    known = {"heart_rate_bpm": 80, "pr_ms": 170, "qt_ms": 380, "st_mv": 0.2, "variability": 0}
    latest = synthetic_holter(40, RATE, leads=("II",), apc_share=0, pvc_share=0, **known)
    device.add(latest.recording.signal)
    view = look(device)
    assert (view["state"], view["analysed_s"], view["apc_count"]) == ("live", 100, 0)
    assert view["heart_rate_bpm"] == pytest.approx(80, abs=1)
    assert view["pr_ms"] == pytest.approx(170, abs=25)
    assert view["qt_ms"] == pytest.approx(380, abs=30)
    assert view["st_j60_mv"] == pytest.approx(0.2, abs=0.06)
    strip = view["strip"]
    assert strip["start_s"] == 88
    np.testing.assert_array_equal(rows_of(strip), latest.recording.signal[-12 * RATE :])
    true_s = 60 + latest.beats.r_peak / RATE
    marked_s = [beat["marks"]["r_peak"] for beat in strip["beats"]]
    np.testing.assert_allclose(marked_s, true_s[(true_s > 88) & (true_s < 99.8)], atol=0.02)


def test_plain_seconds_renew_the_figures_and_are_analysed_whole_before_the_end(api, caplog):
    known = {"leads": ("II",), "apc_share": 0, "pvc_share": 0, "variability": 0, "wander_mv": 0}
    holter = synthetic_holter(29, RATE, heart_rate_bpm=60, **known)
    device, signal = Device(api), holter.recording.signal.copy()
    for r_peak in holter.beats.r_peak[holter.beats.r_peak > 12 * RATE].astype(int):
        signal[r_peak + 15 : r_peak + 45] += 0.1  # the ST segment rises
    device.add(signal[: 20 * RATE])
    before = look(device)
    for second in range(20, 29):
        device.add(signal[second * RATE :][:RATE])
        view = look(device)
    assert (view["analysed_s"], LiveReading.objects.get().examined) == (29, 20 * RATE)
    assert view["st_j60_mv"] - before["st_j60_mv"] == pytest.approx(0.1, abs=0.03)
    assert view["heart_rate_bpm"] == pytest.approx(60, abs=1)
    assert [beat["label"] for beat in view["strip"]["beats"]][:11] == ["N"] * 11
    age(Stream, "heard_at", 4)
    monitor_job.recall_lost_turns()
    monitor()
    assert LiveReading.objects.get().examined == 29 * RATE
    assert "failed" not in caplog.text


def test_under_load_no_count_is_zero_while_a_pvc_waits_for_its_label(api):
    holter = synthetic_holter(200, RATE, leads=("II",), apc_share=0, pvc_share=0.02)
    pvcs = holter.beats.r_peak[holter.labels == "V"].astype(int)
    pvc = pvcs[np.diff(pvcs, prepend=0) > 22 * RATE][0]
    device, signal = Device(api), holter.recording.signal[pvc - 21 * RATE :]
    device.add(signal[: 20 * RATE])
    assert look(device)["pvc_count"] == 0
    device.add(signal[20 * RATE : 22 * RATE])
    view = look(device, batch=1)
    assert (view["state"], view["pvc_count"]) == ("live", None)
    assert "labelled" in view["withheld"]["pvc_count"]
    device.add(signal[22 * RATE : 26 * RATE])
    view = look(device, batch=1)
    assert (view["pvc_count"], view["apc_count"], view["withheld"]) == (1, 0, {})


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_absurd_voltages_fail_no_window_and_leave_the_rest_of_the_batch_alone(api, caplog):
    signal = heartbeats(21)
    signal = signal / np.abs(signal).max()
    devices = {gain: Device(api) for gain in (3e38, 1e20, 1)}
    for part in np.split(signal, [20 * RATE]):
        for gain, device in devices.items():
            device.add(part * gain)
        view = look(devices[1])
    assert (view["analysed_s"], view["heart_rate_bpm"]) == (21, pytest.approx(60, abs=1))
    assert "failed" not in caplog.text


def test_a_reading_of_an_earlier_version_gets_its_beats_at_the_next_turn(api):
    device, signal = Device(api), heartbeats(21)
    device.add(signal[:-RATE])
    monitor()
    LiveReading.objects.update(packed_beats=b"")
    assert look(device)["strip"]["beats"] == []
    device.add(signal[-RATE:])
    assert len(look(device)["strip"]["beats"]) == 12


def test_an_apc_is_flagged_within_two_seconds(api):
    holter = synthetic_holter(120, RATE, leads=("II",), apc_share=0.04, pvc_share=0)
    early = holter.beats.r_peak[holter.labels == "S"]
    early = early[early > 30 * RATE][0]
    device = Device(api)
    device.add(holter.recording.signal[: round(early) + 2 * RATE])
    view = look(device)
    flagged_s = [beat["marks"]["r_peak"] for beat in view["strip"]["beats"] if beat["label"] == "S"]
    assert flagged_s[-1] == pytest.approx(early / RATE, abs=0.03)
    assert view["apc_count"] >= 1


@pytest.mark.parametrize(
    ("ending", "state"),
    [
        (np.full(RATE, np.nan), "lead_off"),
        (np.full(RATE, 3.3), "lead_off"),
        (np.random.default_rng(0).normal(0, 0.005, 6 * RATE), "no_beats"),
    ],
)
def test_no_figure_outlasts_the_heartbeats(api, ending, state):
    device = Device(api)
    device.add(heartbeats(20, wander_mv=0))
    assert look(device)["state"] == "live"
    device.add(ending)
    view = look(device)
    assert (view["state"], view["heart_rate_bpm"], view["qt_ms"]) == (state, None, None)
    device.add(heartbeats(8))
    assert look(device)["state"] == "live"


def test_one_lead_of_two_that_is_off_is_named_and_the_other_is_read(api):
    device, signal = Device(api, leads=["II", "V5"]), heartbeats(20, leads=("II", "V5")).copy()
    signal[-3 * RATE :, 0] = np.nan
    device.add(signal)
    view = look(device)
    assert (view["state"], view["leads_off"], view["lead"]) == ("live", ["II"], "V5")
    assert view["heart_rate_bpm"] == pytest.approx(60, abs=1)


def test_a_quiet_device_and_a_stalled_analysis_show_no_figures(api):
    device = Device(api)
    assert look(device)["state"] == "starting"
    device.add(heartbeats(20))
    look(device)
    device.add(heartbeats(6))
    age(LiveReading, "heard_at", 6)
    view = api.get(f"{device.url}live/").json()
    assert (view["state"], view["heart_rate_bpm"]) == ("behind", None)
    device.add(heartbeats(1))
    age(Stream, "heard_at", 6)
    view = look(device)
    assert (view["state"], view["heart_rate_bpm"]) == ("quiet", None)


def test_a_late_chunk_fills_its_place_in_the_strip(api):
    device, signal = Device(api, sampling_rate=1000), heartbeats(12, 1000)
    device.put(1, 6000, signal[6000:])
    assert np.isnan(rows_of(look(device)["strip"])[:3000]).all()
    device.put(0, 0, signal[:6000])
    strip = look(device)["strip"]
    np.testing.assert_allclose(rows_of(strip), (signal[::2] + signal[1::2]) / 2, atol=1e-6)
    assert strip["beats"][0]["marks"]["r_peak"] < 2


def test_a_chunk_costs_no_more_in_a_long_stream(api, monkeypatch):
    second, read = heartbeats(1), []
    rows_of_chunk = chunks.rows_of
    monkeypatch.setattr(chunks, "rows_of", lambda *both: read.append(1) or rows_of_chunk(*both))

    def cost(length_s):
        device = Device(api)
        for number in range(length_s):
            chunks.add_chunk(Stream.objects.get(pk=device.id), number, number * RATE, second)
        monitor()
        read.clear()
        age(Stream, "read_at", 1)
        with CaptureQueriesContext(connection) as queries:
            device.put(length_s, length_s * RATE, second)
            monitor_job.read_due_streams()
        return len(queries), len(read)

    assert cost(30) == cost(150)
    assert not Job.objects.exists()


def test_short_chunks_are_read_in_steps_and_the_stream_furthest_behind_first(api):
    devices = [Device(api) for _ in range(3)]
    soon = timezone.now() + timedelta(hours=1)  # so that the test's own pace plays no part
    for device, unread_s in zip(devices, (0.5, 1, 2), strict=True):
        device.add(heartbeats(1))
        read_at = soon - timedelta(seconds=unread_s)
        Stream.objects.filter(pk=device.id).update(heard_at=soon, read_at=read_at)

    def read_after_a_round():
        monitor_job.read_due_streams(1)
        return [LiveReading.objects.filter(pk=device.id).exists() for device in devices]

    assert read_after_a_round() == [False, False, True]
    assert read_after_a_round() == read_after_a_round() == [False, True, True]
    age(Stream, "heard_at", 3602)
    age(Stream, "read_at", 3602)
    assert read_after_a_round() == [True, True, True]


def test_monitors_are_started_by_need_and_replaced_when_lost(api, monkeypatch):
    monkeypatch.setattr(monitor_job, "STREAMS_A_MONITOR", 2)
    monitor_job.staff_monitors()
    assert Job.objects.count() == 0
    for _ in range(3):
        Device(api).add(heartbeats(1))
        monitor_job.staff_monitors()
    assert Job.objects.count() == 2
    Job.objects.update(lease=F("target"), heartbeat_at=F("created_at") - timedelta(seconds=10))
    monitor_job.staff_monitors()
    assert Job.objects.filter(lease=None).count() == 2


def test_an_idle_stream_is_finished_but_not_for_the_servers_own_absence(api):
    idle, patient = Device(api), Device(api, idle_timeout_s=7200)
    age(Stream, "heard_at", 3700)
    watch = IdleWatch()
    watch.finish_idle_streams()
    assert idle.ask()["status"] == "open"
    watch.since -= timedelta(minutes=11)
    watch.finish_idle_streams()
    assert (idle.ask()["status"], patient.ask()["status"]) == ("finished", "open")
