// One beat's numbers.

import { el, quiet } from "../dom.js";
import { amount, signed } from "../format.js";
import { LABELS } from "../vocabulary.js";

export function nearestBeat(beats, time_s, within_s = 0.35) {
  const distance = (beat) => Math.abs(beat.time_s - time_s);
  return beats.filter((beat) => distance(beat) <= within_s).sort((one, other) => distance(one) - distance(other))[0];
}

export function beatFacts(beat, lead) {
  const fact = (name, value) => el("span", {}, quiet(name), " ", value);
  const interval = (name, key) => fact(name, amount(beat[key], "ms", 0));
  return [
    el("b", { class: `label-${beat.label}` }, LABELS[beat.label].name, beat.reviewed && " (corrected)"),
    interval("RR", "rr_ms"),
    fact("Rate", amount(beat.heart_rate_bpm, "bpm", 0)),
    interval("PR", "pr_ms"),
    interval("QRS", "qrs_ms"),
    interval("QT", "qt_ms"),
    interval("QTcF", "qtc_fridericia_ms"),
    fact(`ST J+60 in ${lead}`, signed(beat.st_j60_mv[lead], "mV", 2)),
    beat.label !== "N" && beat.prematurity > 0 && fact("Early by", amount(100 * beat.prematurity, "%", 0)),
    beat.typical === false && quiet("Left out of the medians"),
  ];
}
