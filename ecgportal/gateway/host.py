"""The machine's Bluetooth stack, as far as bleak alone reaches it. `bluez` does more on Linux."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass

from bleak import BLEDevice
from bleak.exc import BleakError

from ecgportal.gateway.sensors import SENSORS
from ecgportal.gateway.sensors.contract import Sensor, SensorFault

RADIO_ERRORS = (BleakError, SensorFault, OSError, EOFError)  # OSError includes timeouts

Step = Callable[[], Awaitable[object]]


class PairingFailed(SensorFault):
    """Trying again soon will not help."""


@dataclass(frozen=True)
class Device:
    address: str
    name: str
    services: Sequence[str]
    connected: bool = False  # to this machine
    in_use: bool = False  # by a program that is running

    @property
    def kind(self) -> str:
        """Empty if it is no sensor of ours."""
        kinds = (kind for kind in SENSORS if SENSORS[kind].is_one(self.name, self.services))
        return next(kinds, "")


class Host:
    async def connected_devices(self) -> list[Device]:
        """Those that a scan misses, as they do not advertise."""
        return []

    async def claim(self, address: str) -> bool:
        """Keep other gateways from this sensor until `release`. False if one of them has it."""
        return True

    async def is_claimed(self, address: str) -> bool:
        return False

    def release(self) -> None:
        return

    async def locate(self, address: str, sensor: Sensor) -> BLEDevice | str:
        """What `BleakClient` needs to connect."""
        return address

    async def set_up(self, device: BLEDevice | str, steps: Sequence[Step]) -> None:
        """Take the steps from connecting to the first samples. macOS pairs by itself."""
        for step in steps:
            await step()


def describe(error: Exception) -> str:
    return str(error).rstrip(".") or type(error).__name__
