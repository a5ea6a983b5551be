"""WFDB's storage formats, packed here bit by bit, and what the wfdb package is trusted with."""

import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest
import soundfile
import wfdb

from delineation import RecordingError, read
from delineation.formats.wfdb import samples
from tests.delineation.formats.writers import assert_signal, counts_of, warned, write_lines

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["I", "II", "V5"]
BITS = {8: 7, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10}
FLAC_BITS = {508: 8, 516: 16, 524: 24}


def pack(values, storage):
    """Whole numbers as the bytes of a signal file. Format 8 is given its differences."""
    if storage in (80, 160):
        size = BITS[storage] // 8
        return b"".join((v + (1 << 8 * size - 1)).to_bytes(size, "little") for v in values)
    if storage in (8, 16, 24, 32, 61):
        size, order = (2, "big") if storage == 61 else (storage // 8, "little")
        return b"".join(v.to_bytes(size, order, signed=True) for v in values)
    group = 2 if storage == 212 else 3
    fields = [v % (1 << BITS[storage]) for v in values] + [0] * (-len(values) % group)
    word = {
        212: lambda a, b: a | (b >> 8) << 12 | (b & 255) << 16,
        310: lambda a, b, c: a << 1 | (c & 31) << 11 | b << 17 | (c >> 5) << 27,
        311: lambda a, b, c: a | b << 10 | c << 20,
    }[storage]
    words = (word(*fields[at : at + group]) for at in range(0, len(fields), group))
    return b"".join(each.to_bytes(group + 1, "little") for each in words)


def write_record(folder, counts, storage, per_frame=1, offset=0, name="a.dat"):
    """`offset` is in bytes, and for FLAC in samples."""
    if storage in FLAC_BITS:
        bits = FLAC_BITS[storage]
        scaled = np.pad(counts, ((offset, 0), (0, 0))).astype(np.int32) << 32 - bits
        subtype = "PCM_S8" if bits == 8 else f"PCM_{bits}"
        soundfile.write(folder / name, scaled, 96_000, subtype, format="FLAC")
    else:
        stored = np.diff(counts, axis=0, prepend=counts[:1]) if storage == 8 else counts
        frames = stored.reshape(-1, per_frame, len(NAMES)).transpose(0, 2, 1)
        (folder / name).write_bytes(bytes(offset) + pack(frames.ravel().tolist(), storage))
    sums = counts.sum(axis=0) % (1 << 16)
    signals = [
        f"{name} {storage}x{per_frame}+{offset} 200/mV 0 0 {first} {total} 0 {lead}"
        for lead, first, total in zip(NAMES, counts[0], sums, strict=True)
    ]
    first_line = f"a 3 {500 / per_frame} {len(counts) // per_frame}"
    return write_lines(folder / "a.hea", [first_line, *signals])


def small_ecg(length=2000):
    return counts_of(NAMES, length).clip(-60, 60)


@pytest.mark.parametrize(("per_frame", "offset"), [(1, 0), (2, 5)])
@pytest.mark.parametrize("storage", BITS | FLAC_BITS)
def test_every_format_is_read_over_its_whole_range_across_blocks(
    tmp_path, monkeypatch, storage, per_frame, offset
):
    monkeypatch.setattr(samples, "BLOCK_BYTES", 4000)
    top = (1 << (BITS | FLAC_BITS)[storage] - 1) - 1
    counts = np.random.default_rng(storage).integers(-top, top, (1001 * per_frame, 3))
    counts[5:8] = [[top, -top, 0], [-1, 1, top], [-top - 1, 0, -top - 1]]
    recording = read(write_record(tmp_path, counts, storage, per_frame, offset))
    missing = (counts < -top) & (storage != 8)
    np.testing.assert_allclose(recording.signal, np.where(missing, np.nan, counts / 200), 1e-7)
    assert not warned(recording, "checksum")


def test_the_unused_bits_of_format_311_are_ignored(tmp_path):
    path = write_record(tmp_path, small_ecg(), 311)
    (np.fromfile(tmp_path / "a.dat", "<u4") | 3 << 30).tofile(tmp_path / "a.dat")
    assert_signal(read(path), small_ecg())


@pytest.mark.parametrize("storage", BITS)
def test_a_file_cut_within_a_frame_is_read_up_to_that_frame(tmp_path, storage):
    path = write_record(tmp_path, small_ecg(), storage)
    data = (tmp_path / "a.dat").read_bytes()
    (tmp_path / "a.dat").write_bytes(data[: len(data) * 3 // 4 + 1])
    recording = read(path)
    assert_signal(recording, small_ecg(1500))
    assert warned(recording, "truncated")


@pytest.mark.parametrize("kept", [0, 10, 30, 1000])
def test_a_cut_flac_file_is_refused_as_damaged(tmp_path, kept):
    path = write_record(tmp_path, small_ecg(), 516)
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:kept])
    with pytest.raises(RecordingError, match="FLAC signal file cannot be decoded"):
        read(path)


@pytest.mark.parametrize(
    ("old", "new"), [("a 3", "a 2"), (" 516", " 508"), ("516x1", "516x2")], ids=str
)
def test_a_flac_file_of_other_channels_bits_or_rates_is_refused(tmp_path, old, new):
    path = write_record(tmp_path, small_ecg(), 516)
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(RecordingError, match="does not match its header"):
        read(path)


def test_a_flac_file_of_fewer_bits_than_its_format_keeps_its_values(tmp_path):
    path = write_record(tmp_path, small_ecg(), 508)
    path.write_text(path.read_text().replace(" 508", " 516"))
    assert_signal(read(path), small_ecg())


def test_flac_is_read_where_links_are_forbidden(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("A required privilege is not held by the client")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    assert_signal(read(write_record(tmp_path, small_ecg(), 516)), small_ecg())


@pytest.mark.parametrize("storage", [80, 516])
def test_wfdb_sees_no_name_of_the_users_and_leaves_nothing_behind(tmp_path, monkeypatch, storage):
    (folder := tmp_path / "upload::[1]*").mkdir()
    (scratch := tmp_path / "scratch").mkdir()
    write_record(folder, small_ecg(), storage, name="upload[é]*.dat")
    seen, rdrecord = [], wfdb.rdrecord

    def watched(record, *arguments, **options):
        seen.append(record + Path(f"{record}.hea").read_text())
        with warnings.catch_warnings(action="ignore"):  # wfdb 6 lays a deprecation on its caller
            return rdrecord(record, *arguments, **options)

    monkeypatch.setattr(wfdb, "rdrecord", watched)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(folder)
    assert_signal(read("a.hea"), small_ecg())
    assert seen
    assert all(text.startswith(str(scratch)) and "upload" not in text for text in seen)
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("storage", [80, 516])
def test_a_long_record_takes_little_more_memory_than_its_signal(tmp_path, storage):
    path = write_record(tmp_path, np.tile(small_ecg(), (500 if storage == 516 else 1, 1)), storage)
    if storage == 80:
        (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes() * 500)
        path.write_text(path.read_text().replace(" 2000\n", " 1000000\n", 1))
    tracemalloc.start()
    signal = read(path).signal
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(signal) == 1_000_000
    assert peak < signal.nbytes + (10 << 20)


def test_wfdb_is_imported_only_for_the_work_that_it_does(tmp_path):
    paths = []
    for storage in (16, 212, 80):
        (folder := tmp_path / str(storage)).mkdir()
        paths.append(write_record(folder, small_ecg(), storage))
    script = (
        "import sys, delineation, delineation.exports\n"
        "for path in sys.argv[1:]:\n"
        "    result = delineation.analyze(delineation.read(path))\n"
        "    print('wfdb' in sys.modules)\n"
        "delineation.exports.wfdb_annotations(result)"
    )
    command = [sys.executable, "-W", "always", "-c", script, *paths]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[3])
    assert (done.stdout.split(), done.stderr) == (["False", "False", "True"], "")
