"""Replay records through the live analysis in one-second chunks, and time its alarms.

    python -m benchmarks.alarms DATA [--database cudb] [--records cu01 cu05] [--held-out]

DATA holds the database's folder. An event is VF or flutter: from `[` to `]`, or a rhythm note of
either. Its delay runs from that onset to the end of the chunk that raises the alarm, and is 0 if
the alarm was already on. The service's own time is not in it. Shares are of all events, found or
not. False alarms are counted on records with no event; one that meets an annotated VT or asystole
is true, and rates and leads off have no reference, so all of theirs are counted.
"""

import argparse
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import numpy as np

import delineation
from benchmarks import references
from benchmarks.split import is_held_out
from delineation import Recording
from delineation.core.spans import merge_spans
from ecgportal.streams.alarms.examining import examine_window
from ecgportal.streams.alarms.kinds import ALARM_KINDS, LETHAL
from ecgportal.streams.alarms.tracking import Event, still_needed
from ecgportal.streams.alarms.triage import Case, triage
from ecgportal.streams.window import WINDOW_S, WindowReading, no_measurements

IN_TIME_S = 10.0
RHYTHM_NAMES = {"vf": "VF", "vt": "VT", "asystole": "ASYS"}


@dataclass(frozen=True)
class Raised:
    at_s: float
    event: Event  # as it was last seen


@dataclass(frozen=True)
class Replay:
    name: str
    duration_s: float
    alarms: list[Raised]
    reference_s: dict[str, np.ndarray]  # rows of (start, end), for each lethal kind


class Bed:
    """What the service stores of a stream."""

    def __init__(self, recording: Recording) -> None:
        self.recording, self.end, self.examined = recording, 0, 0
        self.reading = WindowReading(no_measurements("starting", ""), [])
        self.events: list[Event] = []
        self.raised: dict[str, Raised] = {}

    def case(self, now_s: float) -> Case:
        whole, rate = self.recording, self.recording.sampling_rate
        end = min(round(now_s * rate), len(whole.signal))
        first = max(end - round(WINDOW_S * rate), 0)
        window = Recording(whole.signal[first:end], rate, whole.leads, whole.calibrated)
        figures, beats, _ = self.reading
        return Case(window, first, None, figures, beats, self.events, self.end, self.examined)

    def examine(self, case: Case) -> WindowReading:
        events, reading = examine_window(self.events, case.window, case.first)
        for event in events:
            first_seen = self.raised.get(event.id, Raised(case.now_s, event))
            self.raised[event.id] = replace(first_seen, event=event)
        self.events = still_needed(events, case.now_s - WINDOW_S)
        self.examined = case.first + len(case.window.signal)
        return reading


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--database", default="cudb")
    parser.add_argument("--records", nargs="+", help="only these")
    parser.add_argument("--held-out", action="store_true", help="only the held-out records")
    options = parser.parse_args()
    paths = references.records(options.data / options.database)
    if unknown := set(options.records or ()) - {path.name for path in paths}:
        parser.error(f"{options.database} has no record {', '.join(sorted(unknown))}")
    held_out = {path.name for path in paths if is_held_out(options.database, path.name)}
    wanted = set(options.records or (path.name for path in paths))
    paths = [
        path for path in paths if path.name in (wanted & held_out if options.held_out else wanted)
    ]
    beds = [Bed(delineation.read(path.with_suffix(".hea"))) for path in paths]
    whole_share = replay(beds)
    replays = [
        Replay(
            path.name,
            bed.recording.duration_s,
            [*bed.raised.values()],
            annotated(path, bed.recording),
        )
        for path, bed in zip(paths, beds, strict=True)
    ]
    for one in replays:
        print_record(one)
    print(f"\n{whole_share:.0%} of the windows were analysed whole.")
    if not options.held_out:
        print_summary("All", replays)
    print_summary("Held out", [one for one in replays if one.name in held_out])


