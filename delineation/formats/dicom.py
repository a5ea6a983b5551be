"""DICOM waveform objects: 12-lead, general and ambulatory ECG."""

import io
import re
import warnings
import zlib
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from delineation.core.errors import RecordingError
from delineation.core.leads import name_of_code
from delineation.core.recording import Event
from delineation.core.subject import Subject
from delineation.formats.channels import choose_channels
from delineation.formats.contract import BLOCK_BYTES, Draft, Format, Head, Request, damaged
from delineation.formats.encoding import field_text
from delineation.formats.metadata import AGE_UNITS_IN_YEARS, make_subject, number, parse_moment
from delineation.formats.statements import Statements, make_statements
from delineation.formats.units import COUNTS, parse_unit

SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
DEFLATED_SYNTAX = b"1.2.840.10008.1.2.1.99"
TIME_REFERENCES = ("ReferencedTimeOffsets", "ReferencedSamplePositions", "ReferencedDateTime")
# By the code's meaning: makers agree on those words more than on the codes.
MEASUREMENTS = {
    "heart_rate_bpm": r"(ventricular )?(heart )?rate|vent\.? rate|hr",
    "rr_ms": r"rr interval",
    "pr_ms": r"p[rq] interval",
    "qrs_ms": r"qrs duration",
    "qt_ms": r"qt interval",
    "qtc_ms": r"qtc.*frid.*",
    "qtc_bazett_ms": r"qtc.*bazett.*",
    "qtc_unspecified_ms": r"qtc interval",
    "p_axis_deg": r"p axis",
    "qrs_axis_deg": r"(qrs|r) axis",
    "t_axis_deg": r"t axis",
}


def recognises(head: Head) -> bool:
    """By the marker after the preamble, or without one, by a first tag of group 2 or 8."""
    bare = re.match(rb"[\x02\x08]\0[\0-\x20]\0(?:UL|CS|UI|OB|DA|[\0-\x40]\0\0\0)", head.data)
    return head.data[128:132] == b"DICM" or bool(bare)


def read(request: Request) -> Draft:
    # pydicom warns of every departure from the standard, quoting values that may name a patient.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _read_dataset(request, _load(request))


def _load(request: Request) -> Any:
    import pydicom

    data = request.path.read_bytes()
    if DEFLATED_SYNTAX in data[:2000]:
        _check_inflated_size(request, data)
    try:
        dataset = pydicom.dcmread(io.BytesIO(data), force=True)
        for item in dataset.get("WaveformSequence") or ():
            list(item.iterall())  # elements are parsed on first use
        for keyword in dataset.dir("Patient", "Date", "Time"):
            dataset.get(keyword)
    except Exception as error:  # pydicom has no one exception for a broken file
        raise damaged("its DICOM structure cannot be read") from error
    return dataset


def _check_inflated_size(request: Request, data: bytes) -> None:
    body = 144 + int.from_bytes(data[140:144], "little")
    inflater, size = zlib.decompressobj(-zlib.MAX_WBITS), 0
    for start in range(body, len(data), 1024):
        size += len(inflater.decompress(data[start : start + 1024]))
        request.limits.check_document(size)


def _read_dataset(request: Request, dataset: Any) -> Draft:
    group = _rhythm_group(request, dataset)
    channels = list(group.get("ChannelDefinitionSequence") or ())
    if not channels or len(channels) != group.get("NumberOfWaveformChannels"):
        raise damaged("its DICOM channel definitions do not match its waveform")
    labels = [_label(channel) for channel in channels]
    units = [_code(channel, "ChannelSensitivityUnitsSequence")[0] for channel in channels]
    places = choose_channels(request, labels, units, ecg_format=True)
    rate = request.device_rate(number(group.get("SamplingFrequency")))
    order = ">" if dataset.original_encoding[1] is False else "<"
    start = _start(dataset)
    draft = Draft(
        _samples(request, group, order, places, rate),
        rate,
        [labels[place] for place in places],
        [
            parse_unit(units[place]) if channels[place].get("ChannelSensitivity") else COUNTS
            for place in places
        ],
        start=start,
        subject=_subject(dataset, start),
        accession=dataset.get("AccessionNumber"),
    )
    try:
        annotations = dataset.get("WaveformAnnotationSequence") or ()
        return replace(
            draft,
            measurements=_measurements(annotations),
            statements=_statements(annotations, dataset),
            events=_events(annotations, rate, start),
        )
    except Exception:  # of any kind, as in `_load`; the signal does not depend on them
        request.warn("The device's statements, measurements and notes are damaged, and left out.")
        return draft


def _rhythm_group(request: Request, dataset: Any) -> Any:
    """The longest group that is no median beat."""
    groups = [each for each in dataset.get("WaveformSequence") or () if each.get("WaveformData")]
    if not groups:
        raise RecordingError(
            "This DICOM file holds no waveform: it is an image or a report, or it is truncated. "
            "Export the ECG as a DICOM waveform (12-lead or general ECG)."
        )
    rhythms = [
        each
        for each in groups
        if not re.search("median|repres|aver", str(each.get("MultiplexGroupLabel")), re.I)
    ]
    if len(rhythms) > 1:
        request.warn(f"The file has {len(rhythms)} waveform groups. The largest was read.")
    return max(rhythms or groups, key=lambda each: len(each.WaveformData))


