"""The Polar H10 chest strap, by the measurement data service of Polar's BLE SDK."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ecgportal.gateway import GatewayError
from ecgportal.gateway.sensors.contract import Block, Options, Sensor, SensorFault

if TYPE_CHECKING:
    from bleak import BleakClient

CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
START_ECG = bytes.fromhex("02 00 00 01 82 00 01 01 0e 00")  # 130 Hz, 14 bits
STOP_ECG = bytes.fromhex("03 00")
REPLY_TO_START = bytes.fromhex("f0 02 00")
STARTED = (0, 6)  # just now, and already
ENDED_BY_SENSOR = b"\x01"
HEADER_BYTES, SAMPLE_BYTES = 10, 3

RATE_HZ = 130.0
TRUE_RATES_HZ = (127.0, 132.0)
DRIFT = 0.1  # a frame that is late by more than this share of its length follows lost ones


class PolarH10(Sensor):
    title = "Polar H10"
    service = "fb005c80-02e7-f387-1cad-8acd2d8df0c8"
    notifying = (CONTROL, DATA)

    def __init__(self, options: Options) -> None:
        if options != Options():
            raise GatewayError("A Polar H10 has its own rate, unit and framing. Leave them out.")
        self.signal = {"sampling_rate": RATE_HZ, "leads": ["ECG"], "unit": "uV"}
        self.last_ns: int | None = None
        self.true_rate = RATE_HZ

    @classmethod
    def is_one(cls, name: str, services: Sequence[str]) -> bool:
        return name.startswith("Polar H10")

    async def start(self, client: "BleakClient") -> None:
        await client.write_gatt_char(CONTROL, START_ECG, response=True)

    async def stop(self, client: "BleakClient") -> None:
        await client.write_gatt_char(CONTROL, STOP_ECG, response=True)  # or its battery runs flat

    def decode(self, characteristic: str, data: bytes) -> Iterator[Block]:
        if characteristic == CONTROL:
            _check_control(data)
            return
        count, torn = divmod(len(data) - HEADER_BYTES, SAMPLE_BYTES)
        if count < 1 or torn or data[0] & 0x3F or data[9]:
            return  # not a whole raw ECG frame; the next one's time shows what is missing
        last_ns = int.from_bytes(data[1:9], "little")
        if last_ns == self.last_ns:
            return
        starts = range(HEADER_BYTES, len(data), SAMPLE_BYTES)
        values = [
            int.from_bytes(data[at : at + SAMPLE_BYTES], "little", signed=True) for at in starts
        ]
        yield Block(values, self._lost_before(count, last_ns))

    def _lost_before(self, count: int, last_ns: int) -> int | None:
        before_ns, self.last_ns = self.last_ns, last_ns
        if before_ns is None or last_ns < before_ns:
            return None
        step_s = (last_ns - before_ns) / 1e9
        if TRUE_RATES_HZ[0] <= count / step_s <= TRUE_RATES_HZ[1]:
            self.true_rate += (count / step_s - self.true_rate) / 4
        lost = round(step_s * self.true_rate) - count
        return lost if lost > max(DRIFT * count, 1) else 0


def _check_control(message: bytes) -> None:
    if message.startswith(ENDED_BY_SENSOR):
        raise SensorFault("the strap ended the measurement")
    if message.startswith(REPLY_TO_START) and len(message) > 3 and message[3] not in STARTED:
        raise SensorFault(f"the strap would not start its ECG (status {message[3]})")
