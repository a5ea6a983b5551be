"""One connection to a sensor, from finding it to letting it go."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from bleak import BleakClient

from ecgportal.gateway.host import RADIO_ERRORS, Host, Step
from ecgportal.gateway.sensors.contract import Block, Sensor, SensorFault

logger = logging.getLogger(__name__)

SET_UP_S = 120.0  # for all steps with pairing; a call to BlueZ has no limit of its own
FIRST_DATA_S = 30.0  # a strap takes some seconds to start
STALL_S = 5.0
STOP_S = 5.0
POLL_S = 0.1


class Link:
    def __init__(self, sensor: Sensor, address: str, deliver: Callable[[Block], None]) -> None:
        self.sensor, self.address, self.deliver = sensor, address, deliver
        self._connected = False
        self._heard_at: float | None = None
        self._fault: Exception | None = None

    async def listen(self, host: Host) -> None:
        """Ends only with an error, or by being cancelled."""
        device = await host.locate(self.address, self.sensor)
        client = BleakClient(device, self._lose)
        self.sensor.reset()
        steps: list[Step] = [
            partial(self._connect, client),
            *(partial(client.start_notify, uuid, self._receive) for uuid in self.sensor.notifying),
            partial(self.sensor.start, client),
            self._await_samples,
        ]
        try:
            async with asyncio.timeout(SET_UP_S):
                await host.set_up(device, steps)
            while True:
                await self._watch(self._heard_at or 0, STALL_S)
        finally:
            if client.is_connected:
                await _attempt(partial(self.sensor.stop, client))
            await _attempt(client.disconnect)

    async def _connect(self, client: BleakClient) -> None:
        await client.connect()
        self._connected = True
        logger.info("Connected to %s at %s.", self.sensor.title, self.address)

    async def _await_samples(self) -> None:
        began = time.monotonic()
        while self._heard_at is None:
            await self._watch(began, FIRST_DATA_S)

    async def _watch(self, since: float, patience_s: float) -> None:
        if self._fault:
            raise self._fault
        if time.monotonic() - since > patience_s:
            raise SensorFault("it sends no signal")
        await asyncio.sleep(POLL_S)

    def _lose(self, _: BleakClient) -> None:
        if self._connected:  # bleak also reports the false starts that it retries
            self._fault = self._fault or SensorFault("the connection was lost")

    def _receive(self, characteristic: Any, data: bytearray) -> None:
        try:
            for block in self.sensor.decode(characteristic.uuid, bytes(data)):
                self.deliver(block)
                self._heard_at = time.monotonic()
        except Exception as error:  # raised in a callback, it would only be logged
            self._fault = self._fault or error


async def _attempt(step: Step) -> None:
    with suppress(*RADIO_ERRORS):
        async with asyncio.timeout(STOP_S):
            await step()
