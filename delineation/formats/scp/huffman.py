"""SCP-ECG's Huffman and difference codings."""

import struct
from dataclasses import dataclass

import numpy as np

from delineation.formats.contract import damaged

DEFAULT_TABLE_MARK = 19_999
LONGEST_CODE = 32


@dataclass(frozen=True)
class Code:
    """A value; or the number of bits that spell one out; or the number of a table to switch to."""

    value: int = 0
    extra_bits: int = 0
    switches: bool = False


CodeTable = dict[str, Code]  # by prefix, as a text of 0 and 1

DEFAULT_TABLE: CodeTable = {
    "0": Code(0),
    **{"1" * size + "00": Code(size) for size in range(1, 9)},
    **{"1" * size + "01": Code(-size) for size in range(1, 9)},
    "1111111110": Code(extra_bits=8),
    "1111111111": Code(extra_bits=16),
}


def read_tables(section: bytes | None) -> list[CodeTable]:
    """The tables of section 2. There are none if the samples are plain 16-bit numbers."""
    count = struct.unpack_from("<H", section)[0] if section else 0
    if count == DEFAULT_TABLE_MARK:
        return [DEFAULT_TABLE]
    tables, offset = [], 2
    for _ in range(count):
        assert section is not None
        (size,) = struct.unpack_from("<H", section, offset)
        rows = struct.iter_unpack("<BBBhI", section[offset + 2 : offset + 2 + 9 * size])
        tables.append(_table(list(rows)))
        offset += 2 + 9 * size
    return tables


def _table(rows: list[tuple[int, ...]]) -> CodeTable:
    if not all(0 < prefix <= whole <= 2 * LONGEST_CODE for prefix, whole, *_ in rows):
        raise damaged("its Huffman table has a code of impossible length")
    # The standard stores each prefix with its first bit lowest; some writers do the opposite.
    for direction in (-1, 1):
        table = {
            f"{bits:0{prefix}b}"[-prefix:][::direction]: Code(value, whole - prefix, mode == 0)
            for prefix, whole, mode, value, bits in rows
        }
        ordered = sorted(table)
        if len(table) == len(rows) and not any(map(str.startswith, ordered[1:], ordered)):
            return table
    raise damaged("its Huffman table is ambiguous")


def decode(data: bytes, tables: list[CodeTable], count: int, differences: int) -> np.ndarray:
    """Up to `count` samples of one lead."""
    if tables:
        values = np.array(_unpack_codes(data, tables, count), np.int64)
    else:
        values = np.frombuffer(data, "<i2", min(count, len(data) // 2)).astype(np.int64)
    if differences > 2:
        raise damaged("it names a difference coding that SCP-ECG does not define")
    if differences == 2 and len(values) > 1:
        values[1] -= 2 * values[0]  # the first two samples are stored as they are
    for _ in range(differences):
        values = np.cumsum(values)
    return values.astype(np.int16)  # writers let 16-bit differences overflow


def _unpack_codes(data: bytes, tables: list[CodeTable], count: int) -> list[int]:
    bits = f"{int.from_bytes(data, 'big'):0{8 * len(data)}b}"
    sizes = [sorted(set(map(len, table))) for table in tables]
    values: list[int] = []
    position = current = 0
    while len(values) < count and position < len(bits):
        for size in sizes[current]:
            if code := tables[current].get(bits[position : position + size]):
                break
        else:
            break
        start, position = position + size, position + size + code.extra_bits
        if position > len(bits):
            break
        if code.switches:
            if not 1 <= code.value <= len(tables):
                raise damaged("it switches to a Huffman table that it does not have")
            current = code.value - 1
        elif code.extra_bits:
            values.append(int(bits[start:position], 2) - (int(bits[start]) << code.extra_bits))
        else:
            values.append(code.value)
    return values
