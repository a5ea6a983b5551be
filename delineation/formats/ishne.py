"""The ISHNE Holter format, version 1.0."""

import binascii
import struct

import numpy as np

from delineation.core.lead_groups import STANDARD_TWELVE
from delineation.formats.contract import BLOCK_BYTES, Draft, Format, Head, Request, damaged
from delineation.formats.encoding import field_text
from delineation.formats.metadata import make_subject, moment
from delineation.formats.units import COUNTS

FIXED_HEADER_BYTES = 522
LEAD_NAMES = dict(enumerate(("X", "Y", "Z", *STANDARD_TWELVE, "ES", "AS", "AI"), 2))
LEAD_FAULT = -32_768


def recognises(head: Head) -> bool:
    return head.data.startswith(b"ISHNE1.0")


def read(request: Request) -> Draft:
    with request.path.open("rb") as file:
        header = file.read(BLOCK_BYTES)
        if len(header) < FIXED_HEADER_BYTES:
            raise damaged("it ends inside its ISHNE header")
        checksum, _, promised, _, offset = struct.unpack_from("<HIIII", header, 8)
        count, *codes = struct.unpack_from("<13h", header, 156)
        nanovolts = np.array(struct.unpack_from("<12h", header, 206)[:count])
        rate = request.device_rate(struct.unpack_from("<H", header, 272)[0])
        request.limits.check_signal(0, count, rate)
        if not 1 <= count <= 12 or offset < FIXED_HEADER_BYTES:
            raise damaged("its ISHNE header does not describe 1 to 12 leads")
        _check_header(request, header[10:offset], checksum)
        present = (request.path.stat().st_size - offset) // (2 * count)
        signal = request.allocate(_length(request, promised, present, count, rate), count, rate)
        gains = np.where(nanovolts > 0, nanovolts * 1e-6, 1).astype(np.float32)
        file.seek(offset)
        for start in range(0, len(signal), BLOCK_BYTES // 16):
            out = signal[start : start + BLOCK_BYTES // 16]
            counts = np.fromfile(file, "<i2", out.size).reshape(out.shape)
            np.multiply(counts, gains, out=out)
            out[counts == LEAD_FAULT] = np.nan
    sex, _, *dates = struct.unpack_from("<14h", header, 128)
    born, day, clock = dates[2::-1], dates[5:2:-1], dates[9:]
    began = moment(*day, *clock)
    return Draft(
        signal,
        rate,
        [LEAD_NAMES.get(code, "ECG") for code in codes[:count]],
        ["mV" if each > 0 else COUNTS for each in nanovolts],
        start=began,
        subject=make_subject(
            field_text(header[108:128]),
            {1: "male", 2: "female"}.get(sex),
            born=moment(*born),
            on=moment(*day),
        ),
    )


def _check_header(request: Request, covered: bytes, checksum: int) -> None:
    if not checksum:
        request.warn("The header has no checksum, so it could not be verified.")
    elif checksum != binascii.crc_hqx(covered, 0xFFFF):
        request.warn("The header does not match its checksum, so it may be damaged.")


def _length(request: Request, promised: int, present: int, count: int, rate: float) -> int:
    # Writers differ on whether the header counts the samples of one lead or of all.
    if promised in (0, present * count):
        return present
    request.limits.check_signal(promised // count, count, rate)
    if present > promised + rate:
        request.warn("The file is longer than its header says. All of it was read.")
        return present
    return request.usable_length(promised, present, rate)


FORMAT = Format("ISHNE", recognises, read)
