"""A recording as a cardiograph takes it: ten seconds, one median beat, and its measurements."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from delineation.core.beats import Beats
from delineation.core.lead_groups import INDEPENDENT_LEADS, LIMB_LEADS, STANDARD_TWELVE
from delineation.core.recording import Recording
from delineation.core.sequential import find_turns, known_spans, mirrored, only_in_turn
from delineation.core.subject import Subject
from delineation.measures.axes import measure_axes
from delineation.measures.intervals import mean_rate_bpm
from delineation.measures.measurements import Measurements, median
from delineation.measures.median_beat import (
    MedianBeat,
    find_median_beat,
    largest_cluster,
    lined_up,
    of_usual_width,
)
from delineation.resting import inputs
from delineation.resting.leads import (
    RATE_HZ,
    derived_leads,
    resampled,
    standard_leads,
    with_derived_leads,
    without_mains,
)
from delineation.resting.matrix import LeadWaves, measure_lead
from delineation.resting.networks import read_beat
from delineation.resting.stretch import cleanest_stretch
from delineation.resting.view import view_at_once, view_in_turns
from delineation.rhythm.medians import summarize_intervals
from delineation.rhythm.series import BeatSeries

DIAGNOSTIC_BAND_HZ = (-2.0, -1.0, 150.0, 200.0)  # no high-pass: it would bend the ST segment
MAX_NOISE_MV = 0.08  # the standard error of a lead's median beat


@dataclass(frozen=True, eq=False)
class RestingEcg:
    start_s: float
    end_s: float
    time_s: float  # of a beat like the median one
    beat: MedianBeat
    beat_leads: tuple[str, ...]  # those that were recorded or derived, the standard ones first
    overall: Measurements  # rate, intervals and axes
    leads: dict[str, LeadWaves]  # those that can be read
    derived: tuple[str, ...]
    noise_mv: dict[str, float]  # of the leads that are too noisy to read
    cycle: np.ndarray  # the median beat as the network reads it
    subject: Subject
    without_beat: tuple[str, ...] = ()  # leads whose turn held no whole beat like the median one

    @cached_property
    def logits(self) -> dict[str, float]:
        """The beat network's, from every lead that can be read."""
        return self._read([lead in self.leads for lead in INDEPENDENT_LEADS])

    @cached_property
    def chest_logits(self) -> dict[str, float]:
        """The same from the chest leads, which swapped limb electrodes do not change."""
        return self._read([lead in self.leads.keys() - {*LIMB_LEADS} for lead in INDEPENDENT_LEADS])

    def _read(self, leads: list[bool]) -> dict[str, float]:
        shown, rate = np.array(leads), self.overall.values["heart_rate_bpm"]
        context = inputs.beat_context(shown, 60 / (rate or np.nan), self.subject)
        return read_beat(*inputs.beat_channels(self.cycle * shown), context)


def take_resting_ecg(recording: Recording, series: BeatSeries) -> RestingEcg | None:
    """From the cleanest stretch. None if that has no typical beat with a marked QRS."""
    took_turns = find_turns(recording) is not None
    start, end = (0, series.sample_count) if took_turns else cleanest_stretch(series)
    rows = slice(*series.beats.r_peak.searchsorted([start, end]))
    typical, intervals = series.typical[rows], summarize_intervals(series, rows)
    if intervals.values["qrs_ms"] is None:
        return None
    rate, groups = recording.sampling_rate, series.templates[rows]
    marks = {name: (at[rows] - start) * RATE_HZ / rate for name, at in series.beats.marks().items()}
    beats = Beats(**marks)
    derived = derived_leads(series.leads)
    names = [*series.leads, *derived]
    beat_leads = tuple(dict.fromkeys([*filter(names.__contains__, STANDARD_TWELVE), *names]))
    signal = with_derived_leads(recording.signal[start:end], series.leads)
    signal = signal[:, list(map(names.index, beat_leads))]

    turns = None
    if took_turns:
        turns = np.rint(known_spans(signal) * RATE_HZ / rate)
        turns[np.isnan(signal).all(axis=0)] = 0
        signal = mirrored(signal)
        twelve = standard_leads(signal, beat_leads)
        chosen = of_usual_width(beats, typical, RATE_HZ)
        beats = lined_up(beats, chosen, turns, RATE_HZ)
        by_lead = dict(zip(beat_leads, turns, strict=True))
        of_twelve = np.array([by_lead.get(name, (0, 0)) for name in STANDARD_TWELVE])
        view = view_in_turns(inputs.filtered(twelve, rate), beats[chosen], of_twelve)
    else:
        twelve = standard_leads(recording.signal[start:end], recording.leads)
        chosen = largest_cluster(typical, groups)
        view = view_at_once(inputs.filtered(twelve, rate), beats.r_peak[chosen])
    beats.r_peak[chosen] = view.r_peaks
    noise_mv = dict(zip(STANDARD_TWELVE, view.noise_mv.tolist(), strict=True))
    noise_mv = {lead: mv for lead, mv in noise_mv.items() if mv > MAX_NOISE_MV}

    sharp = without_mains(resampled(signal, rate, DIAGNOSTIC_BAND_HZ))
    sharp[:, np.isnan(signal).all(axis=0)] = np.nan
    excerpt = Recording(sharp if turns is None else only_in_turn(sharp, turns), RATE_HZ, beat_leads)
    beat = find_median_beat(excerpt, beats, typical, groups, intervals.values, turns)
    assert beat is not None

    overall = Measurements()
    overall.give("heart_rate_bpm", mean_rate_bpm(series.intervals["rr_ms"][rows]))
    overall.give("rr_ms", median(series.intervals["rr_ms"][rows]))
    overall.extend(intervals)
    is_whole = end - start == series.sample_count
    overall.extend(series.axes if is_whole else measure_axes(beat, beat_leads, True)[0])

    alive = {*np.array(STANDARD_TWELVE)[~np.isnan(twelve).all(axis=0)]}
    unseen = np.isnan(beat.signal).all(axis=0) & took_turns
    without_beat = tuple(name for name in np.array(beat_leads)[unseen].tolist() if name in alive)
    alive -= {*without_beat}
    if took_turns:  # a limb lead without a beat of its own has those of the other limb leads
        lacking = np.array(beat_leads)[~beat.complete].tolist()
        derived = tuple(name for name in LIMB_LEADS if name in derived or name in lacking)
    at_j, at_j60 = (
        dict(
            zip(
                names,
                map(median, with_derived_leads(mv[rows][typical], series.leads).T),
                strict=True,
            )
        )
        for mv in (series.st_j_mv, series.st_j60_mv)
    )
    leads = {
        name: measure_lead(beat.time_ms, values, beat.marks_ms, (at_j[name], at_j60[name]))
        for name, values in zip(beat_leads, beat.signal.T, strict=True)
        if name in alive and name not in noise_mv
    }
    if leads.keys() & {*LIMB_LEADS} != {*LIMB_LEADS}:  # they share their electrodes
        leads = {name: waves for name, waves in leads.items() if name not in LIMB_LEADS}
    return RestingEcg(
        start / rate,
        end / rate,
        float(series.time_s[rows][chosen[len(chosen) // 2]]),
        beat,
        beat_leads,
        overall,
        leads,
        derived,
        noise_mv,
        view.cycle[:: inputs.STEP],
        recording.subject,
        without_beat,
    )
