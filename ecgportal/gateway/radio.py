"""A BLE sensor as the source: find it, listen to it, and connect again whenever it is lost."""

import asyncio
import logging
from functools import partial
from typing import Any

from bleak.exc import BleakBluetoothNotAvailableError

from ecgportal.gateway import GatewayError
from ecgportal.gateway.host import RADIO_ERRORS, PairingFailed, describe
from ecgportal.gateway.link import Link
from ecgportal.gateway.recorder import Recorder, digest
from ecgportal.gateway.search import Search, this_host
from ecgportal.gateway.sensors.contract import Block, Sensor
from ecgportal.gateway.timeline import Timeline

logger = logging.getLogger(__name__)

FIRST_WAIT_S, LONGEST_WAIT_S = 0.5, 10.0
LONGEST_PAIRING_WAIT_S = 120.0
NO_BLUETOOTH = "Bluetooth cannot be used ({error}). Check that the adapter is on and BlueZ runs."


class Radio:
    def __init__(self, kind: str, sensor: Sensor, address: str, facts: dict[str, Any]) -> None:
        self.kind, self.sensor, self.address = kind, sensor, address
        self.opening = {"device": sensor.title, **sensor.signal, **facts}
        self.identity = digest(kind, address, self.opening)
        self.host = this_host()
        self._trouble = ""
        self._wait_s, self._pairing_wait_s = FIRST_WAIT_S, LONGEST_WAIT_S

    async def run(self, recorder: Recorder) -> None:
        timeline = Timeline(recorder, self.opening)
        timeline.address = self.address or timeline.address
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._stay_connected(timeline))
                tasks.create_task(self._keep(timeline))
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None
        finally:
            self.host.release()

    async def _keep(self, timeline: Timeline) -> None:
        while True:
            await asyncio.sleep(1)
            timeline.keep()

    async def _stay_connected(self, timeline: Timeline) -> None:
        search = Search(self.host, self.kind, timeline.recorder.root)
        while True:
            try:
                # Once found, always the same one: the next in range may be on another person.
                timeline.address = timeline.address or await search.claim_one()
                if not await self.host.claim(timeline.address):
                    raise GatewayError(
                        f"Another gateway on this machine uses {timeline.address}. "
                        "Stop it, or choose another sensor with --address."
                    )
                link = Link(self.sensor, timeline.address, partial(self._record, timeline))
                await link.listen(self.host)
            except RADIO_ERRORS as error:
                if (task := asyncio.current_task()) and task.cancelling():
                    return  # bleak failed in cleaning up, which hid the request to stop
                self._complain(error, recording=timeline.recorder.spool is not None)
                timeline.interrupted = True
                await asyncio.sleep(self._wait_after(error))

    def _record(self, timeline: Timeline, block: Block) -> None:
        timeline.add(block.values, block.lost)
        self._trouble, self._wait_s, self._pairing_wait_s = "", FIRST_WAIT_S, LONGEST_WAIT_S

    def _wait_after(self, error: Exception) -> float:
        if isinstance(error, PairingFailed):
            wait_s = self._pairing_wait_s
            self._pairing_wait_s = min(2 * wait_s, LONGEST_PAIRING_WAIT_S)
        else:
            wait_s = self._wait_s
            self._wait_s = min(2 * wait_s, LONGEST_WAIT_S)
        return wait_s

    def _complain(self, error: Exception, recording: bool) -> None:
        reason = describe(error)
        if isinstance(error, BleakBluetoothNotAvailableError | FileNotFoundError) and not recording:
            raise GatewayError(NO_BLUETOOTH.format(error=reason)) from error
        if reason != self._trouble:
            logger.warning("%s: %s. Trying again.", self.sensor.title, reason)
        self._trouble = reason
