// ECG paper on which the signal runs in from the right. It is drawn when samples come, and only
// shifted in between.

import { div, fill, svg } from "../dom.js";
import { dotted } from "../format.js";
import { beatLabels, waveMarks } from "../paper/marks.js";
import { GAIN, PULSE_MM, SPEED, Trace, box, pulse, sheet, text } from "../paper/sheet.js";

const MIN_PX_PER_MM = 3.7; // about life size
const WIDEST_MM = PULSE_MM + 10 * SPEED;
const BAND_MM = 5;
const MAX_HELD_BACK_S = 1.6; // enough to run smoothly between chunks of a second
const MIN_SHIFT_MM = 4; // a row keeps its place and size until they are clearly wrong
const MIN_RESIZE = 1.5;

export class MovingStrip {
  node = div("strip");
  #head_s = 0; // the moment at the right edge
  #end_s = 0;
  #places = new Map();

  show({ strip, lead: markedLead, calibrated, duration_s }) {
    const traces = strip.leads.map((lead) => new Trace(strip, lead));
    this.#prepare(traces, calibrated);
    this.#end_s = duration_s;
    this.#head_s = Math.max(this.#head_s, duration_s - MAX_HELD_BACK_S);
    this.origin_s = strip.start_s;
    const x = (time_s) => (time_s - this.origin_s) * SPEED;
    const rows = traces.map((trace, at) => ({ trace, y: this.#place(trace, at, calibrated) }));
    const marked = rows.find(({ trace }) => trace.name === markedLead) ?? rows[0];
    const beats = strip.beats.map(({ label, rr_ms, marks }) => ({ ...marks, label, rr_ms, time_s: marks.r_peak }));
    fill(
      this.moving,
      rows.map(({ trace, y }) => trace.path(x, y)),
      waveMarks(beats, 1, marked.trace, x, marked.y),
      box(-this.width, 0, x(duration_s) + this.width, BAND_MM, "margin"), // a tall wave must not hide its label
      beatLabels(beats, x, 3.6),
    );
    this.advance(0);
  }

  advance(seconds) {
    if (!this.moving) return;
    this.#head_s = Math.min(this.#head_s + seconds, this.#end_s);
    const shift = this.width - PULSE_MM - (this.#head_s - this.origin_s) * SPEED;
    this.moving.setAttribute("transform", `translate(${shift.toFixed(2)})`);
    this.node.dataset.time = this.#head_s.toFixed(2);
  }

  /** The paper and all that stands still, anew only if the size or the leads have changed. */
  #prepare(traces, calibrated) {
    const names = traces.map(({ name }) => name);
    const width = Math.min(Math.max(Math.floor(this.node.clientWidth / MIN_PX_PER_MM), 60), WIDEST_MM);
    if (width === this.width && names.join() === this.names) return;
    Object.assign(this, { width, names: names.join(), rowMm: names.length > 3 ? 20 : 35 });
    const height = 2 * BAND_MM + names.length * this.rowMm;
    const paper = sheet(width, height, `Live ECG, ${names.join(", ")}`);
    this.moving = svg("g", { class: "moving" });
    const margin = names.map((name, at) => {
      const foot = BAND_MM + (at + 1) * this.rowMm - BAND_MM;
      return [calibrated && pulse(foot, GAIN), text(1.2, foot + 4, name, "lead")];
    });
    const scale = dotted(`${SPEED} mm/s`, calibrated ? `${GAIN} mm/mV` : "not calibrated");
    const content = [
      box(0, 0, width, BAND_MM, "margin"),
      svg("svg", { x: PULSE_MM, width: width - PULSE_MM, height }, this.moving),
      margin,
      text(width - 1.5, height - 1.2, scale, "end haloed"),
    ];
    paper.append(svg("g", {}, content));
    fill(this.node, paper);
  }

  /** How a lead's values become millimetres. */
  #place(trace, row, calibrated) {
    const wanted = { gain: calibrated ? GAIN : trace.fittingGain(), middle: (trace.low + trace.high) / 2 };
    const kept = this.#places.get(trace.name) ?? wanted;
    const resized = Math.max(kept.gain / wanted.gain, wanted.gain / kept.gain) > MIN_RESIZE;
    const shifted = Math.abs(kept.middle - wanted.middle) * kept.gain > MIN_SHIFT_MM;
    const { gain, middle } = resized || shifted ? wanted : kept;
    this.#places.set(trace.name, { gain, middle });
    return (value) => BAND_MM + (row + 0.5) * this.rowMm - (value - middle) * gain;
  }
}
