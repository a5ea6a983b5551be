// Calipers: drag across the paper, or move their legs with the arrow keys.

import { svg } from "../dom.js";
import { amount, dotted, signed } from "../format.js";
import { text } from "../paper/sheet.js";

export const GRIP_MM = 2;
export const BAR_MM = 10;
const MIN_RR_MS = 200;

export class Calipers {
  stepMm = 0.1;

  constructor(viewer) {
    this.viewer = viewer;
    const { beat, middle_s, strip } = viewer;
    const end_s = beat?.time_s ?? middle_s;
    const y = strip.marked.baseline;
    this.legs = [{ time_s: Math.max(end_s - (beat?.rr_ms ?? 1000) / 1000, viewer.start_s), y }, { time_s: end_s, y }];
  }

  get span() {
    const times = this.legs.map(({ time_s }) => time_s);
    return { start_s: Math.min(...times), end_s: Math.max(...times) };
  }

  get reading() {
    const { strip, data } = this.viewer;
    const ms = 1000 * (this.span.end_s - this.span.start_s);
    const rise_mm = this.legs[0].y - this.legs[1].y;
    return dotted(
      amount(ms, "ms", 0),
      ms >= MIN_RR_MS && amount(60_000 / ms, "bpm", 0),
      data.signal.unit && Math.abs(rise_mm) >= 0.2 && signed(rise_mm / strip.gain, "mV", 2),
    );
  }

  grab(point) {
    let held = this.legs.findIndex(({ time_s }) => Math.abs(this.viewer.strip.x(time_s) - point.x) < GRIP_MM);
    if (held < 0) [this.legs, held] = [[point, point], 1];
    return { move: (to) => (this.legs[held] = to) };
  }

  press({ key, shiftKey }) {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!direction) return false;
    const held = shiftKey ? 0 : 1;
    this.legs[held] = { ...this.legs[held], time_s: this.legs[held].time_s + (direction * this.stepMm) / this.viewer.strip.speed };
    return true;
  }

  draw({ x, height, width }) {
    const [one, other] = this.legs.map(({ time_s, y }) => ({ x: x(time_s), y }));
    const middle = (one.x + other.x) / 2;
    const isOnPaper = Math.max(one.x, other.x) > 0 && Math.min(one.x, other.x) < width;
    const d = [one, other].map((leg) => `M${leg.x} 5V${height - 5}M${leg.x - 1} ${leg.y}h2`).join("") + `M${one.x} ${BAR_MM}H${other.x}`;
    return isOnPaper && [svg("path", { class: "caliper", d }), text(Math.min(Math.max(middle, 24), width - 24), BAR_MM - 1.6, this.reading, "lead middle reading")];
  }
}
