// Correcting in the viewer: the bar under the paper, and the keys that do the same.

import { toast } from "../dialogs.js";
import { button, div, el, fill, select, svg } from "../dom.js";
import { nearestBeat } from "../viewer/beat.js";
import { keyList } from "../viewer/viewer.js";
import { LABELS, MARKS } from "../vocabulary.js";
import { askForDiaryEntry, askForStrip } from "./forms.js";
import { MOVABLE, MarkTool } from "./mark_tool.js";
import { SAME_BEAT_S, previewed } from "./preview.js";
import { canUndo, progressWords, sendEdit } from "./sending.js";
import { SpanTool } from "./span_tool.js";

const SNAP_S = 0.06;
const CURSOR_STEP_S = 0.04;
const KEYS = [["N S V Q", "label"], ["Del", "delete"], ["< >", "cursor"], ["A", "add at the cursor"], ["M", "next mark, then ← → and Enter"], ["U", "or ⇧ drag: range"], ["Z", "undo"]];

export class Editor {
  isOn = false;
  span = null;

  constructor(viewer, review) {
    Object.assign(this, { viewer, review, rate: viewer.page.report.recording.sampling_rate_hz });
    this.marks = new MarkTool(viewer, (change) => this.#edit(change));
    this.node = this.#bar();
    viewer.addEventListener("draw", () => this.#follow());
    review.addEventListener("change", () => viewer.draw());
  }

  /** The beats as they will be once the server has measured the edits. */
  preview(beats) {
    return previewed(beats, this.review.unmeasured, this.rate);
  }

  grab(point, event) {
    if (event.shiftKey && !this.span) return this.#chooseSpan().drawFrom(point);
    return this.isOn ? (this.span ?? this.marks).grab(point, event) : undefined;
  }

  press(event) {
    const [key, { viewer }] = [event.key.toLowerCase(), this];
    if ((event.ctrlKey || event.metaKey) && key !== "z") return false;
    if (this.isOn && (this.span ?? this.marks).press(event)) return true;
    const moveCursor = (direction) => viewer.select(Math.min(Math.max(this.#cursor_s + direction * CURSOR_STEP_S, viewer.start_s), viewer.end_s));
    const always = { e: () => this.#toggle(), p: () => this.#pickStrip(), d: () => this.#noteEvent(), u: () => this.span ?? this.#offerSpan() };
    const whileOn = this.isOn && !this.span && {
      ...Object.fromEntries(Object.keys(LABELS).map((label) => [label.toLowerCase(), () => this.#relabel(label)])),
      delete: () => this.#delete(),
      backspace: () => this.#delete(),
      "<": () => moveCursor(-1),
      ">": () => moveCursor(1),
      a: () => this.#add(),
      m: () => this.marks.holdNext(event.shiftKey ? -1 : 1),
      z: () => this.review.undo(),
    };
    const act = { ...always, ...whileOn }[key];
    if (!event.repeat || "<>".includes(key)) act?.();
    return Boolean(act);
  }

  draw(strip) {
    if (!this.isOn) return null;
    const cursor = this.#canAdd && svg("path", { class: "caliper", d: `M${strip.x(this.#cursor_s)} 5V${strip.height - 5}` });
    return this.span?.draw(strip) ?? [cursor, this.marks.draw(strip)];
  }

  get #cursor_s() {
    return this.viewer.focus_s ?? this.viewer.middle_s;
  }

  get #canAdd() {
    return this.viewer.focus_s != null && !nearestBeat(this.viewer.beats, this.viewer.focus_s, SAME_BEAT_S);
  }

  #bar() {
    // The paper keeps the keyboard, so that a click here and a key can follow one another.
    const onPaper = (act) => (event) => {
      this.viewer.stage.focus({ preventScroll: true });
      act(event);
      this.viewer.draw();
    };
    const control = (words, act, attributes) => button(words, onPaper(act), attributes);
    const markOptions = [["", "Move a mark"], ...MOVABLE.map((mark) => [mark, MARKS[mark]])];
    const holdChosen = ({ target }) => {
      this.marks.hold(target.value);
      this.viewer.draw();
    };
    const controls = (this.controls = {
      toggle: control("Correct", () => this.#toggle(), { title: "Key: E" }),
      labels: Object.entries(LABELS).map(([label, { name }]) => control(label, () => this.#relabel(label), { title: name, "aria-label": `Label ${label}: ${name}` })),
      remove: control("Delete beat", () => this.#delete()),
      add: control("Add beat", () => this.#add(), { title: "First click the paper where a beat was missed" }),
      mark: select(markOptions, "", { "aria-label": "Mark to move", onchange: holdChosen }),
      undo: control("Undo", () => this.review.undo()),
      status: el("span", { role: "status" }),
    });
    controls.held = div(
      "joined",
      control("◀", () => this.marks.nudge(-1), { "aria-label": "Move the mark earlier" }),
      control("▶", () => this.marks.nudge(1), { "aria-label": "Move the mark later" }),
      control("Place", () => this.marks.place()),
      control("Remove", () => this.marks.place(null)),
    );
    const span = control("Select a range", () => this.#offerSpan());
    const buttons = div("row", div("joined", controls.labels), controls.remove, controls.add, controls.mark, controls.held, span, controls.undo);
    controls.beat = div("stack tight", buttons, keyList(KEYS));
    controls.span = div("");
    controls.panel = div("stack tight edit-panel", controls.beat, controls.span);
    const strip = control("Add strip to the report…", () => this.#pickStrip(), { title: "Key: P" });
    const diary = control("Add diary entry…", () => this.#noteEvent(), { title: "Key: D" });
    controls.panel.hidden = true;
    return div("stack tight edit-bar screen-only", div("row", controls.toggle, strip, diary, controls.status), controls.panel);
  }

  #follow() {
    const { controls, review, marks, span } = this;
    const { beat } = this.viewer;
    controls.toggle.ariaPressed = String(this.isOn);
    controls.panel.hidden = !this.isOn;
    controls.beat.hidden = Boolean(span);
    controls.span.hidden = !span;
    controls.held.hidden = !marks.held;
    controls.mark.value = marks.held?.mark ?? "";
    for (const control of [...controls.labels, controls.remove, controls.mark]) control.disabled = !beat;
    for (const label of controls.labels) label.ariaPressed = String(label.textContent === beat?.label);
    controls.add.disabled = !this.#canAdd;
    controls.undo.disabled = !canUndo(review);
    const words = marks.held ? marks.reading : this.isOn || review.isBusy ? progressWords(review) : "";
    if (controls.status.textContent !== words) controls.status.textContent = words;
  }

  #toggle() {
    this.isOn = !this.isOn;
    this.span = null;
    this.marks.hold(null);
    if (this.isOn && this.viewer.calipers) this.viewer.toggleCalipers();
    if (this.isOn && !this.viewer.beat) this.viewer.select(nearestBeat(this.viewer.beats, this.#cursor_s, Infinity)?.time_s ?? this.#cursor_s);
  }

  #edit(change) {
    sendEdit(this.review, change);
  }

  #relabel(label) {
    const { beat } = this.viewer;
    if (beat && beat.label !== label) this.#edit({ kind: "relabel", sample: beat.r_peak, label });
  }

  #delete() {
    if (this.viewer.beat) this.#edit({ kind: "delete", sample: this.viewer.beat.r_peak });
  }

  /** On the largest deflection near the cursor, as a hand is less exact than an RR interval. */
  #add() {
    if (!this.#canAdd) return toast("First put the cursor where a beat was missed: click there, or use < and >.", "bad");
    const { trace } = this.viewer.strip.marked;
    const [first, many] = [Math.round((this.#cursor_s - SNAP_S) * this.rate), Math.round(2 * SNAP_S * this.rate)];
    const size = (sample) => Math.abs((trace.valueAt(sample / this.rate) ?? trace.level) - trace.level);
    const sample = Array.from({ length: many + 1 }, (_, at) => first + at).reduce((best, one) => (size(one) > size(best) ? one : best), first + (many >> 1));
    this.#edit({ kind: "add", sample, label: "N" });
    this.viewer.select(sample / this.rate);
  }

  #offerSpan() {
    this.#chooseSpan();
    this.viewer.draw();
    this.span.reveal();
  }

  #chooseSpan() {
    this.isOn = true;
    this.marks.hold(null);
    this.span = new SpanTool(this.viewer, (change) => {
      this.span = null;
      if (change) this.#edit(change);
      this.viewer.stage.focus({ preventScroll: true });
      this.viewer.draw();
    });
    fill(this.controls.span, this.span.node);
    if (this.viewer.calipers) this.viewer.toggleCalipers();
    return this.span;
  }

  #pickStrip() {
    askForStrip(this.review, this.viewer.middle_s, this.viewer.title);
  }

  #noteEvent() {
    askForDiaryEntry(this.review, this.#cursor_s);
  }
}