def _samples(
    request: Request, group: Any, order: str, places: list[int], rate: float
) -> np.ndarray:
    kind = SAMPLE_TYPES.get(str(group.get("WaveformSampleInterpretation")))
    if kind is None or 8 * int(kind[1]) != group.get("WaveformBitsAllocated"):
        raise damaged("its DICOM samples are of a type that no ECG uses")
    channels, dtype = group.ChannelDefinitionSequence, np.dtype(order + kind)
    present = len(group.WaveformData) // dtype.itemsize // len(channels)
    request.limits.check_signal(int(group.NumberOfWaveformSamples), len(places), rate)
    length = request.usable_length(int(group.NumberOfWaveformSamples), present, rate)
    signal = request.allocate(length, len(places), rate)
    counts = np.frombuffer(group.WaveformData, dtype, length * len(channels)).reshape(length, -1)
    padding = group.get("WaveformPaddingValue")
    for column, place in zip(signal.T, places, strict=True):
        channel = channels[place]
        gain = float(channel.get("ChannelSensitivity") or 1)
        gain *= float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
        for start in range(0, length, BLOCK_BYTES):
            piece = counts[start : start + BLOCK_BYTES, place]
            values = piece * gain + float(channel.get("ChannelBaseline") or 0)
            if isinstance(padding, bytes) and len(padding) >= dtype.itemsize:
                values[_is_padding(piece, int(np.frombuffer(padding, dtype, 1)[0]))] = np.nan
            column[start : start + BLOCK_BYTES] = values
    return signal


def _is_padding(counts: np.ndarray, padding: int) -> np.ndarray:
    """Some writers name 0 as the padding, which the signal itself passes through."""
    marked = counts == padding
    rest = counts[~marked]
    return marked & (not len(rest) or not int(rest.min()) - 1 <= padding <= int(rest.max()) + 1)


def _code(item: Any, keyword: str) -> tuple[str, str]:
    """The value and the meaning of a coded entry."""
    entry = (item.get(keyword) or [{}])[0]
    return str(entry.get("CodeValue") or ""), str(entry.get("CodeMeaning") or "")


def _label(channel: Any) -> str:
    value, meaning = _code(channel, "ChannelSourceSequence")
    # SCP-ECG's and MDC's codes both end in the lead's number.
    found = re.fullmatch(r"(?:5\.6\.3-9-|2:)(\d+)", value)
    if found and (name := name_of_code(int(found[1]))) != "ECG":
        return name
    return str(channel.get("ChannelLabel") or meaning)


def _start(dataset: Any) -> datetime | None:
    stamps = [
        f"{dataset.get('AcquisitionDateTime', '')}",
        f"{dataset.get('ContentDate', '')}{dataset.get('ContentTime', '')}",
        f"{dataset.get('StudyDate', '')}{dataset.get('StudyTime', '')}",
    ]
    return next(filter(None, map(parse_moment, stamps)), None)


def _subject(dataset: Any, start: datetime | None) -> Subject:
    age = re.fullmatch(r"(\d+)([YMWD])", str(dataset.get("PatientAge")))
    return make_subject(
        dataset.get("PatientID"),
        dataset.get("PatientSex"),
        age and int(age[1]) * AGE_UNITS_IN_YEARS[age[2]],
        born=parse_moment(dataset.get("PatientBirthDate")),
        on=start,
    )


def _statements(annotations: Any, dataset: Any) -> Statements:
    """The annotations that are neither a measurement nor tied to a moment."""
    texts = [
        str(item.get("UnformattedTextValue") or "") or _coded_statement(item)
        for item in annotations
        if all(item.get(keyword) in (None, "") for keyword in TIME_REFERENCES)
    ]
    if not dataset.get("SpecificCharacterSet"):  # pydicom then assumes Latin-1, but it may be UTF-8
        texts = [field_text(text.encode("latin-1", "replace")) for text in texts]
    return make_statements(texts)


def _coded_statement(item: Any) -> str:
    if "NumericValue" in item or "MeasurementUnitsCodeSequence" in item:
        return ""
    name = _code(item, "ConceptNameCodeSequence")[1]
    if re.fullmatch("|".join(MEASUREMENTS.values()), name.lower().removesuffix(" global")):
        return ""  # one that the device could not measure
    return _code(item, "ConceptCodeSequence")[1] or name


def _measurements(annotations: Any) -> dict[str, float]:
    found: dict[str, float] = {}
    for item in annotations:
        meaning = _code(item, "ConceptNameCodeSequence")[1].lower().removesuffix(" global")
        channels = np.atleast_1d(item.get("ReferencedWaveformChannels") or [1, 0])
        if len(channels) == 2 and channels[1] != 0:
            continue  # measured in one lead only
        scale = 1000 if _code(item, "MeasurementUnitsCodeSequence")[0] == "s" else 1
        for key, words in MEASUREMENTS.items():
            if re.fullmatch(words, meaning) and "NumericValue" in item:
                found.setdefault(key, number(item.NumericValue) * scale)
    if found.get("rr_ms"):
        found.setdefault("heart_rate_bpm", 60_000 / found["rr_ms"])
    return found


def _events(annotations: Any, rate: float, start: datetime | None) -> list[Event]:
    events = []
    for item in annotations:
        if not (text := str(item.get("UnformattedTextValue") or "")):
            continue
        if (offsets := item.get("ReferencedTimeOffsets")) is not None:
            events.append(Event(float(np.atleast_1d(offsets)[0]), text))
        elif positions := item.get("ReferencedSamplePositions"):
            events.append(Event((np.atleast_1d(positions)[0] - 1) / rate, text))
        elif start and (when := parse_moment(item.get("ReferencedDateTime"))):
            elapsed = when.replace(tzinfo=None) - start.replace(tzinfo=None)
            events.append(Event(elapsed.total_seconds(), text))
    return events


FORMAT = Format("DICOM", recognises, read)
