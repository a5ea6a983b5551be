"""Which sensors there are, and which of them a gateway without `--address` may have."""

import time
from dataclasses import replace
from pathlib import Path

from bleak import BleakClient, BleakScanner
from bleak.backends import BleakBackend

from ecgportal.gateway import GatewayError
from ecgportal.gateway.host import Device, Host
from ecgportal.gateway.sensors.contract import SensorFault
from ecgportal.gateway.spool import Spool

SCAN_S = 4.0
OWNER_RETURNS_S = 10.0  # a killed gateway that is run as a service is back by then


def this_host() -> Host:
    if BleakClient("").backend_id != BleakBackend.BLUEZ_DBUS:
        return Host()
    from ecgportal.gateway.bluez.host import BlueZ

    return BlueZ()


async def scan(host: Host) -> list[Device]:
    """The devices in range, nearest first, and then the sensors that are connected."""
    heard = await BleakScanner.discover(SCAN_S, return_adv=True)
    found = {
        device.address: Device(
            device.address, advert.local_name or device.name or "", advert.service_uuids
        )
        for device, advert in sorted(heard.values(), key=lambda pair: -pair[1].rssi)
    }
    found |= {device.address: device for device in await host.connected_devices() if device.kind}
    return [
        replace(
            device,
            name="".join(filter(str.isprintable, device.name)),
            in_use=device.in_use or (bool(device.kind) and await host.is_claimed(device.address)),
        )
        for device in found.values()
    ]


class Search:
    """For the only sensor of a kind that is nobody else's: another may be on another person."""

    def __init__(self, host: Host, kind: str, spools: Path) -> None:
        self.host, self.kind, self.spools = host, kind, spools
        self._left_since: dict[str, float] = {}

    async def claim_one(self) -> str:
        """Its address. Raises `SensorFault` while there is none yet."""
        devices = [device for device in await scan(self.host) if device.kind == self.kind]
        unused = [device for device in devices if not device.in_use]
        left, now = [device.address for device in unused if device.connected], time.monotonic()
        self._left_since = {address: self._left_since.get(address, now) for address in left}
        awaited = Spool.sensors_awaited_in(self.spools).intersection(left)
        match [device for device in unused if device.address not in awaited]:
            case [] if awaited:
                raise SensorFault(
                    f"{min(awaited)} belongs to a recording that was cut short. Start that with "
                    "its own options, or end it with --drain, or take the sensor with --address"
                )
            case [] if devices:
                raise SensorFault("each one in range is in use by another gateway or program")
            case []:
                raise SensorFault("none is in range; --scan lists what is")
            case [device]:
                if device.connected and now - self._left_since[device.address] < OWNER_RETURNS_S:
                    raise SensorFault(f"{device.address} is connected; its gateway may come back")
                if not await self.host.claim(device.address):
                    raise SensorFault(f"another gateway has just taken {device.address}")
                return device.address
            case several:
                choices = ", ".join(f"{device.address} ({device.name})" for device in several)
                raise GatewayError(f"Several are in range: {choices}. Choose one with --address.")
