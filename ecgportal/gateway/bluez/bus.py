"""Calls to BlueZ, on a connection of our own to the system's D-Bus."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from bleak.backends.bluezdbus.utils import assert_reply, get_dbus_authenticator
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason
from dbus_fast import AuthError, BusType, Message, unpack_variants
from dbus_fast.aio import MessageBus

DAEMON = "org.freedesktop.DBus"
DEVICE = "org.bluez.Device1"


@asynccontextmanager
async def system_bus() -> AsyncIterator[MessageBus]:
    bus = MessageBus(bus_type=BusType.SYSTEM, auth=get_dbus_authenticator())
    try:
        await bus.connect()
    except AuthError as error:
        denied = BleakBluetoothNotAvailableReason.DENIED_BY_SYSTEM
        raise BleakBluetoothNotAvailableError(str(error), denied) from error
    try:
        yield bus
    finally:
        bus.disconnect()


async def call(bus: MessageBus, path: str, method: str, signature: str = "", *body: Any) -> Any:
    """Call a method, named with its interface. It fails with `BleakDBusError`, as bleak's do."""
    interface, member = method.rsplit(".", 1)
    service = DAEMON if interface == DAEMON else "org.bluez"
    message = Message(service, path, interface, member, signature=signature, body=list(body))
    reply = await bus.call(message)
    assert_reply(reply)
    return unpack_variants(reply.body[0]) if reply.body else None
