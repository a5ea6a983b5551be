"""Boards that print one sample a line into a BLE byte pipe, which cuts the lines anywhere."""

import logging
import math
import re
from collections.abc import Iterator

from ecgportal.gateway import GatewayError
from ecgportal.gateway.sensors.contract import Block, Options, Sensor

logger = logging.getLogger(__name__)

VALUE = rb"(?P<value>[-+]?\d{1,10}(?:\.\d{1,10})?|!)"
FRAMINGS = {
    "count": re.compile(VALUE),
    "millis,count": re.compile(rb"(?:(?P<millis>\d{1,10}) *, *|(?=!))" + VALUE),
}
LONGEST_LINE = 200
CLOCK_TICK_MS = 1
LATE = 0.75  # of a period; a sample that is later than this follows a lost one
MISFITS_TO_WARN = 20


class SerialLines(Sensor):
    def __init__(self, options: Options) -> None:
        if options.rate is None:
            raise GatewayError(f"Give --rate: how many samples a second the {self.title} prints.")
        self.period_ms = 1000 / options.rate
        self.framing = options.framing or "count"
        scale = {"unit": options.unit, "gain": options.gain, "baseline": options.baseline}
        self.signal = {"sampling_rate": options.rate, "leads": ["ECG"]}
        self.signal |= {name: value for name, value in scale.items() if value is not None}
        self.reset()

    def reset(self) -> None:
        self.unfinished = b""
        self.first: bytes | None = None
        self.in_step = False
        self.last_ms: int | None = None
        self.untimed = self.misfits = 0

    def decode(self, characteristic: str, data: bytes) -> Iterator[Block]:
        *lines, unfinished = re.split(rb"[\r\n]", self.unfinished + data)
        self.unfinished = unfinished[-LONGEST_LINE:]
        for line in filter(None, map(bytes.strip, lines)):
            if self.in_step:
                yield self._read(line)
            elif self.first is None:
                self.first = line
            else:
                # We may have come in halfway: of "512" only "12". A short first line is no sample.
                whole = len(self.first) >= len(line) and line != b"!"
                self.in_step = True
                yield Block(self._read(self.first if whole else b"!").values, None)
                yield self._read(line)

    def _read(self, line: bytes) -> Block:
        found = FRAMINGS[self.framing].fullmatch(line)
        self.misfits = 0 if found else self.misfits + 1
        if self.misfits == MISFITS_TO_WARN:
            logger.warning("The board's lines are not `%s`. Check --framing.", self.framing)
        value = float(found["value"]) if found and found["value"] != b"!" else math.nan
        if found and (millis := found.groupdict().get("millis")):
            return Block([value], self._lost_before(int(millis)))
        self.untimed += 1
        return Block([value])

    def _lost_before(self, millis: int) -> int | None:
        before_ms, untimed = self.last_ms, self.untimed
        self.last_ms, self.untimed = millis, 0
        if before_ms is None:
            return 0
        if millis < before_ms:
            return None  # the board started again
        late_ms = millis - before_ms - (1 + untimed) * self.period_ms
        is_lost = late_ms > max(LATE * self.period_ms, CLOCK_TICK_MS)
        return round(late_ms / self.period_ms) if is_lost else 0
