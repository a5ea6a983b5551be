// Full disclosure: minutes of one lead in small lines, to scan for what the analysis missed.

import { button, div, el, fill, quiet, svg } from "../dom.js";
import { dotted, duration } from "../format.js";
import { Trace, box, cut, text } from "../paper/sheet.js";
import { latest } from "../report/parts.js";
import { COUNTED_LABELS } from "../vocabulary.js";

const LINES = 10;
const LINE_PX = 30;
const WIDE_PX = 900; // from here on a line holds a minute
const BEAT_REACH_S = 0.2;
const SHADED = { vf: "arrest_percent", asystole: "arrest_percent", af: "af_percent", flutter: "af_percent", unreadable: "unreadable_percent" };

export class Disclosure {
  starts_s = []; // of the lines

  constructor(viewer) {
    Object.assign(this, { viewer, clock: viewer.page.clock, left: viewer.page.clock.manyDays ? 84 : 52 });
    this.frames = svg("g", { class: "frames" });
    this.picture = svg("svg", { width: "100%", role: "img", "aria-label": "Full disclosure", onclick: (event) => viewer.focusOn(this.#timeAt(event)) });
    this.caption = quiet();
    const turn = (words, direction) => button(words, () => this.turn(direction), { class: "small" });
    const turns = div("row", div("joined", turn("Earlier", -1), turn("Later", 1)), this.caption);
    this.node = el("div", { class: "stack tight", hidden: true }, turns, div("ruler disclosure", this.picture));
  }

  /** A file that holds only some strips has nothing to disclose. */
  get isOffered() {
    const { report, source } = this.viewer.page;
    return report.kind === "holter" && !source.omitted.length;
  }

  get line_s() {
    return this.node.clientWidth >= WIDE_PX ? 60 : 15;
  }

  turn(direction) {
    return this.viewer.moveTo(this.viewer.start_s + direction * LINES * this.line_s);
  }

  async draw() {
    if (this.node.hidden) return;
    const page_s = LINES * this.line_s;
    const start_s = Math.floor(this.viewer.middle_s / page_s) * page_s;
    const view = `${start_s} ${this.viewer.lead} ${this.node.clientWidth}`;
    if (view !== this.view) await this.#load({ start_s, end_s: Math.min(start_s + page_s, this.clock.duration_s) });
    this.view = view;
    fill(this.frames, this.#boxes(this.viewer, ""));
  }

  #load = latest(
    (span) => {
      const { page, lead } = this.viewer;
      const signal = page.source.signal({ ...span, leads: [lead], points: 2 * LINES * this.node.clientWidth });
      return Promise.all([signal, page.source.beats({ ...span, label: COUNTED_LABELS }), page.allEpisodes()]);
    },
    ([signal, beats, episodes], { start_s, end_s }) => {
      this.starts_s = Array.from({ length: Math.ceil((end_s - start_s) / this.line_s) }, (_, at) => start_s + at * this.line_s);
      const traces = this.starts_s.map((from_s) => cut(signal, from_s, from_s + this.line_s)).map((piece) => new Trace(piece, piece.leads[0]));
      // One scale for the page, from its middling line, so that noise in one flattens no other.
      const usual = traces.map(({ low, high }) => high - low).sort((one, other) => one - other)[traces.length >> 1] || 1;
      const line = (trace, at) => {
        const x = (time_s) => this.#x(time_s - this.starts_s[at]);
        const y = (value) => (at + 0.7) * LINE_PX - ((value - trace.level) / usual) * 0.8 * LINE_PX;
        const ectopic = beats.results.filter(({ time_s }) => time_s >= this.starts_s[at] && time_s < this.starts_s[at] + this.line_s);
        return [
          trace.path(x, y),
          ectopic.map(({ time_s, label }) => [
            trace.path(x, y, time_s - BEAT_REACH_S, time_s + BEAT_REACH_S, `ectopic label-${label}`),
            text(x(time_s) + 2, at * LINE_PX + 10, label, `label-${label}`),
          ]),
          text(this.left - 4, (at + 0.8) * LINE_PX, this.clock.moment(this.starts_s[at]), "end"),
        ];
      };
      const shades = episodes.filter(({ kind }) => kind in SHADED).map((episode) => this.#boxes(episode, SHADED[episode.kind]));
      this.picture.setAttribute("height", LINES * LINE_PX + 6);
      fill(this.picture, shades, traces.map(line), this.frames);
      fill(this.caption, dotted(signal.leads[0].name, `${duration(this.line_s)} a line`, "VF and asystole in red, AF and flutter in purple, unreadable in grey", "Page Up and Page Down turn"));
    },
  );

  #x = (offset_s) => this.left + (offset_s / this.line_s) * (this.node.clientWidth - this.left);

  /** A span, which may run over several lines. */
  #boxes({ start_s, end_s }, className) {
    return this.starts_s.map((from_s, at) => {
      const [left, right] = [Math.max(start_s - from_s, 0), Math.min(end_s - from_s, this.line_s)].map(this.#x);
      return right > left && box(left, at * LINE_PX + 1, right - left, LINE_PX, className);
    });
  }

  #timeAt({ clientX, clientY }) {
    const { left, top, width } = this.picture.getBoundingClientRect();
    const line = Math.min(Math.floor((clientY - top) / LINE_PX), this.starts_s.length - 1);
    const offset_s = Math.max((clientX - left - this.left) / (width - this.left), 0) * this.line_s;
    return Math.min(this.starts_s[line] + offset_s, this.clock.duration_s);
  }
}
