"""DICOM, SCP-ECG, aECG, MUSE, Sierra and ISHNE."""

from datetime import datetime
from importlib.resources import files

import numpy as np
import pydicom
import pytest
import sierraecg

from delineation import Event, RecordingError, Subject, read
from tests.delineation.formats import writers
from tests.delineation.formats.scp_writer import write_scp
from tests.delineation.formats.writers import EIGHT, TWELVE, assert_signal, counts_of, warned

NAMES = ["II", "V5"]
START = datetime(2020, 3, 1, 9, 30, 15)
SUBJECT = Subject("P-17", 59, "female")
PEAKS = (264, 763, 1254, 1745)


def test_dicom_agrees_with_pydicom_and_keeps_the_machines_figures():
    path = files("pydicom.data") / "test_files" / "waveform_ecg.dcm"
    recording = read(path)
    expected = pydicom.dcmread(path).waveform_array(0) / 1000
    np.testing.assert_allclose(recording.signal, expected, atol=1e-6)
    assert (recording.sampling_rate, recording.leads) == (1000, TWELVE)
    assert recording.start == datetime(2013, 1, 25, 10, 59, 19)
    assert recording.subject.sex == "female"
    assert [recording.device_measurements[key] for key in ("pr_ms", "qt_ms")] == [161, 368]


def test_dicom_applies_correction_baseline_and_padding_and_keeps_notes(tmp_path):
    counts = counts_of(NAMES)
    stored = counts.copy()
    stored[100:200] = -32768

    def change(dataset):
        group = dataset.WaveformSequence[0]
        group.add_new("WaveformPaddingValue", "OW", b"\x00\x80")
        for channel in group.ChannelDefinitionSequence:
            channel.ChannelSensitivityCorrectionFactor, channel.ChannelBaseline = 2, 50
        note = pydicom.Dataset()
        note.UnformattedTextValue, note.ReferencedSamplePositions = "Chest pain", 1001
        dataset.WaveformAnnotationSequence.append(note)

    recording = read(writers.write_dicom(tmp_path / "a", stored, NAMES, change))
    assert_signal(recording, np.where(stored == -32768, np.nan, 2 * counts + 10))
    assert recording.events == (Event(2.0, "Chest pain"),)


def test_dicom_padding_of_zero_leaves_the_signals_own_zeros(tmp_path):
    def change(dataset):
        dataset.WaveformSequence[0].add_new("WaveformPaddingValue", "OW", b"\0\0")

    assert (counts_of(NAMES) == 0).any()
    path = writers.write_dicom(tmp_path / "a", counts_of(NAMES), NAMES, change)
    assert_signal(read(path), counts_of(NAMES))


@pytest.mark.parametrize("syntax", ["1.2.840.10008.1.2", "1.2.840.10008.1.2.1.99", None])
def test_dicom_in_other_transfer_syntaxes_or_without_a_preamble(tmp_path, syntax):
    def change(dataset):
        dataset.preamble = dataset.preamble if syntax else None
        dataset.file_meta.TransferSyntaxUID = syntax or dataset.file_meta.TransferSyntaxUID

    path = writers.write_dicom(tmp_path / "a", counts_of(NAMES), NAMES, change)
    assert_signal(read(path), counts_of(NAMES))


def test_a_dicom_image_is_refused_as_one():
    with pytest.raises(RecordingError, match="holds no waveform"):
        read(files("pydicom.data") / "test_files" / "CT_small.dcm")


@pytest.mark.parametrize("differences", [0, 1, 2])
@pytest.mark.parametrize("coding", [None, "default", "switching"])
def test_scp_codings_are_lossless(tmp_path, coding, differences):
    recording = read(write_scp(tmp_path / "a", counts_of(NAMES), NAMES, coding, differences))
    assert_signal(recording, counts_of(NAMES))
    assert (recording.leads, recording.warnings) == (NAMES, ())


def test_scp_adds_back_the_reference_beat(tmp_path):
    path = write_scp(tmp_path / "a", counts_of(NAMES), NAMES, peaks=PEAKS)
    assert_signal(read(path), counts_of(NAMES))


def test_scp_bimodal_compression_leaves_the_qrs_exact(tmp_path):
    counts = counts_of(NAMES)
    recording = read(write_scp(tmp_path / "a", counts, NAMES, peaks=PEAKS, factor=4))
    errors = np.abs(recording.signal - counts * writers.MV_A_COUNT)
    assert recording.sampling_rate == writers.RATE
    assert all(errors[peak - 35 : peak + 35].max() < 1e-5 for peak in PEAKS)
    assert errors.mean() < 0.015
    assert warned(recording, "with loss")


def test_scp_keeps_subject_start_and_only_what_was_measured(tmp_path):
    recording = read(write_scp(tmp_path / "a", counts_of(NAMES), NAMES))
    assert (recording.subject, recording.start) == (SUBJECT, START)
    assert recording.device_measurements == {
        "heart_rate_bpm": 60,
        "pr_ms": 160,
        "qrs_ms": 90,
        "qt_ms": 400,
        "qrs_axis_deg": -30,
        "t_axis_deg": 45,
    }


