"""Rebuild SCP-ECG's leads from sections 2 to 6: residual, decimation and reference beat."""

import itertools
import struct
from dataclasses import dataclass

import numpy as np

from delineation.core.errors import RecordingError
from delineation.core.leads import name_of_code
from delineation.formats.contract import Request, damaged
from delineation.formats.scp import huffman

HUFFMAN, LEADS, QRS_PLACES, REFERENCE_BEAT, RHYTHM = 2, 3, 4, 5, 6
DEEPEST_DECIMATION = 8
MAX_SAMPLES = 8 * 65_535 * DEEPEST_DECIMATION  # one bit each in a lead's 64 kB


@dataclass(frozen=True)
class _Samples:
    """Section 5 or 6."""

    millivolts: float
    interval_us: int
    differences: int
    bimodal: bool
    leads: list[bytes]

    @classmethod
    def parse(cls, section: bytes, count: int) -> "_Samples":
        nanovolts, interval_us, differences, bimodal = struct.unpack_from("<HHBB", section)
        edges = np.cumsum([6 + 2 * count, *struct.unpack_from(f"<{count}H", section, 6)])
        if edges[-1] > len(section) or not nanovolts or not interval_us:
            raise damaged("its SCP-ECG sample section is incomplete")
        leads = [section[start:end] for start, end in itertools.pairwise(edges)]
        return cls(nanovolts * 1e-6, interval_us, differences, bimodal == 1, leads)


@dataclass(frozen=True)
class _Complexes:
    """Section 4. Samples are numbered from 1, and spans include their last sample."""

    reference_ms: int
    fiducial: int
    subtracted: list[tuple[int, ...]]  # start, fiducial and end of each beat of type 0
    protected: list[tuple[int, ...]]  # start and end of what is not decimated

    @classmethod
    def parse(cls, section: bytes) -> "_Complexes":
        reference_ms, fiducial, count = struct.unpack_from("<HHH", section)
        middle = 6 + 14 * count
        beats = struct.iter_unpack("<HIII", section[6:middle])
        return cls(
            reference_ms,
            fiducial,
            [beat[1:] for beat in beats if beat[0] == 0 and beat[3] > beat[1]],
            list(struct.iter_unpack("<II", section[middle : middle + 8 * count])),
        )


def read_leads(
    request: Request, sections: dict[int, bytes]
) -> tuple[list[str], list[np.ndarray], float]:
    """The names, the samples in mV, and the sampling rate."""
    if LEADS not in sections or RHYTHM not in sections:
        raise RecordingError(
            "This SCP-ECG file holds no rhythm strip (section 6), or is truncated before it. "
            "Export it again with the rhythm data included."
        )
    count, flags = sections[LEADS][:2]
    spans = [struct.unpack_from("<IIB", sections[LEADS], 2 + 9 * lead) for lead in range(count)]
    tables = huffman.read_tables(sections.get(HUFFMAN))
    rhythm = _Samples.parse(sections[RHYTHM], count)
    subtracted = bool(flags & 1)
    reference, complexes = rhythm, _Complexes(0, 0, [], [])
    if subtracted or rhythm.bimodal:
        if REFERENCE_BEAT not in sections or QRS_PLACES not in sections:
            raise damaged("it lacks the reference beat that its compression relies on")
        reference = _Samples.parse(sections[REFERENCE_BEAT], count)
        complexes = _Complexes.parse(sections[QRS_PLACES])
    rate = request.device_rate(1e6 / reference.interval_us)
    factor, remainder = divmod(rhythm.interval_us, reference.interval_us)
    if remainder or factor > DEEPEST_DECIMATION:
        raise damaged("its rhythm and its reference beat have unrelated sampling rates")
    if factor > 1:
        request.warn("The machine compressed this ECG with loss, which smooths its P and T waves.")

    last = max((end for _, end, _ in spans), default=0)
    request.limits.check_signal(last, count, rate)
    if last > MAX_SAMPLES or any(start > end for start, end, _ in spans):
        raise damaged("its leads have impossible lengths")
    origin = min((start for start, _, _ in spans), default=1)
    leads = []
    for lead, (start, end, _) in enumerate(spans):
        protected = complexes.protected if rhythm.bimodal else []
        places = _stored_places(start, end, factor, protected)
        values = huffman.decode(rhythm.leads[lead], tables, len(places), rhythm.differences)
        # Writers that number samples from 0 promise one more than they store.
        if len(values) < len(places) - 1:
            request.usable_length(len(places), len(values), rate)
        length = end - start + 1 if factor > 1 and len(values) >= len(places) - 1 else None
        length = length or int(places[len(values) - 1]) + 1
        signal = np.interp(np.arange(length), places[: len(values)], values) * rhythm.millivolts
        if subtracted:
            size = round(complexes.reference_ms * 1000 / reference.interval_us)
            beat = huffman.decode(reference.leads[lead], tables, size, reference.differences)
            _add_reference(signal, start, beat * reference.millivolts, complexes)
        request.limits.check_gaps(len(signal), start - origin + len(signal), count)
        leads.append(np.r_[np.full(start - origin, np.nan), signal].astype(np.float32))
    return [name_of_code(code) for _, _, code in spans], leads, rate


def _stored_places(
    start: int, end: int, factor: int, protected: list[tuple[int, ...]]
) -> np.ndarray:
    """Where in the lead each stored value belongs. A decimated one is its group's mean."""
    length = end - start + 1
    if factor == 1:
        return np.arange(length)
    pieces, position = [], 0
    for first, last in sorted(protected):
        first, last = max(first - start, position), min(last - start + 1, length)
        if last > first:
            if (first - position) % factor:
                raise damaged("its protected QRS areas do not fit its decimation")
            pieces += [
                np.arange(position, first, factor) + (factor - 1) / 2,
                np.arange(first, last),
            ]
            position = last
    return np.concatenate([*pieces, np.arange(position, length, factor) + (factor - 1) / 2])


def _add_reference(signal: np.ndarray, start: int, beat: np.ndarray, complexes: _Complexes) -> None:
    for first, fiducial, last in complexes.subtracted:
        shift = fiducial - start - (complexes.fiducial - 1)  # of the beat's first sample
        low = max(first - start, shift, 0)
        high = min(last - start + 1, shift + len(beat), len(signal))
        if high > low:
            signal[low:high] += beat[low - shift : high - shift]
