// A rhythm strip: some leads under one another, on as much paper as its element has room for.

import { Clock } from "../clock.js";
import { div, fill, svg } from "../dom.js";
import { dotted } from "../format.js";
import { EPISODE_LINE_MM, beatLabels, episodeSpans, placeEpisodes, waveMarks } from "./marks.js";
import { BOLD_MM, CUT_OFF, GAIN, PULSE_MM, SPEED, Trace, box, locateOn, pulse, sheet, text, within } from "./sheet.js";

const LIFE_SIZE_PX_PER_MM = 3.7;
const WIDEST_MM = PULSE_MM + 10 * SPEED;
const BAND_MM = 5; // for the beat labels above, and the times below
const MAX_ROW_MM = 60;
const MAX_GROWING_ROWS = 3; // of more leads, the inner ones overlap as on any ECG paper
const CLEAR_MM = 0.5;
export const FOCUS_S = 0.22;
const TIME_LABEL_MM = 25;
const SCALE_LABEL_MM = 36;

export class Strip {
  node = div("strip");
  #width_px = 0;
  #grown = { key: null };

  /**
   * A row grows from `rowMm` to `maxRowMm` for tall beats. In a `steady` strip it does not shrink
   * again, or the paper would jump at every page. One with no control for its gain `halves` that for
   * beats that are taller still. `spareMm` is room under the last lead, for the caller.
   */
  constructor({ speed = SPEED, gain = GAIN, rowMm = 30, maxRowMm = MAX_ROW_MM, spareMm = 0, steady = false, halves = false, minPxPerMm = LIFE_SIZE_PX_PER_MM, clock = new Clock() } = {}) {
    Object.assign(this, { speed, gain, rowMm, maxRowMm, spareMm, steady, halves, minPxPerMm, clock });
  }

  get width() {
    this.#width_px = this.node.clientWidth || this.#width_px; // its tab may be left before the signal comes
    return Math.min(Math.max(Math.floor(this.#width_px / this.minPxPerMm), 60), WIDEST_MM);
  }

  /** How much of the signal fits. */
  get seconds() {
    return (this.width - PULSE_MM) / this.speed;
  }

  x = (time_s) => PULSE_MM + (time_s - this.start_s) * this.speed;

  /** Where a pointer event is: on the paper in mm, and in the recording. */
  locate(event) {
    return locateOn(this, event);
  }

  /**
   * `signal` is an answer of the API's signal route, and `beats` are rows of its beats route.
   * Wave marks go on `markedLead`, or the first lead. `focus_s` is a moment to highlight.
   */
  draw({ signal, start_s = signal.start_s, beats = [], episodes = [], marks = true, markedLead, focus_s }) {
    this.start_s = start_s;
    const { width, x } = this;
    if (this.halves) this.gain = GAIN;
    this.#placeRows(signal);
    if (this.halves && this.#isCut) {
      this.gain = GAIN / 2;
      this.#placeRows(signal);
    }
    this.marked = this.rows.find(({ trace }) => trace.name === markedLead) ?? this.rows[0];
    const placed = placeEpisodes(episodes, x, width);
    this.#grown.lines = Math.max(this.#grown.lines, ...placed.map(({ line }) => line + 1));
    const foot = this.#foot;
    const names_mm = this.#grown.lines * EPISODE_LINE_MM;
    const height = (this.height = foot + this.spareMm + names_mm + BAND_MM);
    const end_s = start_s + this.seconds;
    const shown = beats.filter(({ time_s }) => time_s >= start_s && time_s <= end_s);
    const remarks = dotted(signal.filter && `Filtered: ${signal.filter}`, this.#isCut && CUT_OFF);
    this.paper = sheet(width, height, `ECG, ${signal.leads.map(({ name }) => name).join(", ")}, from ${this.clock.moment(start_s)}`);
    const waves = [this.rows.map(({ trace, y }) => trace.path(x, y, start_s, end_s)), marks && waveMarks(shown, signal.sampling_rate, this.marked.trace, x, this.marked.y)];
    const content = [
      box(0, 0, width, BAND_MM, "margin"),
      box(0, foot + this.spareMm, width, names_mm + BAND_MM, "margin"),
      this.#footer(signal),
      episodeSpans(placed, BAND_MM, foot, foot + this.spareMm),
      focus_s != null && box(x(focus_s - FOCUS_S), 0, 2 * FOCUS_S * this.speed, foot, "focus"),
      within(width, BAND_MM, foot, waves),
      this.rows.map(({ trace, baseline, gain }) => [signal.unit && pulse(baseline, gain), text(1.2, baseline + 4, trace.name, "lead")]),
      beatLabels(shown, x, 3.6),
      remarks && text(width - 1.5, BAND_MM + 3, remarks, "end haloed"),
    ];
    this.paper.append(svg("g", {}, content));
    fill(this.node, this.paper);
  }

  get #foot() {
    return this.rows.reduce((sum, { height }) => sum + height, BAND_MM);
  }

  get #isCut() {
    return this.rows.some(({ trace, y }) => y(trace.max) < BAND_MM || y(trace.min) > this.#foot);
  }

  #placeRows(signal) {
    const key = [this.gain, this.rowMm, signal.leads.map(({ name }) => name)].join();
    if (!this.steady || key !== this.#grown.key) this.#grown = { key, rows: [], lines: this.steady ? 1 : 0 };
    this.rows = [];
    for (const lead of signal.leads) this.rows.push(this.#row(signal, lead));
  }

  /** The next row. Its baseline is on a bold line, with the room that its waves need on either side. */
  #row(signal, lead) {
    const [at, many, top] = [this.rows.length, signal.leads.length, this.#foot];
    const trace = new Trace(signal, lead);
    const gain = signal.unit ? this.gain : (trace.fittingGain() * this.gain) / GAIN;
    const room = (reach_mm) => BOLD_MM * Math.ceil(reach_mm / BOLD_MM);
    const above = room(Math.max((trace.max - trace.level) * gain + CLEAR_MM, signal.unit ? gain : 0));
    const below = room((trace.level - trace.min) * gain + CLEAR_MM);
    const mayGrow = many <= MAX_GROWING_ROWS || at === 0 || at === many - 1;
    const height = Math.max(this.rowMm, this.#grown.rows[at] ?? 0, mayGrow ? Math.min(above + below, this.maxRowMm) : 0);
    this.#grown.rows[at] = height;
    const wanted = height >= above + below ? above + (height - above - below) / 2 : (height * above) / (above + below);
    const baseline = top + Math.min(BOLD_MM * Math.round(wanted / BOLD_MM), height - BOLD_MM);
    return { trace, gain, top, height, baseline, y: (value) => baseline - (value - trace.level) * gain };
  }

  #footer({ unit }) {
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
    return [times, text(width - 1.5, height - 1.2, scale, "end")];
  }
}