@pytest.mark.parametrize("write", [write_scp, writers.write_muse, writers.write_dicom])
def test_limb_leads_are_derived_where_eight_are_stored(tmp_path, write):
    recording = read(write(tmp_path / "a", counts_of(EIGHT), EIGHT))
    assert recording.leads == TWELVE
    assert_signal(recording, counts_of(TWELVE), tolerance=0.008)  # the machine rounded its own
    assert warned(recording, "III, aVR, aVL, aVF")


def test_muse_reads_the_rhythm_and_not_the_median_beat(tmp_path):
    recording = read(writers.write_muse(tmp_path / "a", counts_of(NAMES), NAMES))
    assert_signal(recording, counts_of(NAMES))
    assert (recording.subject, recording.start) == (Subject("P-17", 1.5, "female"), START)
    assert (recording.device_measurements, recording.warnings) == ({"pr_ms": 160}, ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_xml_is_decoded_by_its_bytes_whatever_it_declares(tmp_path, encoding):
    path = writers.write_muse(tmp_path / "a", counts_of(NAMES), NAMES)
    path.write_text(path.read_text("latin-1"), encoding)
    assert_signal(read(path), counts_of(NAMES))


@pytest.mark.parametrize("declaration", ['"aaaaaaaaaa"', 'SYSTEM "secret.txt"'])
def test_xml_entities_are_not_expanded(tmp_path, declaration):
    path = tmp_path / "a.xml"
    path.write_text(
        f"<!DOCTYPE RestingECG [<!ENTITY a {declaration}>]><RestingECG>&a;</RestingECG>"
    )
    with pytest.raises(RecordingError, match="entities"):
        read(path)


@pytest.mark.parametrize("version", ["1.03", "1.04"])
@pytest.mark.parametrize("compressed", [True, False])
def test_sierra(tmp_path, compressed, version):
    counts = counts_of(TWELVE, 1000)
    recording = read(writers.write_sierra(tmp_path / "a", counts, TWELVE, compressed, version))
    assert_signal(recording, counts)
    assert (recording.leads, recording.start) == (TWELVE, START)
    assert recording.device_measurements == {"qt_ms": 400}


def test_sierra_agrees_with_sierraecg(tmp_path):
    path = writers.write_sierra(tmp_path / "a", counts_of(TWELVE, 1000), TWELVE)
    theirs = np.array([lead.samples for lead in sierraecg.read_file(str(path)).leads])
    assert_signal(read(path), theirs.T)


def test_sierra_leaves_out_the_calibration_second(tmp_path):
    counts = counts_of(NAMES, 5000)
    with_pulse = np.r_[counts, np.full((500, 2), 200)]
    assert_signal(read(writers.write_sierra(tmp_path / "a", with_pulse, NAMES)), counts)


def test_aecg_puts_leads_in_the_standard_order(tmp_path):
    stored = [*EIGHT, "III", "aVR", "aVL", "aVF"]
    recording = read(writers.write_aecg(tmp_path / "a", counts_of(stored), stored))
    assert_signal(recording, counts_of(TWELVE))
    assert (recording.leads, recording.start) == (TWELVE, START)


def test_aecg_places_leads_that_were_recorded_one_after_another(tmp_path):
    counts = counts_of(NAMES).astype(float)
    later = writers.aecg_set(counts[1000:, 1:], ["V5"], "20200301093017.000")
    recording = read(writers.write_aecg(tmp_path / "a", counts[:1000, :1], ["II"], later))
    counts[1000:, 0] = counts[:1000, 1] = np.nan
    assert_signal(recording, counts)


def test_aecg_keeps_global_measurements_and_not_those_of_one_lead(tmp_path):
    def annotation(seconds, support=""):
        return (
            '<component><annotation><code code="MDC_ECG_TIME_PD_QT"/>'
            f'<value value="{seconds}" unit="s"/>{support}</annotation></component>'
        )

    in_lead = '<support><boundary><code code="MDC_ECG_LEAD_II"/></boundary></support>'
    more = f"<annotationSet>{annotation(0.3, in_lead)}{annotation(0.41)}</annotationSet>"
    recording = read(writers.write_aecg(tmp_path / "a", counts_of(NAMES), NAMES, more))
    assert recording.device_measurements == {"qt_ms": 410}


@pytest.mark.parametrize("promised", [2000, 4000], ids=["in one lead", "in all leads"])
def test_ishne_with_either_count_of_samples(tmp_path, promised):
    counts = counts_of(NAMES)
    counts[50:60, 1] = -32768
    recording = read(writers.write_ishne(tmp_path / "a", counts, NAMES, promised))
    assert_signal(recording, np.where(counts == -32768, np.nan, counts))
    assert (recording.subject, recording.start) == (SUBJECT, START)
    assert (recording.leads, recording.warnings) == (NAMES, ())


@pytest.mark.parametrize("write", [write_scp, writers.write_kardia, writers.write_wfdb])
def test_a_changed_sample_fails_the_checksum(tmp_path, write):
    options = {"coding": None, "differences": 0} if write is write_scp else {}
    path = write(tmp_path / "a", counts_of(NAMES), NAMES, **options)
    target = path.with_suffix(".dat") if path.suffix else path
    data = bytearray(target.read_bytes())
    data[3000] ^= 1
    target.write_bytes(data)
    assert warned(read(path), "checksum")
