"""A monitor's turn at one stream: it examines what is new, then stores what it found."""

import logging
from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from functools import cached_property

from django.db.models.functions import Now

from delineation import Recording
from delineation.live.beats import pack_beats, unpack_beats
from ecgportal.storage.files import is_outage
from ecgportal.streams.alarms.examining import examine_window, window_ends
from ecgportal.streams.alarms.ledger import ended_events, store_changes
from ecgportal.streams.alarms.tracking import Event, end_with_stream, still_needed
from ecgportal.streams.alarms.triage import LONGEST_WAIT_S, Case, triage
from ecgportal.streams.chunks import samples_before
from ecgportal.streams.models import Stream
from ecgportal.streams.window import WINDOW_S, WindowReading

logger = logging.getLogger(__name__)

MAX_WINDOWS = 12  # of a backlog; then the other streams have their turn
# Short chunks are read about once a second: as one comes, or a little later if no more follow.
STEP = timedelta(seconds=0.75)
LONGEST_STEP = timedelta(seconds=1.2)


class Turn:
    """Nothing is written before `store`, so a turn that is lost can simply be taken again."""

    def __init__(self, stream: Stream) -> None:
        self.stream, self.reading = stream, stream.reading
        self.number = self.reading.turns
        self.before = [Event(**event) for event in self.reading.events]
        self.events = list(self.before)
        self.late_start = stream.late_start

    @property
    def is_caught_up(self) -> bool:
        reading = self.reading
        reached = max(reading.examined, 0 if self.stream.finished_at else reading.end)
        return reached == self.stream.sample_count and self.late_start is None

    @property
    def is_last(self) -> bool:
        return self.is_caught_up and self.stream.finished_at is not None

    @property
    def raises_alarm(self) -> bool:
        return len(self.events) > len(self.before)

    def case(self) -> Case | None:
        """None unless a few seconds have simply been added to an open stream."""
        stream, reading = self.stream, self.reading
        overdue = reading.examined + LONGEST_WAIT_S * stream.sampling_rate
        is_added = reading.examined <= reading.end < stream.sample_count < overdue
        if not is_added or stream.finished_at or stream.late_start is not None:
            return None
        return Case(
            *self._latest_window,
            reading.figures,
            unpack_beats(reading.packed_beats),
            self.events,
            reading.end,
            reading.examined,
        )

    def show(self, seen: WindowReading) -> None:
        stream, reading = self.stream, self.reading
        reading.figures, reading.packed_beats = seen.figures, pack_beats(seen.beats)
        reading.end, reading.heard_at = stream.sample_count, stream.heard_at

    def examine(self) -> None:
        """With the whole analysis."""
        stream, reading = self.stream, self.reading
        examined = reading.examined
        if examined < stream.sample_count or not stream.finished_at:
            self._examine_new()
        if stream.late_start is not None:
            self._examine_late(stream.late_start, examined)
        if self.is_last:
            self.events = end_with_stream(self.events)
        from_s = reading.examined / stream.sampling_rate - WINDOW_S
        reading.events = [asdict(event) for event in still_needed(self.events, from_s)]

    def store(self) -> None:
        """All but the reading, which is written with the rest of its batch."""
        stream = self.stream
        store_changes(stream, self.before, self.events)
        if self.late_start != stream.late_start:
            rest = {} if self.late_start is not None else {"late_end": None}
            unchanged = Stream.objects.filter(pk=stream.pk, late_count=stream.late_count)
            unchanged.update(late_start=self.late_start, **rest)
        if self.is_last:
            Stream.objects.filter(pk=stream.pk).update(monitored=False)
            self.reading.delete()
        elif not self.is_caught_up:
            self.ask_for_another()

    def ask_for_another(self) -> None:
        Stream.objects.filter(pk=self.stream.pk).update(unread=True, read_at=Now() - LONGEST_STEP)

    def _examine_new(self) -> None:
        """In order, so that an event which runs through a backlog is one event."""
        stream, reading = self.stream, self.reading
        ends = window_ends(reading.examined, stream.sample_count, stream.sampling_rate, reading.end)
        for end in ends[:MAX_WINDOWS]:
            seen = self._examine_up_to(end)
            if seen and end == stream.sample_count:  # only the present is shown
                self.show(seen)
            reading.examined = end

    def _examine_late(self, start: int, examined: int) -> None:
        """Go back to where chunks have filled a hole in what was already examined."""
        stream, rate = self.stream, self.stream.sampling_rate
        stop = min((stream.late_end or start) + round(WINDOW_S * rate), examined)
        self.late_start = None
        if start >= stop:
            return
        ends = window_ends(start, stop, rate)[:MAX_WINDOWS]
        known = {event.id for event in self.events}
        near = ended_events(stream, start / rate - WINDOW_S, ends[-1] / rate)
        earlier = [event for event in near if event.id not in known]
        self.before, self.events = earlier + self.before, earlier + self.events
        for end in ends:
            self._examine_up_to(end)
        if ends[-1] < stop:
            self.late_start = ends[-1]

    def _examine_up_to(self, end: int) -> WindowReading | None:
        stream = self.stream
        try:
            window = self._latest_window if end == stream.sample_count else self._window_up_to(end)
            self.events, seen = examine_window(self.events, *window)
        except Exception as error:  # one window must not blind the rest, or the other streams
            if is_outage(error):
                raise
            logger.exception("A live window failed", extra={"facts": {"stream": stream.pk}})
            return None
        return seen

    @cached_property
    def _latest_window(self) -> tuple[Recording, int, str | None]:
        return self._window_up_to(self.stream.sample_count)

    def _window_up_to(self, end: int) -> tuple[Recording, int, str | None]:
        """With the number of its first sample, and the lead that was asked for."""
        stream = self.stream
        first, rows = samples_before(stream, end, WINDOW_S)
        window = Recording(rows, stream.sampling_rate, stream.leads, stream.calibrated)
        return window, first, stream.orders[0]["lead"] or None


def extend_turns(turns: Sequence[Turn], room: int) -> list[Turn]:
    """Read what is new in all of them at once. Return those that must still `examine` it."""
    try:
        cases = {turn: case for turn in turns if (case := turn.case())}
        readings = triage(list(cases.values()), room - len(turns) + len(cases))
    except Exception as error:  # the whole analysis can stand in, one stream at a time
        if is_outage(error):
            raise
        logger.exception("A live batch failed")
        return list(turns)
    extended = {turn: seen for turn, seen in zip(cases, readings, strict=True) if seen}
    for turn, seen in extended.items():
        turn.show(seen)
    return [turn for turn in turns if turn not in extended]
