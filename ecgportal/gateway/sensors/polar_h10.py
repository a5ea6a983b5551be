"""The Polar H10 chest strap, by the measurement data service of Polar's BLE SDK."""

import asyncio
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
REPLY_TO_START, REPLY_TO_STOP = bytes.fromhex("f0 02 00"), bytes.fromhex("f0 03 00")
DONE, ALREADY_STARTED = 0, 6
REPLY_S = 3.0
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
        self.starting = False  # frames that come meanwhile are of an earlier measurement
        self.replies: dict[bytes, asyncio.Future[int]] = {}

    @classmethod
    def is_one(cls, name: str, services: Sequence[str]) -> bool:
        """By its name if it has one, since Polar's optical sensors have the same service."""
        return name.startswith("Polar H10") if name else super().is_one(name, services)

    def reset(self) -> None:
        self.starting = True

    async def start(self, client: "BleakClient") -> None:
        if await self._command(client, START_ECG, REPLY_TO_START) == ALREADY_STARTED:
            # Left running by a program that was killed, whose settings we do not know.
            await self._command(client, STOP_ECG, REPLY_TO_STOP)
            if await self._command(client, START_ECG, REPLY_TO_START) == ALREADY_STARTED:
                raise SensorFault("its ECG runs for another receiver; disconnect that")
        self.starting = False

    async def stop(self, client: "BleakClient") -> None:
        await client.write_gatt_char(CONTROL, STOP_ECG, response=True)  # or its battery runs flat

    def decode(self, characteristic: str, data: bytes) -> Iterator[Block]:
        if characteristic == CONTROL:
            self._take_control(data)
        if characteristic == CONTROL or self.starting:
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

    async def _command(self, client: "BleakClient", command: bytes, reply: bytes) -> int | None:
        """The status in the strap's reply. Without one, its frames will show whether it obeyed."""
        self.replies[reply] = status = asyncio.get_running_loop().create_future()
        await client.write_gatt_char(CONTROL, command, response=True)
        await asyncio.wait([status], timeout=REPLY_S)
        return status.result() if status.done() else None

    def _take_control(self, message: bytes) -> None:
        if message.startswith(ENDED_BY_SENSOR) and not self.starting:
            raise SensorFault("the strap ended the measurement")
        if len(message) < 4:
            return
        reply, status = message[:3], message[3]
        if awaited := self.replies.pop(reply, None):
            awaited.set_result(status)
        if reply == REPLY_TO_START and status == DONE:
            self.starting = False  # here, as the first frame may come before `start` goes on
        elif reply == REPLY_TO_START and status != ALREADY_STARTED:
            raise SensorFault(f"the strap would not start its ECG (status {status})")

    def _lost_before(self, count: int, last_ns: int) -> int | None:
        before_ns, self.last_ns = self.last_ns, last_ns
        if before_ns is None or last_ns < before_ns:
            return None
        step_s = (last_ns - before_ns) / 1e9
        if TRUE_RATES_HZ[0] <= count / step_s <= TRUE_RATES_HZ[1]:
            self.true_rate += (count / step_s - self.true_rate) / 4
        lost = round(step_s * self.true_rate) - count
        return lost if lost > max(DRIFT * count, 1) else 0
