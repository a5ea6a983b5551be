// A rhythm strip: some leads under one another, on as much paper as its element has room for.

import { Clock } from "../clock.js";
import { div, fill, svg } from "../dom.js";
import { dotted } from "../format.js";
import { beatLabels, episodeSpans, waveMarks } from "./marks.js";
import { GAIN, PULSE_MM, SPEED, Trace, box, pulse, sheet, text } from "./sheet.js";

const MIN_PX_PER_MM = 3.7; // about life size
const WIDEST_MM = PULSE_MM + 10 * SPEED;
const BAND_MM = 5; // for the beat labels above, and the times below
const FOCUS_S = 0.22;
const TIME_LABEL_MM = 25;
const SCALE_LABEL_MM = 36;

export class Strip {
  node = div("strip");

  /** `spareMm` leaves room under the last lead, for the caller to draw in. */
  constructor({ speed = SPEED, gain = GAIN, rowMm = 30, spareMm = 0, clock = new Clock() } = {}) {
    Object.assign(this, { speed, gain, rowMm, spareMm, clock });
  }

  get width() {
    return Math.min(Math.max(Math.floor(this.node.clientWidth / MIN_PX_PER_MM), 60), WIDEST_MM);
  }

  /** How much of the signal fits. */
  get seconds() {
    return (this.width - PULSE_MM) / this.speed;
  }

  x = (time_s) => PULSE_MM + (time_s - this.start_s) * this.speed;

  /** Where a pointer event is: on the paper in mm, and in the recording. */
  locate({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.paper.getScreenCTM().inverse());
    return { x, y, time_s: this.start_s + (x - PULSE_MM) / this.speed };
  }

  /**
   * `signal` is an answer of the API's signal route, and `beats` are rows of its beats route.
   * Wave marks go on `markedLead`, or the first lead. `focus_s` is a moment to highlight.
   */
  draw({ signal, start_s = signal.start_s, beats = [], episodes = [], marks = true, markedLead, focus_s }) {
    this.start_s = start_s;
    this.rows = signal.leads.map((lead, at) => this.#row(signal, lead, at));
    this.marked = this.rows.find(({ trace }) => trace.name === markedLead) ?? this.rows[0];
    this.height = 2 * BAND_MM + this.rows.length * this.rowMm + this.spareMm;
    const { width, height, x, marked } = this;
    const end_s = start_s + this.seconds;
    const shown = beats.filter(({ time_s }) => time_s >= start_s && time_s <= end_s);
    const names = signal.leads.map(({ name }) => name).join(", ");
    this.paper = sheet(width, height, `ECG, ${names}, from ${this.clock.moment(start_s)}`);
    const content = [
      box(0, 0, width, BAND_MM, "margin"),
      this.#footer(signal),
      episodeSpans(episodes, x, width, BAND_MM, height - BAND_MM),
      focus_s != null && box(x(focus_s - FOCUS_S), 0, 2 * FOCUS_S * this.speed, height, "focus"),
      this.rows.map(({ trace, y, top, baseline, gain }) => [
        signal.unit && pulse(baseline, gain),
        trace.path(x, y, start_s, end_s),
        text(1.2, baseline + 4, trace.name, "lead"),
      ]),
      marks && waveMarks(shown, signal.sampling_rate, marked.trace, x, marked.y),
      beatLabels(shown, x, 3.6),
    ];
    this.paper.append(svg("g", {}, content));
    fill(this.node, this.paper);
  }

  #row(signal, lead, at) {
    const trace = new Trace(signal, lead);
    const gain = signal.unit ? this.gain : (trace.fittingGain() * this.gain) / GAIN;
    const top = BAND_MM + at * this.rowMm;
    const baseline = trace.baselineIn(top, this.rowMm, gain);
    return { trace, gain, top, baseline, y: (value) => baseline - (value - trace.level) * gain };
  }

  #footer({ unit, filter }) {
    const { width, height, clock } = this;
    const step_s = Math.ceil(TIME_LABEL_MM / this.speed);
    const offset_s = clock.sinceMidnight_s % 1;
    const times = [];
    let time_s = Math.ceil(this.start_s + offset_s) - offset_s;
    for (; this.x(time_s) < width - SCALE_LABEL_MM || !times.length; time_s += step_s) {
      const tick = svg("path", { class: "pulse", d: `M${this.x(time_s)} ${height - BAND_MM}v1.2` });
      times.push(tick, text(this.x(time_s), height - 1.2, clock.time(time_s), "middle"));
    }
    const scale = dotted(`${this.speed} mm/s`, unit ? `${this.gain} mm/mV` : "not calibrated");
    const filtering = filter && text(width - 1.5, BAND_MM + 3, `Filtered: ${filter}`, "end haloed");
    return [box(0, height - BAND_MM, width, BAND_MM, "margin"), times, text(width - 1.5, height - 1.2, scale, "end"), filtering];
  }
}
