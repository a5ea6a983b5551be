// What the analysis found, drawn on the paper: wave marks, beat labels and episodes.

import { el, svg } from "../dom.js";
import { sentence } from "../format.js";
import { LABELS, MARKS, SHADED_KINDS } from "../vocabulary.js";
import { PULSE_MM, box, text } from "./sheet.js";

const SHADED = [...SHADED_KINDS, "omitted"];
const MIN_MM_FOR_RR = 7.5;
const LETTER_MM = 1.3;
export const EPISODE_LINE_MM = 4;
const AROUND_WAVE_MM = 1.5;

export const waveClass = (mark) => `wave-${mark.match(/^(p|t)_/)?.[1] ?? "qrs"}`;

/** A dot for a peak, and a tick for where a wave begins or ends. */
export function markShape(mark, x, y) {
  return mark.endsWith("peak")
    ? svg("circle", { class: `peak ${waveClass(mark)}`, cx: x, cy: y, r: 0.42 })
    : svg("path", { class: `bound ${waveClass(mark)}`, d: `M${x} ${y - 1.7}v3.4` });
}

/** The marks of `beats` on one trace. Marks are in samples. */
export function waveMarks(beats, rate, trace, x, y) {
  return beats.flatMap((beat) =>
    Object.keys(MARKS).map((mark) => {
      const value = beat[mark] == null ? null : trace.valueAt(beat[mark] / rate);
      return value != null && markShape(mark, x(beat[mark] / rate), y(value));
    }),
  );
}

/** The waves that a statement rests on, in each beat at `peaks_s`. */
export function evidenceMarks(marks, peaks_s, trace, x, y) {
  const inBeat = (peak_s, { start_ms, end_ms }) => {
    const [from_s, to_s] = [peak_s + start_ms / 1000, peak_s + end_ms / 1000];
    const heights = trace.between(from_s, to_s).map(y);
    if (!heights.length) return null;
    const [top, foot] = [Math.min(...heights) - AROUND_WAVE_MM, Math.max(...heights) + AROUND_WAVE_MM];
    return svg("g", { class: "evidence-mark" }, box(x(from_s), top, x(to_s) - x(from_s), foot - top), trace.path(x, y, from_s, to_s, "wave"));
  };
  return peaks_s.map((peak_s) => marks.map((mark) => inBeat(peak_s, mark)));
}

/** With the names of its marked waves, which would collide if each stood at its wave. */
export function leadName(x, y, name, isDerived, marks) {
  const waves = [...new Set(marks.map(({ wave }) => wave))].join(", ");
  const words = [name, isDerived && "*", waves && svg("tspan", {}, `: ${waves}`)];
  return text(x, y, words, waves ? "lead chosen" : "lead");
}

/** Each beat's letter, with the RR interval in ms before it where there is room. */
export function beatLabels(beats, x, y) {
  return beats.map(({ time_s, label, rr_ms, reviewed, paced }) => {
    const [left, right] = [x(time_s - (rr_ms ?? 0) / 1000), x(time_s)];
    const fits = right - left >= MIN_MM_FOR_RR && left + right > MIN_MM_FOR_RR;
    return [
      text(right, y, paced ? "P" : label, `label label-${label}${reviewed ? " reviewed" : ""}`),
      fits && text((left + right) / 2, y - 0.2, Math.round(rr_ms), "middle"),
    ];
  });
}

/** Where each episode's bar goes: from `left` to `right`, on the first `line` that has room for its name. */
export function placeEpisodes(episodes, x, width) {
  const takenUntil = []; // for each line of bars, where its last bar or name ends
  return episodes.toSorted((one, other) => one.start_s - other.start_s).flatMap(({ kind, start_s, end_s, label = sentence(kind) }) => {
    const [left, right] = [Math.max(x(start_s), PULSE_MM), Math.min(x(end_s), width)];
    if (right <= left) return [];
    const nameLeft = Math.max(Math.min(left, width - LETTER_MM * label.length - 1), 0);
    const line = [...takenUntil, 0].findIndex((until) => until <= nameLeft);
    takenUntil[line] = Math.max(right, nameLeft + LETTER_MM * label.length);
    return { kind, label, left, right, nameLeft, line };
  });
}

/** Named bars, in lines from `namesTop` down. What was not read is shaded too, from `top` to `foot`. */
export function episodeSpans(placed, top, foot, namesTop) {
  return placed.map(({ kind, label, left, right, nameLeft, line }) => {
    const y = namesTop + EPISODE_LINE_MM * line;
    return svg(
      "g",
      { class: `episode episode-${kind.split("_")[0]}` },
      SHADED.includes(kind) && box(left, top, right - left, foot - top, "shade"),
      box(left, y + 0.2, Math.max(right - left - 0.4, 0.4), 0.6),
      text(nameLeft, y + 3.2, label),
    );
  });
}

export function marksKey() {
  const item = (sign, words, className) => el("span", {}, el("b", { class: className }, sign), words);
  return el(
    "span",
    { class: "key" },
    ["P", "QRS", "T"].map((wave) => item("|•|", wave, `wave-${wave.toLowerCase()}`)),
    Object.entries(LABELS).map(([label, { noun }]) => item(label, noun)),
    item("P", "paced"),
    el("span", {}, "RR in ms"),
  );
}
