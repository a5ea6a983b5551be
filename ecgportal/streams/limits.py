"""What a stream may ask for, beside the limits of any recording. docs/streams.md lists them."""

from functools import cache

import environ

from delineation import RecordingError
from delineation.formats import Limits
from ecgportal.errors import Conflict, Refusal
from ecgportal.streams.models import Stream

env = environ.Env()

MAX_OPEN_STREAMS = env.int("ECGPORTAL_MAX_OPEN_STREAMS", 1000)  # in one organisation
IDLE_S = env.float("ECGPORTAL_STREAM_IDLE_S", 3600)
MAX_CHUNK_VALUES = 250_000  # samples times leads
LARGEST_CHUNK_BYTES = 8 << 20  # as JSON; that many values fit with all their digits
LARGEST_RECORDING_BYTES = 32 << 20  # a whole recording in one request
LAST_CHUNK_NUMBER = 2**31 - 1
LONGEST_GAP_S = 6 * 3600
LONGEST_IDLE_S = 7 * 24 * 3600

_recording_limits = cache(Limits.from_environment)


class TooManyStreams(Conflict):
    code = "too_many_streams"


def check_open_count(others: int) -> None:
    if others >= MAX_OPEN_STREAMS:
        raise TooManyStreams(
            f"The organisation has {others} open streams, which is the limit. Finish one, "
            "or ask the operator to raise ECGPORTAL_MAX_OPEN_STREAMS."
        )


def check_reach(stream: Stream, start: int, end: int, field: str) -> None:
    """Refuse samples that would make the stream too long, or leave too much of it empty."""
    gap_s = (start - stream.sample_count) / stream.sampling_rate
    if gap_s > LONGEST_GAP_S:
        raise Refusal(
            f"{field} lies {gap_s / 3600:,.1f} hours past the last sample, and a gap may last "
            f"{LONGEST_GAP_S // 3600}. Count in samples from 0, or open a new stream.",
            field,
        )
    if end <= stream.sample_count:
        return
    limits, leads = _recording_limits(), len(stream.leads)
    try:
        limits.check_signal(end, leads, stream.sampling_rate)
        limits.check_gaps(stream.received_count + end - start, end, leads)
    except RecordingError as error:
        raise Refusal(f"{field} is too far on for one stream. {error}", field) from error
