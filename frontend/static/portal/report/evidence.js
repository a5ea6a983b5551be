// The statement that the reader chose. Every drawing of the leads marks the waves that it rests on.

import { button, div, el } from "../dom.js";

const SPARE_PX = 12;

export const marksOf = (lines) => lines.flatMap(({ marks }) => marks);

export class Evidence {
  /** `{key, finding, lines}`, or null. */
  chosen = null;
  #painters = new Map();

  constructor(page) {
    this.page = page;
    addEventListener("keydown", ({ key }) => key === "Escape" && this.clear());
  }

  /** Each once, though several lines may name it. */
  get marks() {
    const all = marksOf(this.chosen?.lines ?? []);
    return [...new Map(all.map((mark) => [JSON.stringify(mark), mark])).values()];
  }

  marksIn(lead) {
    return this.marks.filter((mark) => mark.lead === lead);
  }

  /** Call `paint` now and at every change. It replaces the last one of that name. */
  follow(name, paint) {
    this.#painters.set(name, paint);
    paint();
  }

  /** A switch for some of a finding's lines. */
  button(text, finding, lines) {
    const key = `${finding.code} ${text}`;
    const node = button(text, () => (this.chosen?.key === key ? this.clear() : this.#choose({ key, finding, lines }, node)), { class: "marker" });
    this.follow(key, () => (node.ariaPressed = String(this.chosen?.key === key)));
    return node;
  }

  /** The chosen statement and its numbers, to stand beside a drawing. */
  caption() {
    const { finding, lines } = this.chosen;
    return div("caption", el("b", {}, finding.title), finding.text && el("span", {}, finding.text), lines.map(({ text }) => el("span", {}, text)));
  }

  clear() {
    if (this.chosen) this.#choose(null);
  }

  #choose(chosen, clicked) {
    this.chosen = chosen;
    for (const paint of this.#painters.values()) paint();
    this.page.dock.close();
    if (this.page.report.kind === "resting") this.page.markFinding(chosen?.finding.code);
    if (chosen && !(this.page.report.kind === "resting" && this.page.isTracingInSight)) this.#raiseDock(clicked);
  }

  /** What was clicked stays in sight. */
  #raiseDock(clicked) {
    const { dock } = this.page;
    dock.openEvidence();
    scrollBy(0, Math.max(clicked.getBoundingClientRect().bottom + SPARE_PX - dock.node.getBoundingClientRect().top, 0));
  }
}
