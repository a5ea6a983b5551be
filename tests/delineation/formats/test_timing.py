"""The rate and the gaps that a column of times gives."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from delineation import NeedsInput, RecordingError, read
from tests.delineation.formats.writers import counts_of, warned, write_lines

START = datetime(2020, 3, 1, 23, 59, 58)
UNIX_S = START.replace(tzinfo=UTC).timestamp()
ROWS = 4000


def read_stamped(folder, stamps, heading="time", **options):
    values = np.resize(counts_of(["II"], 5000), len(stamps)) * 5
    lines = [f"{stamp};{value}" for stamp, value in zip(stamps, values, strict=True)]
    return read(write_lines(folder / "a", [f"{heading};ECG (uV)", *lines]), **options)


def clock(form, cut=None):
    return lambda seconds: (START + timedelta(seconds=seconds)).strftime(form)[:cut]


FORMS = {
    "seconds": lambda seconds: f"{seconds:.3f}",
    "milliseconds": lambda seconds: f"{seconds * 1000:.0f}",
    "milliseconds, trimmed": lambda seconds: f"{round(seconds * 1000, 3):.10g}",
    "milliseconds, grouped": lambda seconds: f"{seconds * 1000:,.0f}",
    "microseconds": lambda seconds: f"{seconds * 1e6:.0f}",
    "unix seconds": lambda seconds: f"{UNIX_S + seconds:.4f}",
    "unix milliseconds": lambda seconds: f"{(UNIX_S + seconds) * 1000:.0f}",
    "unix nanoseconds": lambda seconds: int(UNIX_S) * 10**9 + round(seconds * 1e9),
    "16-bit milliseconds": lambda seconds: round(63_000 + seconds * 1000) % 65_536,
    "iso": clock("%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "clock past midnight": clock("%H:%M:%S.%f", -3),
    "minutes and seconds": clock("%M:%S,%f", -3),
    "american": clock("%m/%d/%Y %I:%M:%S.%f %p"),
    "german": clock("%d.%m.%Y %H:%M:%S,%f", -3),
    "elapsed": lambda seconds: str(timedelta(seconds=seconds)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rate", [130, 360])
def test_any_form_of_time_gives_the_rate_and_the_gap(tmp_path, form, rate):
    samples = np.r_[0:1500, 1900:3000]
    recording = read_stamped(tmp_path, [FORMS[form](at / rate) for at in samples.tolist()])
    assert recording.sampling_rate == rate
    assert recording.gaps.tolist() == [[1500, 1900]]


@pytest.mark.parametrize("rate", [128, 256, 300, 512, 600, 700, 900, 1024, 2000])
def test_rounding_to_milliseconds_makes_no_gap(tmp_path, rate):
    recording = read_stamped(tmp_path, [f"{row / rate:.3f}" for row in range(ROWS)])
    assert (recording.sampling_rate, len(recording.signal)) == (rate, ROWS)


def test_a_rate_that_is_not_whole_is_kept(tmp_path):
    recording = read_stamped(tmp_path, [f"{row / 513.625:.6f}" for row in range(ROWS)])
    assert recording.sampling_rate == 513.625


@pytest.mark.parametrize("within_ms", [0, 1], ids=["one stamp", "stamps a tick apart"])
def test_packets_give_the_average_rate_and_a_lost_one_is_a_gap(tmp_path, within_ms):
    samples = np.r_[0:1600, 1616:ROWS]
    recording = read_stamped(tmp_path, samples // 16 * 80 + samples % 16 * within_ms + 5000)
    assert (recording.sampling_rate, recording.gaps.tolist()) == (200, [[1600, 1616]])
    assert warned(recording, "average")


def test_a_clock_of_whole_seconds(tmp_path):
    recording = read_stamped(tmp_path, [clock("%H:%M:%S")((row + 90) / 250) for row in range(ROWS)])
    assert (recording.sampling_rate, len(recording.signal)) == (250, ROWS)


@pytest.mark.parametrize("jitter_ms", [0.3, 1, 3, 30])
@pytest.mark.parametrize("seed", range(3))
def test_jitter_and_a_stall_make_no_gap_but_a_real_break_does(tmp_path, seed, jitter_ms):
    times = np.arange(ROWS) * 4.0 + np.random.default_rng(seed).exponential(jitter_ms, ROWS)
    times[1000] += 400 * (jitter_ms > 1)
    times[3000:] += 2000
    recording = read_stamped(tmp_path, np.maximum.accumulate(times).round(2), "time_ms")
    assert recording.sampling_rate == pytest.approx(250, rel=0.01)
    [(start, end)] = recording.gaps
    assert (start, end - start) == (3000, pytest.approx(500, abs=3 + jitter_ms))


def test_scattered_lost_samples_stay_in_place(tmp_path):
    kept = np.random.default_rng(1).random(ROWS) > 0.03
    kept[[0, -1]] = True
    recording = read_stamped(tmp_path, np.flatnonzero(kept) * 4, "time_ms")
    assert recording.sampling_rate == 250
    np.testing.assert_array_equal(np.isfinite(recording.signal[:, 0]), kept)


def test_skipped_sample_numbers_are_a_gap(tmp_path):
    recording = read_stamped(tmp_path, np.r_[0:900, 950:2000], "sample", sampling_rate=250)
    assert recording.gaps.tolist() == [[900, 950]]


@pytest.mark.parametrize("wrong", [0, 9e9])
def test_one_wrong_stamp_is_ignored(tmp_path, wrong):
    stamps = np.arange(ROWS) * 4.0
    stamps[2000] = wrong
    recording = read_stamped(tmp_path, stamps, "time_ms")
    assert (recording.sampling_rate, len(recording.signal)) == (250, ROWS)


def test_a_clock_that_restarts_keeps_the_parts_apart(tmp_path):
    recording = read_stamped(tmp_path, np.r_[0:2000, 0:2000] * 4, "time_ms")
    assert recording.gaps.tolist() == [[2000, 2250]]
    assert warned(recording, "jumps back")


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (np.r_[0:12_000:4, 12_000:21_000:3], "rate that changes"),
        (np.r_[0:12_000:4, 12_000:36_000:8], "rate that changes"),
        (np.r_[0:4000:4, 10**9 : 10**9 + 4000 : 4], "gaps are"),
        (np.r_[0:4000:4, 10**10 : 10**10 + 4000 : 4], "limit is 14 days"),
        (np.r_[0:80_000:40], "25 Hz; the limits"),
    ],
)
def test_times_that_cannot_be_one_recording_are_refused(tmp_path, stamps, message):
    with pytest.raises(RecordingError, match=message):
        read_stamped(tmp_path, stamps, "time_ms")


def test_time_in_ones_could_be_sample_numbers_so_the_rate_is_asked_for(tmp_path):
    with pytest.raises(NeedsInput) as asked:
        read_stamped(tmp_path, range(ROWS))
    assert asked.value.needs == ("sampling_rate",)
    assert read_stamped(tmp_path, range(ROWS), "time (ms)").sampling_rate == 1000


def test_a_given_rate_wins_over_the_times_with_a_warning(tmp_path):
    recording = read_stamped(tmp_path, np.arange(ROWS) / 500, sampling_rate=250)
    assert recording.sampling_rate == 250
    assert warned(recording, "implies 500 Hz")


@pytest.mark.parametrize(
    ("form", "start"),
    [
        ("unix nanoseconds", START.replace(tzinfo=UTC)),
        ("unix seconds", START.replace(tzinfo=UTC)),
        ("iso", START.replace(hour=22, tzinfo=UTC)),
        ("german", START),
        ("american", None),  # 03/01 could be in January
        ("seconds", None),
    ],
)
def test_the_start_comes_from_the_first_time_where_that_is_certain(tmp_path, form, start):
    assert read_stamped(tmp_path, [FORMS[form](row / 250) for row in range(600)]).start == start


@pytest.mark.parametrize("rate", [130, 250, 360])
@pytest.mark.parametrize("form", ["{:.4g}", "{:.5g}"])
def test_times_that_lose_digits_as_they_grow_make_no_gap(tmp_path, form, rate):
    rows = 125 * rate
    recording = read_stamped(tmp_path, [form.format(row / rate) for row in range(rows)])
    assert (recording.sampling_rate, len(recording.signal)) == (rate, rows)


def test_a_devices_uptime_is_not_taken_for_a_date(tmp_path):
    recording = read_stamped(tmp_path, 2 * 10**12 + np.arange(ROWS) * 4 * 10**6)
    assert (recording.sampling_rate, recording.start) == (250, None)
