"""A BLE sensor as the source: find it, listen to it, and connect again whenever it is lost."""

import asyncio
import logging
import time
from contextlib import suppress
from typing import Any

from bleak import BleakClient, BleakScanner
from bleak.exc import BleakBluetoothNotAvailableError, BleakError

from ecgportal.gateway import GatewayError
from ecgportal.gateway.recorder import Recorder, digest
from ecgportal.gateway.sensors import SENSORS
from ecgportal.gateway.sensors.contract import Sensor, SensorFault
from ecgportal.gateway.timeline import Timeline

logger = logging.getLogger(__name__)

SCAN_S = 4.0
FIRST_DATA_S = 30.0  # a strap takes some seconds to start
STALL_S = 5.0
STOP_S = 5.0
FIRST_WAIT_S, LONGEST_WAIT_S = 0.5, 10.0
RADIO_ERRORS = (BleakError, SensorFault, OSError, EOFError)  # OSError includes timeouts
NO_BLUETOOTH = "Bluetooth cannot be used ({error}). Check that the adapter is on and BlueZ runs."


async def scan() -> list[tuple[str, str, str]]:
    """The address, name and kind of each device in range, nearest first. The kind may be empty."""
    heard = await BleakScanner.discover(SCAN_S, return_adv=True)
    found = []
    for device, advert in sorted(heard.values(), key=lambda pair: -pair[1].rssi):
        name = "".join(filter(str.isprintable, advert.local_name or device.name or ""))
        kinds = [
            kind for kind, sensor in SENSORS.items() if sensor.is_one(name, advert.service_uuids)
        ]
        found.append((device.address, name, "".join(kinds[:1])))
    return found


class Radio:
    def __init__(self, kind: str, sensor: Sensor, address: str, facts: dict[str, Any]) -> None:
        self.kind, self.sensor, self.address = kind, sensor, address
        self.opening = {"device": sensor.title, **sensor.signal, **facts}
        self.identity = digest(kind, address, self.opening)
        self._trouble = ""

    async def run(self, recorder: Recorder) -> None:
        timeline = Timeline(recorder, self.opening)
        timeline.address = self.address or timeline.address
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._stay_connected(timeline))
                tasks.create_task(self._keep(timeline))
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None

    async def _keep(self, timeline: Timeline) -> None:
        while True:
            await asyncio.sleep(1)
            timeline.keep()

    async def _stay_connected(self, timeline: Timeline) -> None:
        wait_s = FIRST_WAIT_S
        while True:
            try:
                # Once found, always the same one: the next in range may be on another person.
                timeline.address = timeline.address or await self._find()
                await self._listen(timeline)
            except RADIO_ERRORS as error:
                self._complain(error, recording=timeline.recorder.spool is not None)
            wait_s = min(2 * wait_s, LONGEST_WAIT_S) if timeline.interrupted else FIRST_WAIT_S
            timeline.interrupted = True
            await asyncio.sleep(wait_s)

    async def _find(self) -> str:
        found = [(address, name) for address, name, kind in await scan() if kind == self.kind]
        if len(found) > 1:
            choices = ", ".join(f"{address} ({name})" for address, name in found)
            raise GatewayError(f"Several are in range: {choices}. Choose one with --address.")
        if not found:
            raise SensorFault("none is in range; --scan lists what is")
        return found[0][0]

    async def _listen(self, timeline: Timeline) -> None:
        """Ends only with an error, or by being cancelled."""
        ended: asyncio.Future[Exception] = asyncio.get_running_loop().create_future()
        deadline = 0.0  # for the next samples; it runs once we are connected

        def end(error: Exception) -> None:
            if not ended.done():
                ended.set_result(error)

        def receive(characteristic: Any, data: bytearray) -> None:
            nonlocal deadline
            try:
                for block in self.sensor.decode(characteristic.uuid, bytes(data)):
                    timeline.add(block.values, block.lost)
                    deadline, self._trouble = time.monotonic() + STALL_S, ""
            except Exception as error:  # raised in a callback, it would only be logged
                end(error)

        self.sensor.reset()
        lost = SensorFault("the connection was lost")
        async with BleakClient(timeline.address, lambda _: end(lost)) as client:
            logger.info("Connected to %s at %s.", self.sensor.title, timeline.address)
            deadline = time.monotonic() + FIRST_DATA_S
            try:
                for characteristic in self.sensor.notifying:
                    await client.start_notify(characteristic, receive)
                await self.sensor.start(client)
                while not (await asyncio.wait([ended], timeout=0.5))[0]:
                    if time.monotonic() > deadline:
                        raise SensorFault("it sends no signal")
                raise ended.result()
            finally:
                if client.is_connected:
                    with suppress(*RADIO_ERRORS):
                        await asyncio.wait_for(self.sensor.stop(client), STOP_S)

    def _complain(self, error: Exception, recording: bool) -> None:
        reason = str(error) or type(error).__name__
        if isinstance(error, BleakBluetoothNotAvailableError | FileNotFoundError) and not recording:
            raise GatewayError(NO_BLUETOOTH.format(error=reason)) from error
        if reason != self._trouble:
            logger.warning("%s: %s. Trying again.", self.sensor.title, reason.rstrip("."))
        self._trouble = reason
