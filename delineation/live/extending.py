"""Extend the kept beats of many streams over their new seconds, where those leave no doubt.

A new beat is labelled N only if it is on time and looks like the normal beats that `analyze` last
saw. Any other stays without a label. Whatever could be a grave rhythm is left to `analyze` whole.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from delineation.core.recording import Recording
from delineation.detection.detector import HIGHEST_RATE_HZ, LOWEST_RATE_HZ
from delineation.live.beats import (
    CUT_S,
    MARKS_SETTLE_S,
    VENTRICULAR_SHAPE,
    WAVES_SETTLE_S,
    LiveBeat,
)
from delineation.live.scanning import (
    R_PEAK,
    TEMPLATE_BEATS,
    Candidate,
    Request,
    Scan,
    scan_streams,
)
from delineation.measures.intervals import MIN_CONFIDENCE

MARKED_AGAIN_S = 1.2  # a beat this new at the last step may have lacked the end of its T wave
SAME_BEAT_S = 0.1
# Probabilities
MAX_LETHAL, SURE_VF = 0.3, 0.8
SURE_BEAT, READABLE = 0.7, 0.5
MAX_ARTEFACT = 0.3
# Against the template
MIN_HEIGHT = 0.4  # in a silence the gain rises, until P waves pass for beats
SAME_QRS, LIKE_QRS, SAME_P = 0.9, 0.75, 0.5
# An interval against the one before it, and against the median of the last few
ON_TIME, NEARLY_ON_TIME, LATE = 0.88, 0.95, 1.3
ON_TIME_IN_AF, MIN_AF_RR_MS = 0.77, 500
USUAL_BEATS = 5
SLOW_RR_S, LONGEST_RR_S = 1.5, 2.6
RUN_BEATS, RUN_ABERRANT, RUN_RR_S = 5, 4, 0.66  # one beat short of VT, and a tenth slower


@dataclass(frozen=True, eq=False)
class Progress:
    """A stream's latest window, and what is known of it. Times are seconds into the stream."""

    window: Recording
    lead: int  # that has the marks
    beats: list[LiveBeat]
    first_s: float
    end_s: float  # of the window that those beats are from,
    analysed_s: float  # and of the last one that went through `analyze`
    arrest: str = ""  # `vf` or `asystole`, if that one ended in it

    @property
    def now_s(self) -> float:
        return self.first_s + self.window.duration_s


def extend_beats(streams: Sequence[Progress]) -> list[list[LiveBeat] | None]:
    """The beats of each window, or None if it must go through `analyze` now."""
    requests = {at: one for at, stream in enumerate(streams) if (one := _request(stream))}
    scans = dict(zip(requests, scan_streams(list(requests.values())), strict=True))
    return [
        _extended(stream, scan) if (scan := scans.get(at)) else None
        for at, stream in enumerate(streams)
    ]


def _request(stream: Progress) -> Request | None:
    since_s, until_s = stream.first_s + CUT_S, stream.analysed_s - WAVES_SETTLE_S
    normal_s = [b.r_peak for b in stream.beats if b.label == "N" and since_s < b.r_peak < until_s]
    if stream.arrest:
        normal_s = [since_s, since_s]  # no beat is compared with them
    if len(normal_s) < 2 or not LOWEST_RATE_HZ <= stream.window.sampling_rate <= HIGHEST_RATE_HZ:
        return None
    template_s = (normal_s * TEMPLATE_BEATS)[-TEMPLATE_BEATS:]
    new_s = stream.end_s - MARKED_AGAIN_S
    return Request(stream.window, stream.lead, stream.first_s, new_s, template_s)


def _extended(stream: Progress, scan: Scan) -> list[LiveBeat] | None:
    new_s, now_s = stream.end_s - MARKED_AGAIN_S, stream.now_s
    beats = [beat for beat in stream.beats if stream.first_s < beat.r_peak < new_s]
    if stream.arrest:
        return beats if _arrest_goes_on(stream, scan) else None
    if not (beats and scan.lethal < MAX_LETHAL):
        return None
    new_s = max(new_s - SAME_BEAT_S, beats[-1].r_peak + SAME_BEAT_S)
    told = [beat for beat in stream.beats if beat.r_peak > new_s and beat.label]
    for one in scan.candidates:
        r_peak = one.marks[R_PEAK]
        if not new_s < r_peak < now_s - MARKS_SETTLE_S:
            continue
        if not (
            one.probability > SURE_BEAT and one.readable > READABLE and one.height > MIN_HEIGHT
        ):
            return None
        if told and abs(r_peak - told[0].r_peak) > SAME_BEAT_S:
            return None
        beats.append(_again(told.pop(0), one) if told else _new(one, scan, beats, now_s))
    return None if told or _has_silence(stream, beats) or _has_run(beats) else beats


