"""Compressed signals and beats come back bit for bit, take little room, and show any damage."""

import json
import uuid

import numpy as np
import pytest
import zstandard

import delineation
from benchmarks.storage import as_files
from delineation.synthetic import synthetic_holter
from ecgportal.errors import Damaged
from ecgportal.storage import files, frames, signals, tables
from ecgportal.storage.arrays import save_array
from ecgportal.storage.signals import FloatSignal, PackedSignal, open_signal, save_signal
from ecgportal.storage.tables import open_table, save_table
from ecgportal.studies.models import Analysis, Study
from ecgportal.studies.overviews import StoredLevels, store_levels
from ecgportal.studies.results import StoredResult
from ecgportal.studies.signal import StoredSignal
from tests.ecg_files import as_upload
from tests.portal import CHECKOUT

ODD_BITS = np.uint32([0, 1 << 31, 1, 0x7FC00000, 0xFFC00000, 0x7FC00123, 0x7F7FFFFF, 0xFF7FFFFF])


@pytest.fixture
def name(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    return uuid.uuid4().hex


def leads_of(length):
    """One of each kind that a reader gives, and some that none should."""
    random = np.random.default_rng(length)
    counts = np.rint(300 * np.sin(np.arange(length) / 40) + random.normal(0, 3, length))
    gapped = np.float32(counts) * np.float32(0.00488) + np.float32(0.31)
    gapped[length // 3 : length // 2] = np.nan
    leads = [
        (np.float32(counts) - 17) / np.float32(200),
        gapped,
        np.round(counts / 204.8, 3),
        np.where(np.arange(length) < length // 2, counts / 200, counts / -81.3),
        random.permutation(np.arange(length) % 65_536) / 7,  # as many levels as there may be
        random.permutation(np.arange(length) % 65_537) / 7,
        np.sin(np.arange(length) / 40) + random.normal(0, 0.01, length),
        random.choice(ODD_BITS, length).view(np.float32),
        np.full(length, np.nan),
    ]
    return np.column_stack([np.float32(lead) for lead in leads])


def assert_same_bits(found, expected):
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
    assert found.tobytes() == expected.tobytes()


@pytest.mark.parametrize("length", [1, 8191, 8192, 140_001])
@pytest.mark.parametrize("is_packed", [True, False])
def test_any_part_of_any_signal_comes_back_bit_for_bit(
    name, length, is_packed, tmp_path, monkeypatch
):
    monkeypatch.setattr(frames, "MAX_SKIPPED_BYTES", 20_000)
    monkeypatch.setattr(frames, "MAX_READ_BYTES", 100_000)
    monkeypatch.setattr(signals, "READ_FRAMES", 1)
    signal, random = leads_of(length), np.random.default_rng(0)
    save_signal(name, signal) if is_packed else save_array(f"{name}.npy", signal)
    stored = open_signal(name) if is_packed else FloatSignal(name)
    assert_same_bits(stored.whole(tmp_path), signal)
    edges = [(0, length), (length, length + 9), (8192, 8192), (8191, 8193)]
    for start, end in [*edges, *random.integers(0, length + 2, (8, 2))]:
        columns = random.integers(0, signal.shape[1], 3).tolist()
        assert_same_bits(stored.span(start, end, columns), signal[start:end, columns].T)
        at = np.unique(random.integers(0, length, random.choice([1, 5, 400])))
        assert_same_bits(stored.take(at, columns), signal[at][:, columns].T)


@pytest.mark.parametrize("has_room", [True, False])
def test_a_long_signal_is_mapped_from_disk_unless_that_takes_the_reserve(
    name, has_room, tmp_path, settings, monkeypatch
):
    monkeypatch.setattr(signals, "MAX_UNMAPPED_BYTES", 1000)
    save_signal(name, signal := leads_of(9000))
    settings.RESERVE_MB = 0 if has_room else 1e12
    whole = open_signal(name).whole(tmp_path)
    assert_same_bits(whole, signal)
    assert (isinstance(whole.base, np.memmap), whole.flags.writeable) == (has_room, False)


def test_the_manuals_reader_reads_a_signal(name, settings):
    page = (CHECKOUT / "docs/storage.md").read_text()
    exec(page.split("```python")[1].split("```")[0], manual := {})
    save_signal(f"{name}/signal", signal := leads_of(70_000))
    assert_same_bits(manual["read_signal"](settings.MEDIA_ROOT / name), signal)


def test_every_overview_holds_the_extremes_of_its_samples(name):
    signal = leads_of(70_000)[:, :2].repeat(16, axis=0)[:-5] * np.float32([1, -1])
    store_levels(name, signal)
    levels = StoredLevels(name, 3, len(signal), 2)
    assert levels.steps == [1, 64, 1024]
    for start, end in [(777, 3000), (70, 7000), (300_001, 420_000), (5, len(signal))]:
        first, step, lows, highs = levels.extremes(start, end, 200, [1, 0])
        assert (0 <= start - first < step, 100 <= lows.shape[1] <= 200) == (True, True)
        steps = signal[first:, ::-1][: step * (lows.shape[1] - 1)].T.reshape(2, -1, step)
        np.testing.assert_array_equal(lows[:, :-1], np.fmin.reduce(steps, axis=2))
        np.testing.assert_array_equal(highs[:, :-1], np.fmax.reduce(steps, axis=2))


@pytest.mark.parametrize("ending", ["zst", "json.zst"])
def test_no_changed_or_lost_byte_gives_wrong_samples(name, ending, settings):
    save_signal(name, signal := leads_of(60)[:, :2])
    path = settings.MEDIA_ROOT / f"{name}.{ending}"
    good, refused = path.read_bytes(), 0
    flipped = [good[:at] + bytes([x ^ 1 << at % 8]) + good[at + 1 :] for at, x in enumerate(good)]
    for content in [*flipped, b"", good[:-1], good[:20], bytes(len(good))]:
        path.write_bytes(content)
        try:
            assert_same_bits(PackedSignal(name).span(0, 60, [0, 1]), signal.T)
        except Damaged:
            refused += 1
    assert refused > 0.95 * len(good)  # a frame has a few bits that mean nothing


@pytest.mark.parametrize("length", [0, 1, 1024, 3000])
def test_any_rows_of_a_table_come_back_bit_for_bit(name, length, monkeypatch):
    monkeypatch.setattr(tables, "WRITTEN_BLOCKS", 2)
    monkeypatch.setattr(tables, "READ_BLOCKS", 2)
    random = np.random.default_rng(length)
    time = np.cumsum(random.uniform(0, 300, length))
    nan_away = (time.view(np.int64) + np.float64("nan").view(np.int64)).view(float)
    table = {
        "time": time,
        "label": random.choice(list("NSV"), length),
        "mark": np.choose(random.integers(0, 4, length), [time - 90, np.nan, -np.nan, nan_away]),
        "level": random.normal(size=(length, 2)).astype(np.float32)[:, 0],
        "paced": random.random(length) < 0.1,
    }
    save_table(name, table, ["time", "label"], near=["mark"])
    for start, end in [(0, length), (length, length + 5), *random.integers(0, length + 2, (9, 2))]:
        for keys_only, names in ((False, list(table)), (True, ["time", "label"])):
            rows = open_table(name).rows(start, end, keys_only)
            assert list(rows) == names
            for column in names:
                assert_same_bits(rows[column], table[column][start:end])
    numbers = np.flatnonzero(random.random(length) < 0.1)
    for column, values in open_table(name).take(numbers).items():
        assert_same_bits(values, table[column][numbers])


@pytest.fixture
def holter(api, run_jobs, tmp_path):
    """Five minutes in WFDB 212 as a study, and as the library reads them."""
    made = synthetic_holter(300).recording
    sent = as_files(np.rint(made.signal * 200).astype("<i2"), round(made.sampling_rate), "212")
    uploads = [as_upload(content, file) for file, content in sent.items()]
    api.post("/api/v1/studies/", {"file": uploads}, "multipart")
    run_jobs()
    for file, content in sent.items():
        (tmp_path / file).write_bytes(content)
    return Study.objects.get(), delineation.read(tmp_path / "holter.hea")


def test_a_holter_is_stored_whole_in_less_than_twice_its_upload(holter, tmp_path):
    study, recording = holter
    assert sum(size for _, size in files.sizes(study.folder)) < 2 * 1.5 * recording.signal.size
    assert_same_bits(StoredSignal(study).whole(tmp_path).signal, recording.signal)
    stored = StoredResult(Analysis.objects.get()).result().table()
    for column, values in delineation.analyze(recording).table().items():
        np.testing.assert_array_equal(stored[column], values, column, strict=True)


def test_damage_and_a_later_format_are_named(holter, api, run_jobs, settings):
    study, _ = holter
    address, folder = f"/api/v1/studies/{study.id}/", settings.MEDIA_ROOT / study.signal_folder
    index = json.loads(zstandard.decompress((folder / "signal.json.zst").read_bytes()))
    with (folder / "signal.zst").open("r+b") as file:
        file.seek(index["frame_bytes"][0] // 2)
        file.write(b"damage")
    refused = api.get(f"{address}signal/", {"end_s": 10})
    assert (refused.status_code, "is damaged" in refused.text) == (409, True)
    assert api.get(f"{address}signal/", {"start_s": 100, "end_s": 110}).status_code == 200
    settings.JOB_ATTEMPTS = 1
    api.post(f"{address}analyses/", {"method": "ufir"})
    run_jobs()
    assert "is damaged" in Analysis.objects.get(method="ufir").error

    Study.objects.update(signal_format=4)
    Analysis.objects.update(result_format=7)
    for path in (f"{address}signal/", f"/api/v1/analyses/{study.analyses.first().id}/beats/"):
        assert "A later version" in api.get(path).text
