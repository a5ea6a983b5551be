"""Pairs with a sensor that asks for it, by "Just Works": nobody is there to enter a code."""

import logging
import re
from contextlib import suppress

from bleak import BLEDevice
from bleak.exc import BleakDBusError, BleakGATTProtocolError
from bleak.exc import BleakGATTProtocolErrorCode as Code
from dbus_fast import DBusError, Message
from dbus_fast.aio import MessageBus
from dbus_fast.annotations import DBusObjectPath, DBusUInt32
from dbus_fast.service import ServiceInterface, dbus_method

from ecgportal.gateway.bluez.bus import DAEMON, DEVICE, call
from ecgportal.gateway.host import RADIO_ERRORS, PairingFailed, Step, describe
from ecgportal.gateway.sensors.contract import SensorFault

logger = logging.getLogger(__name__)

AGENT = "/org/ecgportal/agent"
NO_KEY_CODES = (
    Code.INSUFFICIENT_AUTHENTICATION,
    Code.INSUFFICIENT_ENCRYPTION,
    Code.INSUFFICIENT_ENCRYPTION_KEY_SIZE,
)
# BlueZ words those three as "Not paired", which is no promise. The last two come on connecting.
NO_KEY_WORDS = re.compile(
    r"not paired|insufficient (authentication|encryption)|key-missing|Error\.Authentication", re.I
)


class Agent(ServiceInterface):
    """Agrees for our sensor alone. BlueZ takes the lack of its other methods as a refusal."""

    def __init__(self, device: str) -> None:
        super().__init__("org.bluez.Agent1")
        self.device = device

    @dbus_method("RequestAuthorization")
    def authorize(self, device: DBusObjectPath) -> None:
        self._check(device)

    @dbus_method("RequestConfirmation")
    def confirm(self, device: DBusObjectPath, passkey: DBusUInt32) -> None:
        self._check(device)

    def _check(self, device: str) -> None:
        if device != self.device:
            raise DBusError("org.bluez.Error.Rejected", "This is not the gateway's sensor.")


class Pairing:
    """Serves one attempt to connect. The agent goes with the connection to the bus."""

    def __init__(self, bus: MessageBus, device: BLEDevice) -> None:
        self.bus, self.address, self.path = bus, device.address, device.details["path"]
        self.adapter = device.details["props"]["Adapter"]
        self.was_paired = device.details["props"].get("Paired", False)
        self.hung_up_for_key = False

    async def stand_by(self) -> None:
        """A sensor may begin to pair by itself, which fails on a machine without an agent."""
        self.bus.export(AGENT, Agent(self.path))
        self.bus.add_message_handler(self._note_reason)
        rule = f"type=signal,sender=org.bluez,path={self.path},member=Disconnected"
        await call(self.bus, "/org/freedesktop/DBus", f"{DAEMON}.AddMatch", "s", rule)
        register = "org.bluez.AgentManager1.RegisterAgent"
        with suppress(BleakDBusError):  # most sensors need none
            await call(self.bus, "/org/bluez", register, "os", AGENT, "NoInputNoOutput")

    async def take(self, step: Step) -> None:
        """If the step fails for want of pairing, pair and take it again."""
        try:
            return await self._try(step)
        except _KeyWanted:
            await (self._forget() if self.was_paired else self._pair())
        try:
            return await self._try(step)
        except _KeyWanted as error:
            raise self._failure("it wants more than pairing without a code") from error

    async def _try(self, step: Step) -> None:
        try:
            await step()
        except RADIO_ERRORS as error:
            # Its answer comes after any signal that tells why the connection ended.
            with suppress(BleakDBusError):
                await call(self.bus, self.path, f"{DAEMON}.Properties.Get", "ss", DEVICE, "Paired")
            if self.hung_up_for_key or self._wants_key(error):
                self.hung_up_for_key = False
                raise _KeyWanted from error
            if self.was_paired and not isinstance(error, SensorFault):
                # Older BlueZ gives no reason, and a poor signal must not cost a bond made by hand.
                remedy = f"if it has lost its pairing, run `bluetoothctl remove {self.address}`"
                raise SensorFault(f"{describe(error)}; {remedy}") from error
            raise

    def _wants_key(self, error: Exception) -> bool:
        if not isinstance(error, BleakGATTProtocolError):
            return bool(NO_KEY_WORDS.search(str(error)))
        if error.code == Code.INSUFFICIENT_AUTHORIZATION:  # no sign that a bond is stale
            return not self.was_paired
        return error.code in NO_KEY_CODES

    def _note_reason(self, message: Message) -> None:
        if message.member == "Disconnected" and "org.bluez.Reason.Authentication" in message.body:
            self.hung_up_for_key = True

    async def _pair(self) -> None:
        logger.info("Pairing with %s, which asks for it.", self.address)
        try:
            # Not by bleak, which would use another's agent, and trust the sensor to call back.
            await call(self.bus, self.path, f"{DEVICE}.Pair")
        except BleakDBusError as error:
            if error.dbus_error != "org.bluez.Error.AlreadyExists":
                raise self._failure(f"pairing failed ({error})") from error

    async def _forget(self) -> None:
        """BlueZ does not pair over a bond, and has to discover the sensor again without it."""
        await call(self.bus, self.adapter, "org.bluez.Adapter1.RemoveDevice", "o", self.path)
        raise SensorFault("it no longer accepts its pairing, which is now removed")

    def _failure(self, cause: str) -> PairingFailed:
        return PairingFailed(
            f"{cause}. Disconnect it from any phone; if it needs a code, "
            f"pair it once in `bluetoothctl` with `pair {self.address}`"
        )


class _KeyWanted(Exception):
    pass
