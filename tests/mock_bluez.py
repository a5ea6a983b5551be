"""BlueZ's D-Bus API with simulated sensors, on a bus of its own, for the real bleak to talk to.

As in BlueZ, a connection outlives the program that made it, while its subscriptions and its agent
do not, and a connected device does not advertise. Errors are those of BlueZ's `gatt-client.c`.
"""

import asyncio
import subprocess
import threading
from collections import deque
from contextlib import contextmanager

from dbus_fast import DBusError, Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from tests.portal import need

POLAR = [f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in "012"]  # service, control, data
NORDIC = [f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in "13"]
REDBEAR = [f"713d000{n}-503e-4c75-ba94-3148f18d941e" for n in "02"]
START_ECG, STOP_ECG = "02000001820001010e00", "0300"
DROP = object()  # in place of a packet: the connection is lost

HCI = "/org/bluez/hci0"
DEVICE, CHARACTERISTIC = "org.bluez.Device1", "org.bluez.GattCharacteristic1"
OBJECTS, PROPERTIES = "org.freedesktop.DBus.ObjectManager", "org.freedesktop.DBus.Properties"
DAEMON = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
SIGNATURES = {bool: "b", int: "n", str: "s", bytes: "ay", list: "as"}
CONFIGURATION = """<busconfig><listen>unix:tmpdir=/tmp</listen><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


def polar_frame(microvolts, last_sample_s):
    samples = (int(value).to_bytes(3, "little", signed=True) for value in microvolts)
    nanoseconds = 599_616_000 * 10**9 + round(last_sample_s * 1e9)  # its clock starts in 2019
    return b"\0" + nanoseconds.to_bytes(8, "little") + b"\0" + b"".join(samples)


class Device:
    """A sensor, with what BlueZ knows of it. `uuids` are a service and its characteristics."""

    def __init__(self, address, name, uuids, packets=(), **state):
        self.address, self.name, self.uuids, self.packets = address, name, uuids, deque(packets)
        self.path = f"{HCI}/dev_{address.replace(':', '_')}"
        self.service = f"{self.path}/service0010"
        self.subscribers = {f"{self.service}/char001{n}": set() for n in range(1, len(uuids))}
        self.calls, self.written = [], []
        self.in_range, self.connected = True, False
        self.measuring_for = None  # the client that started a strap's ECG
        self.guarded = None  # the method that fails without pairing
        self.refusal = None  # the error in which pairing ends
        self.paired = self.has_key = False  # BlueZ's side of the bond, and the sensor's
        self.hangs_up = None  # the reason that BlueZ gives when a stale bond ends the connection
        self.unknown = ()  # the optional properties that BlueZ lacks
        vars(self).update(state)

    def objects(self):
        advertised = [] if self.uuids == POLAR else self.uuids[:1]
        device = {
            **{"Address": self.address, "Name": self.name, "Alias": self.name, "Adapter": HCI},
            **{"Connected": self.connected, "ServicesResolved": self.connected},
            **{"Paired": self.paired, "UUIDs": self.uuids[:1] if self.connected else advertised},
        }
        if "Name" in self.unknown:
            device["Alias"] = self.address.replace(":", "-")
        device = {name: value for name, value in device.items() if name not in self.unknown}
        found = {self.path: {DEVICE: variants(device)}}
        if self.connected:
            service = {"UUID": self.uuids[0], "Device": self.path}
            found[self.service] = {"org.bluez.GattService1": variants(service)}
            for (path, clients), uuid in zip(self.subscribers.items(), self.uuids[1:], strict=True):
                facts = {"UUID": uuid, "Service": self.service, "Flags": ["notify", "write"]}
                found[path] = {CHARACTERISTIC: variants(facts | {"Notifying": bool(clients)})}
        return found


def variants(properties):
    return {name: Variant(SIGNATURES[type(value)], value) for name, value in properties.items()}


class BlueZ:
    """Its methods in CamelCase are those of the API."""

    def __init__(self, address):
        self.address, self.devices = address, []
        self.known, self.scanning, self.agents = set(), set(), {}
        self.agent_answers = []  # whether an agent let in the device to pair, and a stranger

    def add(self, *description, **state):
        device = Device(*description, **state)
        if device.connected or device.paired:
            self.known.add(device)
        self.devices.append(device)
        return device

    async def serve(self, ready, done):
        self.bus = await MessageBus(self.address).connect()
        self.bus.add_message_handler(self.receive)
        await self.bus.call(Message(*DAEMON, "AddMatch", **body("s", "member=NameOwnerChanged")))
        await self.bus.request_name("org.bluez")
        ready.set()
        while not done.is_set():
            await asyncio.sleep(0.02)
            for device in self.devices:
                self.advertise(device)
                self.play(device)
        self.bus.disconnect()
        await self.bus.wait_for_disconnect()

    def receive(self, message):
        if message.member == "NameOwnerChanged" and not message.body[2]:
            self.agents.pop(message.body[0], None)
            self.scanning.discard(message.body[0])
            for device in self.devices:
                for clients in device.subscribers.values():
                    clients.discard(message.body[0])
        elif message.message_type == MessageType.METHOD_CALL:
            return asyncio.create_task(self.answer(message)) and True
        return None

    async def answer(self, call):
        path = call.body[0] if call.member == "RemoveDevice" else call.path
        device = next((each for each in self.devices if path.startswith(each.path)), None)
        try:
            if device:
                device.calls.append(call.member)
                if device.guarded == call.member and not device.has_key:
                    raise DBusError("org.bluez.Error.NotPermitted", "Not paired")
            result = await getattr(self, call.member)(call, device) or {}
            self.bus.send(Message.new_method_return(call, **result))
        except DBusError as error:
            self.bus.send(Message.new_error(call, error.type, error.text))

    def signal(self, path, interface, member, *content):
        self.bus.send(Message.new_signal(path, interface, member, **body(*content)))

    def changed(self, path, interface, **values):
        self.signal(
            path, PROPERTIES, "PropertiesChanged", "sa{sv}as", interface, variants(values), []
        )

    def announce(self, objects):
        for path, interfaces in objects:
            self.signal("/", OBJECTS, "InterfacesAdded", "oa{sa{sv}}", path, interfaces)

    def advertise(self, device):
        if self.scanning and device.in_range and not device.connected:
            if device not in self.known:
                self.known.add(device)
                self.announce(device.objects().items())
            self.changed(device.path, DEVICE, RSSI=-60)

    def play(self, device):
        path, clients = list(device.subscribers.items())[-1]
        if device.uuids == POLAR and device.measuring_for not in clients:
            return
        while clients and device.packets:
            if device.packets[0] is DROP:
                self.hang_up(device, "Timeout")
            else:
                self.changed(path, CHARACTERISTIC, Value=device.packets[0])
            device.packets.popleft()

    def hang_up(self, device, reason):
        device.connected, device.measuring_for = False, None
        for clients in device.subscribers.values():
            clients.clear()
        self.signal(device.path, DEVICE, "Disconnected", "ss", f"org.bluez.Reason.{reason}", "")
        self.changed(device.path, DEVICE, Connected=False, ServicesResolved=False)

    async def GetManagedObjects(self, call, _):
        objects = {HCI: {"org.bluez.Adapter1": variants({"Powered": True, "Roles": ["central"]})}}
        for device in list(self.known):
            objects |= device.objects()
        return body("a{oa{sa{sv}}}", objects)

    async def Get(self, call, device):
        return body("v", device.objects()[call.path][call.body[0]][call.body[1]])

    async def SetDiscoveryFilter(self, call, _):
        pass

    async def StartDiscovery(self, call, _):
        self.scanning.add(call.sender)
        for device in self.devices:
            self.advertise(device)

    async def StopDiscovery(self, call, _):
        self.scanning.discard(call.sender)

    async def RemoveDevice(self, call, device):
        self.hang_up(device, "Local")
        device.paired = False
        self.known.discard(device)
        self.signal("/", OBJECTS, "InterfacesRemoved", "oas", device.path, [DEVICE])

    async def RegisterAgent(self, call, _):
        self.agents[call.sender] = call.body[0]

    async def Connect(self, call, device):
        device.connected = True
        self.changed(device.path, DEVICE, Connected=True)
        if device.hangs_up and device.paired and not device.has_key:
            self.hang_up(device, device.hangs_up)
        else:
            self.announce(list(device.objects().items())[1:])
            self.changed(device.path, DEVICE, ServicesResolved=True)

    async def Disconnect(self, call, device):
        if device.connected:
            self.hang_up(device, "Local")

    async def Pair(self, call, device):
        if device.paired:
            raise DBusError("org.bluez.Error.AlreadyExists", "Already Exists")
        self.agent_answers = [await self.ask(call.sender, path) for path in (device.path, HCI)]
        if device.refusal or not self.agent_answers[0]:
            error = device.refusal or "AuthenticationFailed"
            raise DBusError(f"org.bluez.Error.{error}", "Authentication Failed")
        device.paired = device.has_key = True
        self.changed(device.path, DEVICE, Paired=True)

    async def ask(self, client, path):
        if client not in self.agents:
            return False
        agent = (client, self.agents[client], "org.bluez.Agent1")
        reply = await self.bus.call(Message(*agent, "RequestAuthorization", **body("o", path)))
        return reply.message_type == MessageType.METHOD_RETURN

    async def StartNotify(self, call, device):
        device.subscribers[call.path].add(call.sender)

    async def WriteValue(self, call, device):
        """A strap's control point."""
        command = call.body[0]
        device.written.append(command.hex())
        starts = command.hex() == START_ECG
        status = 6 if starts == bool(device.measuring_for) else 0  # "already in that state"
        if device.measuring_for not in (None, call.sender):  # with another's settings
            data = list(device.subscribers)[-1]
            self.changed(data, CHARACTERISTIC, Value=polar_frame([9999] * 73, len(device.written)))
        if not status:
            device.measuring_for = call.sender if starts else None
        self.changed(call.path, CHARACTERISTIC, Value=bytes([0xF0, command[0], 0, status]))


def body(signature, *values):
    return {"signature": signature, "body": list(values)}


@contextmanager
def mock_bluez(folder):
    """A program finds it with its `address` in DBUS_SYSTEM_BUS_ADDRESS."""
    (configuration := folder / "bus.conf").write_text(CONFIGURATION)
    command = [need("dbus-daemon", "dbus-daemon"), f"--config-file={configuration}"]
    ready, done = threading.Event(), threading.Event()
    with subprocess.Popen([*command, "--print-address"], stdout=subprocess.PIPE) as daemon:
        bluez = BlueZ(daemon.stdout.readline().decode().strip())
        thread = threading.Thread(target=asyncio.run, args=[bluez.serve(ready, done)])
        thread.start()
        try:
            assert ready.wait(60), "The private D-Bus did not start."
            yield bluez
        finally:
            done.set()
            thread.join()
            daemon.terminate()
