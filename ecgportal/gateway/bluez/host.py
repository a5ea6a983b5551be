"""Finds sensors among BlueZ's connections, and keeps the gateways of one machine apart."""

import errno
import logging
import socket
from collections.abc import Sequence
from typing import Any

from bleak import BleakScanner, BLEDevice

from ecgportal.gateway.bluez.bus import DAEMON, DEVICE, call, system_bus
from ecgportal.gateway.bluez.pairing import Pairing
from ecgportal.gateway.host import Device, Host, Step
from ecgportal.gateway.sensors.contract import Sensor, SensorFault

logger = logging.getLogger(__name__)

SEARCH_S = 10.0
SERVICE, CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"


class BlueZ(Host):
    """A claim is the name of an abstract socket: all users see it, and a kill frees it."""

    def __init__(self) -> None:
        self._claims: dict[str, socket.socket] = {}

    async def connected_devices(self) -> list[Device]:
        return [device for device, _ in await _connections()]

    async def claim(self, address: str) -> bool:
        name = await _claim_name(address)
        if name not in self._claims:
            claim = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            try:
                claim.bind(name)
            except OSError as error:
                claim.close()
                if error.errno != errno.EADDRINUSE:
                    raise
                return False
            self._claims[name] = claim
        return True

    async def is_claimed(self, address: str) -> bool:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe:
            return probe.connect_ex(await _claim_name(address)) == 0

    def release(self) -> None:
        while self._claims:
            self._claims.popitem()[1].close()

    async def locate(self, address: str, sensor: Sensor) -> BLEDevice:
        for device, handle in await _connections():
            if device.address == address.upper():
                fits = sensor.service in device.services or sensor.is_one(device.name, ())
                if device.services and not fits:
                    raise SensorFault(f"{address} is another kind of device; check --address")
                logger.info("Taking over the connection that BlueZ has kept to %s.", address)
                return handle
        if found := await BleakScanner.find_device_by_address(address, SEARCH_S):
            return found
        raise SensorFault(f"{address} is not in range")

    async def set_up(self, device: BLEDevice | str, steps: Sequence[Step]) -> None:
        assert isinstance(device, BLEDevice)
        async with system_bus() as bus:
            pairing = Pairing(bus, device)
            await pairing.stand_by()
            for step in steps:
                await pairing.take(step)


async def _connections() -> list[tuple[Device, BLEDevice]]:
    async with system_bus() as bus:
        objects: dict[str, Any] = await call(bus, "/", f"{DAEMON}.ObjectManager.GetManagedObjects")
    found = []
    for path, interfaces in objects.items():
        if (facts := interfaces.get(DEVICE, {})).get("Connected"):
            parts = [part for inner, part in objects.items() if inner.startswith(f"{path}/")]
            device = _connected_device(facts, parts)
            handle = BLEDevice(device.address, device.name, {"path": path, "props": facts})
            found.append((device, handle))
    return found


def _connected_device(facts: dict[str, Any], parts: list[dict[str, Any]]) -> Device:
    """BlueZ may lack the name and services that it advertised. Its `parts` are its GATT objects."""
    offered = [part[SERVICE]["UUID"] for part in parts if SERVICE in part]
    services = [*facts.get("UUIDs", ()), *offered]
    # BlueZ ends a program's subscriptions when it dies, so any that stand are a living one's.
    in_use = any(part.get(CHARACTERISTIC, {}).get("Notifying") for part in parts)
    return Device(facts["Address"], facts.get("Name", ""), services, connected=True, in_use=in_use)


async def _claim_name(address: str) -> str:
    """With the bus's id, as each bus has its own BlueZ."""
    async with system_bus() as bus:
        bus_id = await call(bus, "/org/freedesktop/DBus", f"{DAEMON}.GetId")
    return f"\0ecgportal-gateway/{bus_id}/{address.upper()}"