def replay(beds: Sequence[Bed]) -> float:
    """All side by side, as by a monitor with no time to spare. Return the share analysed whole."""
    whole = []
    for second in range(math.ceil(max(bed.recording.duration_s for bed in beds))):
        sending = [bed for bed in beds if second < bed.recording.duration_s]
        cases = [bed.case(second + 1) for bed in sending]
        for bed, case, reading in zip(sending, cases, triage(cases, room=0), strict=True):
            bed.reading = reading or bed.examine(case)
            bed.end = case.first + len(case.window.signal)
            whole.append(reading is None)
    return fmean(whole)


def annotated(path: Path, recording: Recording) -> dict[str, np.ndarray]:
    rhythms = references.rhythms(path)
    return {
        kind: merge_spans(np.array([span for name, *span in rhythms if name == wanted]))
        / recording.sampling_rate
        for kind, wanted in RHYTHM_NAMES.items()
    }


def alarms_in(one: Replay, span_s: np.ndarray, kinds: Sequence[str]) -> list[Raised]:
    return [
        alarm
        for alarm in one.alarms
        if alarm.event.kind in kinds
        and alarm.event.start_s < span_s[1]
        and alarm.event.end_s > span_s[0]
    ]


def delays_s(replays: Sequence[Replay], kinds: Sequence[str]) -> np.ndarray:
    """One for each event; infinite if it was missed."""
    firsts = [
        min((alarm.at_s for alarm in alarms_in(one, span_s, kinds)), default=np.inf) - span_s[0]
        for one in replays
        for span_s in one.reference_s["vf"]
    ]
    return np.maximum(firsts, 0)


def false_alarms(one: Replay) -> Counter[str]:
    true = {
        alarm.event.id
        for kind, spans_s in one.reference_s.items()
        for span_s in spans_s
        for alarm in alarms_in(one, span_s, [kind])
    }
    return Counter(alarm.event.kind for alarm in one.alarms if alarm.event.id not in true)


def print_record(one: Replay) -> None:
    onsets = ", ".join(f"{start_s:.0f}-{end_s:.0f}" for start_s, end_s in one.reference_s["vf"])
    alarms = ", ".join(f"{alarm.event.kind} {alarm.at_s:.0f}" for alarm in one.alarms)
    print(f"{one.name}  VF at {onsets or 'no time'}; alarms: {alarms or 'none'}")


def print_summary(title: str, replays: Sequence[Replay]) -> None:
    events = [(one, span_s) for one in replays for span_s in one.reference_s["vf"]]
    print(f"\n{title}: {len(replays)} records, {len(events)} events")
    for name, kinds in {"VF or VT alarm": ("vf", "vt"), "VF alarm": ("vf",)}.items():
        delay_s = delays_s(replays, kinds)
        found_s = delay_s[np.isfinite(delay_s)]
        if not len(found_s):
            print(f"  {name}: none found")
            continue
        median, ninetieth, worst = np.percentile(found_s, [50, 90, 100])
        counts = [len(alarms_in(one, span_s, kinds)) for one, span_s in events]
        print(
            f"  {name}: {len(found_s)} found, {np.mean(delay_s <= IN_TIME_S):.0%} within "
            f"{IN_TIME_S:g} s ({np.sum(delay_s == 0)} already on); delay median {median:.1f} s, "
            f"90% {ninetieth:.1f} s, worst {worst:.1f} s; {sum(counts) / len(found_s):.2f} alarms "
            f"an event found, at most {max(counts)}"
        )
    without = [one for one in replays if not len(one.reference_s["vf"])]
    if hours := sum(one.duration_s for one in without) / 3600:
        false = sum(map(false_alarms, without), Counter[str]())
        print(f"  Alarms a day, in {hours:.1f} hours of {len(without)} records with no event:")
        for kind in ALARM_KINDS:
            if kind in LETHAL or false[kind]:
                judged = "false" if kind in LETHAL else "with no reference"
                print(f"    {kind}: {24 * false[kind] / hours:.1f} ({false[kind]} {judged})")
    else:
        print("  Every record has an event: count false alarms on another database.")


if __name__ == "__main__":
    main()