def _arrest_goes_on(stream: Progress, scan: Scan) -> bool:
    if stream.arrest == "vf":
        return scan.min_vf > SURE_VF
    new_s = stream.end_s - MARKED_AGAIN_S
    return scan.max_vf < MAX_LETHAL and all(one.marks[R_PEAK] < new_s for one in scan.candidates)


def _again(beat: LiveBeat, one: Candidate) -> LiveBeat:
    """The same beat, now that its T wave and the next baseline have come."""
    t_on, t_peak, t_off = one.marks[-3:]
    return beat._replace(t_on=t_on, t_peak=t_peak, t_off=t_off, st_j60_mv=one.st_j60_mv)


def _new(one: Candidate, scan: Scan, before: list[LiveBeat], now_s: float) -> LiveBeat:
    last, r_peak = before[-1], one.marks[R_PEAK]
    rr_ms = 1000 * (r_peak - last.r_peak)
    plain = (
        now_s - r_peak > WAVES_SETTLE_S
        and last.label == "N"
        and scan.artefact < MAX_ARTEFACT
        and one.qrs_match > SAME_QRS
        and (one.ventricular < VENTRICULAR_SHAPE or last.paced)
        and _is_on_time(one, rr_ms, before)
        and all(
            (beat.paced, beat.in_af) == (last.paced, last.in_af)
            for beat in before[1:]
            if beat.label
        )
    )
    marks = [math.nan] * 3 + one.marks[3:] if last.in_af else one.marks
    typical = plain and one.confidence >= MIN_CONFIDENCE
    aberrant = one.ventricular > VENTRICULAR_SHAPE or not one.qrs_match > LIKE_QRS
    kind = (last.paced, "N") if plain else (False, "")
    return LiveBeat._make((*marks, rr_ms, one.st_j60_mv, typical, aberrant, last.in_af, *kind))


def _is_on_time(one: Candidate, rr_ms: float, before: list[LiveBeat]) -> bool:
    """Sinus arrhythmia brings a beat a little early, but leaves its P wave as it was."""
    known_ms = [beat.rr_ms for beat in before[-USUAL_BEATS:]]
    if math.isnan(sum(known_ms)):
        return False
    if before[-1].in_af:  # which may have ended, or have been a run of APCs
        return rr_ms > max(ON_TIME_IN_AF * median(known_ms), MIN_AF_RR_MS)
    earliest = ON_TIME if one.p_match > SAME_P else NEARLY_ON_TIME
    return all(earliest < rr_ms / other < LATE for other in (known_ms[-1], median(known_ms)))


def _has_silence(stream: Progress, beats: list[LiveBeat]) -> bool:
    """Or may have one: as the window moves on, doubtful beats and noise can turn into silence."""
    times_s = [stream.first_s, *(beat.r_peak for beat in beats), stream.now_s]
    intervals_s = [end - start for start, end in pairwise(times_s)]
    is_slow = sum(interval_s > SLOW_RR_S for interval_s in intervals_s) > 1
    return (
        max(intervals_s) > LONGEST_RR_S
        or (is_slow and any(beat.aberrant for beat in beats))
        or math.isnan(sum(beat.rr_ms for beat in beats[1:]))
    )


def _has_run(beats: list[LiveBeat]) -> bool:
    """Anywhere in the window, since labels change with what follows."""
    at = [index for index, beat in enumerate(beats) if beat.aberrant]
    return any(
        last - first < RUN_BEATS
        and beats[last].r_peak - beats[first].r_peak < RUN_RR_S * (last - first)
        for first, last in zip(at, at[RUN_ABERRANT - 1 :], strict=False)
    )
