"""OpenSignals text files from BITalino and biosignalsplux boards."""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from delineation.formats import text
from delineation.formats.channels import choose_channels, spread_out
from delineation.formats.contract import Draft, Format, Head, Request, damaged
from delineation.formats.metadata import number
from delineation.formats.tables.cells import to_moment
from delineation.formats.units import COUNTS

# The ECG sensors' full scale in mV: the supply voltage over the gain, from their data sheets.
BITALINO_RANGE_MV = 3.3 / 1.1
PLUX_RANGE_MV = 3.0 / 1.019


@dataclass(frozen=True)
class _Channel:
    column: int
    label: str
    bits: int
    range_mv: float | None  # None if the sensor is not known to be an ECG sensor
    converted: bool


def recognises(head: Head) -> bool:
    return '"sampling rate"' in head.text and bool(re.search(r"^# ?\{", head.text[:500], re.M))


def read(request: Request) -> Draft:
    header = Head.of(request.path).text
    described, _ = json.JSONDecoder().raw_decode(header, header.index("{"))
    devices = sorted(described.values(), key=lambda device: device.get("position", 0))
    channels: list[_Channel] = []
    width = 0
    for device in devices:
        channels += _channels(device, width)
        width += len(device["column"])
    labels = [channel.label for channel in channels]
    leads = [channels[place] for place in choose_channels(request, labels, [""] * len(labels))]
    rate = request.device_rate(number(devices[0]["sampling rate"]))
    table = text.open_table(request)
    if len(table.names) != width:
        raise damaged(f"its header describes {width} columns, but it has {len(table.names)}")

    signal = request.allocate(table.max_rows, len(leads), rate)
    counter, row = np.empty(table.max_rows, np.float32), 0
    for numbers, *columns in table.blocks([0, *(lead.column for lead in leads)]):
        counter[row : row + len(numbers)] = numbers % (1 << 16)
        for place, (lead, values) in enumerate(zip(leads, columns, strict=True)):
            if lead.range_mv and not lead.converted:
                values = (values / 2.0**lead.bits - 0.5) * lead.range_mv
            signal[row : row + len(values), place] = values
        row += len(numbers)
    counted = devices[0]["column"][0] == "nSeq"
    return Draft(
        _open_gaps(request, signal[:row], counter[:row], rate) if counted else signal[:row],
        rate,
        ["ECG" if lead.range_mv else lead.label for lead in leads],
        ["mV" if lead.range_mv else COUNTS for lead in leads],
        start=_start(devices[0]),
    )


def _channels(device: dict[str, Any], first_column: int) -> list[_Channel]:
    """The analogue channels come last among a device's columns, and in its list of resolutions."""
    sensors, columns = device["sensor"], device["column"]
    resolutions = device["resolution"]
    resolutions = resolutions if isinstance(resolutions, list) else [resolutions] * len(sensors)
    channels = []
    for place, sensor in enumerate(sensors, -len(sensors)):
        on_bitalino = "bitalino" in str(device.get("device")).lower() or "BIT" in sensor
        range_mv = BITALINO_RANGE_MV if on_bitalino else PLUX_RANGE_MV
        is_unknown = sensor.upper().startswith(("RAW", "CUSTOM"))
        channels.append(
            _Channel(
                first_column + len(columns) + place,
                f"Channel {len(sensors) + place + 1}" if is_unknown else sensor,
                int(resolutions[place]),
                range_mv if sensor.upper().startswith("ECG") else None,
                bool(device.get("convertedValues")),
            )
        )
    return channels


def _open_gaps(
    request: Request, signal: np.ndarray, counter: np.ndarray, rate: float
) -> np.ndarray:
    """The first column numbers the samples, modulo a power of two, so a skip shows a loss."""
    modulus = next(size for size in (16, 128, 256, 4096, 1 << 16) if not (counter >= size).any())
    lost = np.nan_to_num((np.diff(counter) - 1) % modulus)
    rows = np.flatnonzero(lost)
    if len(rows) > len(lost) / 10:
        return signal  # it does not count samples
    return spread_out(request, signal, rate, rows + 1, lost[rows])


def _start(device: dict[str, Any]) -> datetime | None:
    return to_moment(f"{device.get('date')} {device.get('time')}")


FORMAT = Format("OpenSignals", recognises, read)
