"""The RedBear Blend Micro, which prints its samples in packets of 20 bytes."""

from ecgportal.gateway.sensors.serial_lines import SerialLines


class RedBear(SerialLines):
    title = "RedBear board"
    service = "713d0000-503e-4c75-ba94-3148f18d941e"
    notifying = ("713d0002-503e-4c75-ba94-3148f18d941e",)
