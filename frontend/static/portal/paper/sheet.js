// The parts of a sheet of ECG paper, as SVG in millimetres.

import { svg } from "../dom.js";

export const SPEED = 25; // mm/s
export const GAIN = 10; // mm/mV
export const SPEEDS = [5, 12.5, 25, 50, 100];
export const GAINS = [2.5, 5, 10, 20, 40];
export const PULSE_MM = 10; // the margin that holds the calibration pulse
export const BOLD_MM = 5;
export const CUT_OFF = "Cut off: lower the gain";
const UNCALIBRATED_MM = 16;

export function sheet(width, height, label) {
  const lines = (step) => {
    const every = (length) => Array.from({ length: Math.floor(length / step) }, (_, at) => (at + 1) * step);
    return every(width).map((x) => `M${x} 0V${height}`).join("") + every(height).map((y) => `M0 ${y}H${width}`).join("");
  };
  return svg(
    "svg",
    { class: "paper", viewBox: `0 0 ${width} ${height}`, style: `--aspect: ${width / height}`, role: "img", "aria-label": label },
    svg("path", { class: "fine", d: lines(1) }),
    svg("path", { class: "bold", d: lines(BOLD_MM) }),
  );
}

export const text = (x, y, words, className) => svg("text", { x, y, class: className }, words);
export const box = (x, y, width, height, className) => svg("rect", { x, y, width, height, class: className });

/** Draws nothing above `top` or under `foot`, where the labels are. */
export const within = (width, top, foot, content) => svg("svg", { y: top, width, height: foot - top, viewBox: `0 ${top} ${width} ${foot - top}` }, content);

/** Where a pointer event is on a strip's or a sheet's paper: in mm, and in the recording. */
export function locateOn({ paper, start_s, speed }, { clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(paper.getScreenCTM().inverse());
  return { x, y, time_s: start_s + (x - PULSE_MM) / speed };
}

/** One millivolt high, and 5 mm wide. */
export function pulse(baseline, gain) {
  return svg("path", { class: "pulse", d: `M1 ${baseline}h1.5v${-gain}h5v${gain}h1.5` });
}

/** The part of a window of the signal that lies between two times. */
export function cut(signal, from_s, to_s) {
  const [first, last] = [from_s, to_s].map((time_s) => Math.max(Math.ceil((time_s - signal.start_s) / signal.step_s), 0));
  const part = (values) => values?.slice(first, last + 1);
  const leads = signal.leads.map(({ name, values, min, max }) => ({ name, values: part(values), min: part(min), max: part(max) }));
  return { ...signal, start_s: signal.start_s + first * signal.step_s, leads };
}

/** One lead of a window of the signal: samples, or the extremes of each step. Null is a gap. */
export class Trace {
  constructor({ start_s, step_s }, { name, values, min, max }) {
    this.name = name;
    this.start_s = start_s;
    this.step_s = values ? step_s : step_s / 2;
    this.values = values ?? min.flatMap((low, at) => [low, max[at]]);
    const sorted = Float32Array.from(this.values.filter((value) => value != null)).sort();
    const quantile = (share) => sorted[Math.round(share * (sorted.length - 1))] ?? 0;
    [this.min, this.low, this.level, this.high, this.max] = [0, 0.002, 0.5, 0.998, 1].map(quantile);
  }

  valueAt(time_s) {
    return this.values[Math.round((time_s - this.start_s) / this.step_s)];
  }

  /** The values of a span, or none unless the trace holds all of it. */
  between(from_s, to_s) {
    const [first, last] = [from_s, to_s].map((time_s) => Math.round((time_s - this.start_s) / this.step_s));
    return first < 0 || last >= this.values.length ? [] : this.values.slice(first, last + 1).filter((value) => value != null);
  }

  /** The gain at which a signal of unknown unit has the size of an ordinary ECG. */
  fittingGain() {
    return UNCALIBRATED_MM / (this.high - this.low || 1);
  }

  /** `x(time_s)` and `y(value)` give millimetres. */
  path(x, y, from_s = -Infinity, to_s = Infinity, className = "trace") {
    let [d, pen] = ["", "M"];
    this.values.forEach((value, at) => {
      const time_s = this.start_s + at * this.step_s;
      const drawn = value != null && time_s >= from_s && time_s <= to_s;
      if (drawn) d += `${pen}${x(time_s).toFixed(2)} ${y(value).toFixed(2)}`;
      pen = drawn ? "L" : "M";
    });
    return svg("path", { class: className, d });
  }
}
