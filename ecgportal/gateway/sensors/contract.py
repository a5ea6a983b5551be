"""What the gateway needs to know of a sensor with one lead."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from bleak import BleakClient


class SensorFault(Exception):
    """The connection is of no more use. The gateway makes a new one."""


@dataclass(frozen=True)
class Options:
    """What the user says about a sensor that does not say it itself."""

    rate: float | None = None
    unit: str | None = None
    gain: float | None = None
    baseline: float | None = None
    framing: str | None = None


@dataclass(frozen=True)
class Block:
    values: Sequence[float]  # NaN while the lead is off
    lost: int | None = 0  # samples that went missing just before these; None if not known


class Sensor(ABC):
    title: ClassVar[str]
    service: ClassVar[str]  # UUIDs are in lower case
    notifying: ClassVar[tuple[str, ...]]  # the characteristics to subscribe to
    signal: dict[str, Any]  # the stream's `sampling_rate`, `leads`, and `unit` or `gain`

    @abstractmethod
    def __init__(self, options: Options) -> None: ...

    @abstractmethod
    def decode(self, characteristic: str, data: bytes) -> Iterable[Block]:
        """The samples in one notification."""

    @classmethod
    def is_one(cls, name: str, services: Sequence[str]) -> bool:
        """Whether a device that advertises this name and these services is of this kind."""
        return cls.service in map(str.lower, services)

    def reset(self) -> None:
        """A new connection is about to be made."""
        return

    async def start(self, client: "BleakClient") -> None:
        return

    async def stop(self, client: "BleakClient") -> None:
        return
