// Moving the marks of the selected beat: by their handles, or with the arrow keys.

import { svg } from "../dom.js";
import { amount, dotted } from "../format.js";
import { waveClass } from "../paper/marks.js";
import { MARKS } from "../vocabulary.js";

// In the order of the beat, each with the ms from R at which a missing one first appears.
const USUAL_MS = { p_on: -200, p_peak: -150, p_off: -100, qrs_on: -40, r_peak: 0, qrs_off: 50, t_peak: 260, t_off: 350 };
export const MOVABLE = Object.keys(USUAL_MS);
const INTERVALS = { PR: ["p_on", "qrs_on"], QRS: ["qrs_on", "qrs_off"], QT: ["qrs_on", "t_off"] };
const GRIP_MM = 2.2;
const DRAG_MM = 0.2;
const STEP_MS = 4;
const LONG_STEP_MS = 20;

export class MarkTool {
  #held = null;

  /** `edit(change)` sends a correction. */
  constructor(viewer, edit) {
    Object.assign(this, { viewer, edit, rate: viewer.page.report.recording.sampling_rate_hz });
  }

  /** `{mark, to}` of the selected beat, until it is placed or another beat is selected. */
  get held() {
    if (this.#held?.sample !== this.viewer.beat?.r_peak) this.#held = null;
    return this.#held;
  }

  hold(mark) {
    const { beat } = this.viewer;
    this.#held = beat && mark ? { sample: beat.r_peak, mark } : null;
    if (this.#held) this.#moveTo(beat[mark] ?? beat.r_peak + (USUAL_MS[mark] * this.rate) / 1000);
  }

  holdNext(direction) {
    const at = this.held ? MOVABLE.indexOf(this.held.mark) + direction : Math.min(direction, 0);
    this.hold(MOVABLE.at(at % MOVABLE.length));
  }

  nudge(direction, step_ms = STEP_MS) {
    this.#moveTo(this.held.to + direction * Math.max(Math.round((step_ms * this.rate) / 1000), 1));
  }

  /** Send the held mark's place. Null removes the mark. */
  place(to = this.held.to) {
    const { sample, mark } = this.held;
    const from = this.viewer.beat[mark];
    this.#held = null;
    if (to !== (from == null ? null : Math.round(from))) this.edit({ kind: "move", sample, mark, to });
  }

  grab(point) {
    const distance = ({ x, y, traceY }) => Math.hypot(x - point.x, Math.min(Math.abs(y - point.y), Math.abs(traceY - point.y)));
    const [nearest] = this.#handles().sort((one, other) => distance(one) - distance(other));
    if (!nearest || distance(nearest) > GRIP_MM) return undefined;
    if (this.held?.mark !== nearest.mark) this.hold(nearest.mark);
    const from = this.held.to;
    let moved = false;
    return {
      move: ({ x, time_s }) => {
        moved ||= Math.abs(x - point.x) > DRAG_MM;
        if (moved && this.held) this.#moveTo(from + (time_s - point.time_s) * this.rate);
      },
      drop: (released) => {
        if (released && moved && this.held) this.place();
        this.viewer.draw();
      },
    };
  }

  press({ key, shiftKey }) {
    if (!this.held) return false;
    const step_ms = shiftKey ? LONG_STEP_MS : STEP_MS;
    const act = {
      ArrowLeft: () => this.nudge(-1, step_ms),
      ArrowRight: () => this.nudge(1, step_ms),
      Enter: () => this.place(),
      Delete: () => this.place(null),
      Backspace: () => this.place(null),
      Escape: () => this.hold(null),
    }[key];
    act?.();
    return Boolean(act);
  }

  draw({ height }) {
    const handle = ({ mark, x, y, traceY }) =>
      svg(
        "g",
        { class: waveClass(mark) },
        svg("path", { class: "bound thin", d: mark.endsWith("peak") ? `M${x} ${y}V${traceY}` : `M${x} 5V${height - 5}` }),
        svg("circle", { class: mark === this.held?.mark ? "handle held" : "handle", cx: x, cy: y, r: 1, "data-mark": mark }, svg("title", {}, MARKS[mark])),
      );
    return this.#handles().map(handle);
  }

  /** The intervals as they will be. */
  get reading() {
    const marks = this.#marks;
    const interval = ([name, [from, to]]) =>
      marks[from] != null && marks[to] != null && `${name} ${amount((1000 * (marks[to] - marks[from])) / this.rate, "ms", 0)}`;
    return dotted(`Moving the ${MARKS[this.held.mark]}`, Object.entries(INTERVALS).map(interval));
  }

  get #marks() {
    return { ...this.viewer.beat, ...(this.held && { [this.held.mark]: this.held.to }) };
  }

  /** Onsets and ends hang from the top of the row and peaks from its foot, or they would crowd. */
  #handles() {
    const { x, marked, rowMm } = this.viewer.strip;
    const marks = this.#marks;
    return MOVABLE.filter((mark) => marks[mark] != null).map((mark) => ({
      mark,
      x: x(marks[mark] / this.rate),
      y: marked.top + (mark.endsWith("peak") ? rowMm - 2 : 2),
      traceY: marked.y(marked.trace.valueAt(marks[mark] / this.rate) ?? marked.trace.level),
    }));
  }

  /** A mark stops at its neighbours. */
  #moveTo(sample) {
    const { beat, page } = this.viewer;
    const at = MOVABLE.indexOf(this.#held.mark);
    const places = (marks) => marks.map((mark) => beat[mark]).filter((place) => place != null);
    const least = Math.ceil(Math.max(0, ...places(MOVABLE.slice(0, at))));
    const most = Math.floor(Math.min(page.clock.duration_s * this.rate - 1, ...places(MOVABLE.slice(at + 1))));
    this.#held.to = Math.min(Math.max(Math.round(sample), least), most);
  }
}
