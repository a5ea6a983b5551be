// A short recording of few leads on one sheet, as a watch prints it.

import { button, div, el, fill, onWidth, quiet, scroller } from "../dom.js";
import { dotted, duration } from "../format.js";
import { FILTER_HINT, filtered } from "../paper/filter.js";
import { GAIN, cut } from "../paper/sheet.js";
import { Strip } from "../paper/strip.js";
import { SUMMARY_PX_PER_MM, gainChoice, latest, momentCaption } from "./parts.js";

const LONGEST_STRIP_S = 60;
const WIDE_PX = 700;
const FITTED_LINES = 4; // more would be too small to read, so they scroll

export class StripSheet {
  gain = GAIN;
  isFiltered = false;
  #pointed = null;

  constructor(page) {
    this.page = page;
    this.shown_s = Math.min(page.clock.duration_s, LONGEST_STRIP_S);
    this.frame = scroller("Rhythm strip", "lines fitted");
    this.status = el("div", { class: "under-paper", role: "status" });
    const choice = gainChoice((gain) => {
      this.gain = gain;
      this.#draw();
    });
    const toggleFilter = () => {
      filter.ariaPressed = String((this.isFiltered = !this.isFiltered));
      this.#draw();
    };
    const filter = button("Filter", toggleFilter, { title: FILTER_HINT, "aria-pressed": "false" });
    const controls = div("row screen-only", page.report.recording.calibrated && choice, filter);
    this.node = div("tracing", div("heading paper-controls", el("h2", {}, "Rhythm strip"), controls), this.frame, this.status);
    onWidth(this.frame, () => this.#draw());
  }

  build() {
    this.#pointed = null;
    this.frame.ariaBusy = "true";
    this.#load().finally(() => (this.frame.ariaBusy = null));
    return this.node;
  }

  /** Highlight a moment. False if the sheet does not hold it. */
  point(time_s, about) {
    if (time_s > this.shown_s || (about.lead && about.lead !== this.page.report.recording.marked_lead)) return false;
    this.#pointed = { time_s, about };
    this.#draw();
    this.frame.querySelector(".focus")?.scrollIntoView({ block: "nearest" });
    return true;
  }

  #load = latest(
    () => this.page.stripData(0, this.shown_s, [this.page.report.recording.marked_lead]),
    (data) => {
      this.data = data;
      this.#draw();
    },
  );

  #draw() {
    const { page, data, gain, frame, shown_s } = this;
    if (!data || !frame.clientWidth) return;
    const signal = this.isFiltered ? filtered(data.signal) : data.signal;
    const [lines, strips] = [div("paper-stack"), []];
    const rowMm = page.rowMm([data.markedLead], gain, shown_s < 35 && frame.clientWidth > WIDE_PX ? 40 : 25); // three lines fill a desk's screen
    fill(frame, lines);
    for (let start_s = 0; start_s < shown_s - 0.2 || !start_s; start_s += strips.at(-1).seconds) {
      const strip = new Strip({ clock: page.clock, gain, rowMm, minPxPerMm: SUMMARY_PX_PER_MM });
      lines.append(strip.node);
      const end_s = start_s + strip.seconds;
      const focus_s = this.#pointed?.time_s >= start_s && this.#pointed.time_s < end_s ? this.#pointed.time_s : null;
      strip.draw({ ...data, start_s, signal: cut(signal, start_s, end_s), marks: false, focus_s });
      strip.node.addEventListener("click", (event) => page.openInViewer(strip.locate(event).time_s));
      strips.push(strip);
    }
    const height = strips.reduce((sum, strip) => sum + strip.height + 2, 0);
    if (strips.length <= FITTED_LINES) lines.style.setProperty("--aspect", strips[0].width / height);
    const { duration_s } = page.clock;
    const usual = dotted(duration_s > shown_s + 1 && `The first ${shown_s} s of ${duration(duration_s)}`, "A click on the paper opens that moment in the viewer");
    fill(this.status, this.#pointed ? momentCaption(page, this.#pointed.time_s, this.#pointed.about) : quiet(usual));
  }
}
