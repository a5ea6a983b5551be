"""Puts a sensor's samples at their place in time, with a gap wherever the sensor was away."""

import math
import struct
import time
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from ecgportal.gateway.recorder import LONGEST_GAP_S, Recorder

LONGEST_RECORDING_S = 7 * 24 * 3600
CLOCK_DOUBT_S = 2.0  # the radio delays samples by less than this
MISSING = struct.pack("<f", math.nan)


class Timeline:
    def __init__(self, recorder: Recorder, opening: dict[str, Any]) -> None:
        self.recorder, self.opening = recorder, opening
        self.rate = opening["sampling_rate"]
        self.address = recorder.spool.note.address if recorder.spool else ""
        self.heard_at = recorder.spool.left_at if recorder.spool else time.time()
        self.interrupted = True

    def add(self, values: Sequence[float], lost: int | None) -> None:
        """`lost` samples lie before these by the sensor's own clock; None if it cannot tell."""
        now = time.time()
        lost = self._lost_before(len(values), lost, now - self.heard_at)
        self.heard_at, self.interrupted = now, False
        spool = self.recorder.spool
        if spool is None or not 0 <= lost <= LONGEST_GAP_S * self.rate or self._is_full():
            self.recorder.end()
            start = datetime.fromtimestamp(now - len(values) / self.rate).astimezone()
            spool = self.recorder.begin(self.opening | {"start": start.isoformat()}, self.address)
            lost = 0
        spool.append(MISSING * lost + struct.pack(f"<{len(values)}f", *values))

    def keep(self) -> None:
        """Call it each second: it bounds what a power cut can take, and ends a silent recording."""
        if self.recorder.spool:
            self.recorder.spool.sync()
            if self.interrupted and time.time() - self.heard_at > LONGEST_GAP_S:
                self.recorder.end()

    def _lost_before(self, count: int, by_sensor: int | None, silent_s: float) -> int:
        """Negative if our clock was set back, so that the gap's length is unknown."""
        if by_sensor is not None and not self.interrupted:
            return by_sensor
        if silent_s < -CLOCK_DOUBT_S:
            return -1
        by_clock = round(silent_s * self.rate) - count
        # A sensor's clock that started again in the meantime would make the gap too short.
        if by_sensor is not None and by_sensor > by_clock - CLOCK_DOUBT_S * self.rate:
            return by_sensor
        return max(by_clock, 1)  # no beat interval may be measured across the break

    def _is_full(self) -> bool:
        spool = self.recorder.spool
        return spool is not None and spool.length >= LONGEST_RECORDING_S * self.rate
