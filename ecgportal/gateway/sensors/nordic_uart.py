"""Any board that prints its samples to the Nordic UART service."""

from ecgportal.gateway.sensors.serial_lines import SerialLines


class NordicUart(SerialLines):
    title = "Nordic UART board"
    service = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
    notifying = ("6e400003-b5a3-f393-e0a9-e50e24dcca9e",)
