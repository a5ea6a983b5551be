"""Back ends for the real bleak client and scanner, which play sensors from a script.

`python -m tests.fake_radio FOLDER ARGUMENTS...` is `ecgportal gateway ARGUMENTS...` over them.
FOLDER/devices.json lists what is in range. Each line of FOLDER/script is one of `CHARACTERISTIC
HEX`, `drop` (the connection), and `die` (as by kill -9); it may grow while the gateway runs. The
place in it is kept in FOLDER/played, and what the gateway writes goes to FOLDER/written.
"""

import asyncio
import json
import os
import signal
import sys
from pathlib import Path

import bleak
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakDeviceNotFoundError

POLAR = [f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in "012"]  # service, control, data
NORDIC = [f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in "13"]
REDBEAR = [f"713d000{n}-503e-4c75-ba94-3148f18d941e" for n in "02"]
START_ECG, STOP_ECG = "02000001820001010e00", "0300"


def polar_frame(microvolts, last_sample_s):
    samples = (int(value).to_bytes(3, "little", signed=True) for value in microvolts)
    nanoseconds = 599_616_000 * 10**9 + round(last_sample_s * 1e9)  # its clock starts in 2019
    return b"\0" + nanoseconds.to_bytes(8, "little") + b"\0" + b"".join(samples)


class Air:
    """The folder through which a test and the back ends talk."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def put_in_range(self, *devices):
        """Each is an address, a name, and a service followed by its characteristics."""
        (self.folder / "devices.json").write_text(json.dumps(devices))

    def devices(self):
        return json.loads((self.folder / "devices.json").read_text())

    def add(self, name, *lines):
        with (self.folder / name).open("a") as file:
            file.write("".join(f"{line}\n" for line in lines))

    def lines(self, name):
        path = self.folder / name
        return path.read_text().split("\n")[:-1] if path.exists() else []

    def notify(self, characteristic, packets):
        self.add("script", *(f"{characteristic} {packet.hex()}" for packet in packets))

    def to_play(self):
        return self.lines("script")[len(self.lines("played")) :]


class FakeScanner(BaseBleakScanner):
    def __init__(self, detection_callback, service_uuids, *_, **__):
        super().__init__(detection_callback, service_uuids)

    async def start(self):
        for address, name, (service, *_) in air.devices():
            services = [] if service == POLAR[0] else [service]  # a strap does not advertise it
            advert = AdvertisementData(name, {}, {}, services, None, -60, ())
            self.create_or_update_device(address, address, name, None, advert)

    async def stop(self):
        pass


class FakeClient(BaseBleakClient):
    mtu_size = 232
    is_connected = False
    pair = unpair = stop_notify = read_gatt_char = None
    read_gatt_descriptor = write_gatt_descriptor = None

    async def connect(self, pair, **_):
        uuids = next(
            (uuids for address, _, uuids in air.devices() if address == self.address), None
        )
        if not uuids:
            raise BleakDeviceNotFoundError(self.address, "not found")
        self.services, service = BleakGATTServiceCollection(), BleakGATTService(None, 0, uuids[0])
        self.services.add_service(service)
        for handle, uuid in enumerate(uuids[1:], 1):
            properties = ["notify", "write"]
            found = BleakGATTCharacteristic(None, handle, uuid, properties, lambda: 20, service)
            self.services.add_characteristic(found)
        self.is_connected, self.callbacks, self.sending = True, {}, uuids != POLAR
        self.player = asyncio.create_task(self.play())

    async def disconnect(self):
        self.is_connected = False

    async def start_notify(self, characteristic, callback, **_):
        self.callbacks[characteristic.uuid] = callback

    async def write_gatt_char(self, characteristic, data, response):
        air.add("written", data.hex())
        self.sending = data.hex() == START_ECG
        self.callbacks[POLAR[1]](bytearray([0xF0, data[0], 0, 0]))

    async def play(self):
        while self.is_connected:
            await asyncio.sleep(0.05)
            for line in air.to_play() if self.sending and self.is_connected else ():
                air.add("played", "")
                if line == "die":
                    os.kill(os.getpid(), signal.SIGKILL)
                if line == "drop":
                    self.is_connected = False
                    self._disconnected_callback()
                    return
                characteristic, packet = line.split()
                self.callbacks[characteristic](bytearray.fromhex(packet))


if __name__ == "__main__":
    from ecgportal.gateway import command, radio, sender

    air = Air(sys.argv[1])
    bleak.get_platform_client_backend_type = lambda: (FakeClient, "fake")
    bleak.get_platform_scanner_backend_type = lambda: (FakeScanner, "fake")
    radio.SCAN_S, sender.LARGEST_CHUNK_BYTES, sender.LONGEST_WAIT_S = 0, 1024, 0.5
    sys.exit(command.main(sys.argv[2:]))
