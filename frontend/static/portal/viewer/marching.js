// Calipers that slide as a whole, and march: repeat their interval across the paper.

import { svg } from "../dom.js";
import { box } from "../paper/sheet.js";
import { BAR_MM, Calipers, GRIP_MM } from "./calipers.js";

const MIN_STRIDE_MM = 2;
const LONG_STEPS = 10;

export class MarchingCalipers extends Calipers {
  help = "Drag across the paper, or the bar to slide. ← → move the right leg, with Shift the left; ↑ ↓ slide; M marches.";
  marches = false;

  grab(point) {
    const { x } = this.viewer.strip;
    const isNear = (time_s) => Math.abs(x(time_s) - point.x) < GRIP_MM;
    const isOnLeg = this.legs.some(({ time_s }) => isNear(time_s));
    const isOnBar = Math.abs(point.y - BAR_MM) < 1.5 * GRIP_MM && point.time_s > this.span.start_s && point.time_s < this.span.end_s;
    if (isOnLeg || !(isOnBar || this.#strides().some(isNear))) return super.grab(point);
    const from = [...this.legs];
    return { move: (to) => this.#slide(from, to.time_s - point.time_s) };
  }

  press(event) {
    const direction = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (direction) this.#slide(this.legs, (direction * this.stepMm * (event.shiftKey ? LONG_STEPS : 1)) / this.viewer.strip.speed);
    else if (event.key.toLowerCase() === "m" && !event.ctrlKey && !event.metaKey) this.marches = !this.marches;
    else return super.press(event);
    return true;
  }

  draw(strip) {
    const { x, height } = strip;
    const { start_s, end_s } = this.span;
    const strides = this.#strides().map((time_s) => svg("path", { class: "caliper stride", d: `M${x(time_s)} 5V${height - 5}` }));
    return [strides, box(x(start_s), BAR_MM - 0.7, x(end_s) - x(start_s), 1.4, "caliper-bar"), super.draw(strip)];
  }

  #slide(legs, by_s) {
    this.legs = legs.map((leg) => ({ ...leg, time_s: leg.time_s + by_s }));
  }

  /** The repeats on this page, which keep in step when the pages are turned. */
  #strides() {
    const { speed, start_s: left_s, seconds } = this.viewer.strip;
    const { start_s, end_s } = this.span;
    const stride_s = end_s - start_s;
    if (!this.marches || stride_s * speed < MIN_STRIDE_MM) return [];
    const [first, last] = [Math.ceil((left_s - start_s) / stride_s), Math.floor((left_s + seconds - start_s) / stride_s)];
    const steps = Array.from({ length: last - first + 1 }, (_, at) => first + at);
    return steps.filter((step) => step !== 0 && step !== 1).map((step) => start_s + step * stride_s);
  }
}
