"""The kinds of sensor. A new one is a file that subclasses `contract.Sensor`, and a line here."""

from ecgportal.gateway.sensors.contract import Sensor
from ecgportal.gateway.sensors.nordic_uart import NordicUart
from ecgportal.gateway.sensors.polar_h10 import PolarH10
from ecgportal.gateway.sensors.redbear import RedBear

SENSORS: dict[str, type[Sensor]] = {
    "polar-h10": PolarH10,
    "nordic-uart": NordicUart,
    "redbear": RedBear,
}
