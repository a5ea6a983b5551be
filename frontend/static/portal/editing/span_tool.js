// Choosing a stretch of the recording, to call it unreadable, AF or not AF.

import { onSubmit } from "../dialogs.js";
import { button, el, inline, quiet } from "../dom.js";
import { duration } from "../format.js";
import { box, text } from "../paper/sheet.js";
import { readSpan, setTime, timeInput } from "../report/parts.js";
import { Calipers } from "../viewer/calipers.js";

const KINDS = { unreadable: "Unreadable", af: "Atrial fibrillation", not_af: "Not AF" };
const FIRST_REACH_S = 1;

export class SpanTool extends Calipers {
  stepMm = 2.5;

  /** `finish(change)` gets the correction, or nothing if the reviewer gives up. */
  constructor(viewer, finish) {
    super(viewer);
    const { clock, report } = viewer.page;
    this.finish = finish;
    const first = firstSpan(viewer);
    this.legs = [{ time_s: first.start_s }, { time_s: first.end_s }];
    this.inputs = ["Start", "End"].map((edge) => timeInput(clock, { "aria-label": `${edge} of the span to mark` }));
    let kind;
    const choose = (chosen) => {
      kind = chosen;
      this.node.requestSubmit();
    };
    this.node = el(
      "form",
      { class: "row" },
      inline("From", this.inputs[0]),
      inline("to", this.inputs[1]),
      Object.entries(KINDS).map(([key, name]) => button(name, () => choose(key))),
      button("Cancel", () => finish()),
      quiet("Drag across the paper or type the times. ← → move the end, and with Shift the start."),
    );
    onSubmit(this.node, () => {
      const { start_s, end_s } = readSpan(clock, ...this.inputs);
      // Outwards, or a sliver of an episode would be left.
      const rate = report.recording.sampling_rate_hz;
      const last = Math.round(viewer.page.source.study.recording.duration_s * rate);
      finish({ kind, start: Math.max(Math.floor(start_s * rate), 0), end: Math.min(Math.ceil(end_s * rate), last) });
    });
  }

  press(event) {
    if (event.key !== "Escape") return super.press(event);
    this.finish();
    return true;
  }

  draw({ x, height, width }) {
    const { start_s, end_s } = this.span;
    // Only when the legs have moved, or a time that is being typed would be lost.
    if (this.shown !== `${start_s} ${end_s}`) [start_s, end_s].forEach((time_s, at) => setTime(this.viewer.page.clock, this.inputs[at], Math.max(time_s, 0)));
    this.shown = `${start_s} ${end_s}`;
    const [left, right] = [Math.max(x(start_s), -1), Math.min(x(end_s), width + 1)];
    return right > left && [box(left, 5, right - left, height - 10, "span"), text((left + right) / 2, 8.8, duration(end_s - start_s), "lead middle reading")];
  }
}

/** What the calipers hold, else the AF episode at the cursor, else a little around the cursor. */
function firstSpan({ calipers, data, focus_s, middle_s }) {
  const time_s = focus_s ?? middle_s;
  const af = data.episodes.find(({ kind, start_s, end_s }) => kind === "af" && start_s <= time_s && time_s <= end_s);
  return calipers?.span ?? af ?? { start_s: Math.max(time_s - FIRST_REACH_S, 0), end_s: time_s + FIRST_REACH_S };
}
