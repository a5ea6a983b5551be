// A paged list of the API, as a table.

import { get } from "./api.js";
import { button, div, el, fill, keepingFocus, quiet, table } from "./dom.js";
import { count } from "./format.js";

export class Listing {
  #address;
  #shown;
  #turn = 0;

  /** `empty()` says what to do when there are no rows. `columns` may be a function that makes them anew. */
  constructor(node, { noun, plural = `${noun}s`, columns, empty, className }) {
    Object.assign(this, { node, noun, plural, columns, empty, className });
  }

  async load(address) {
    this.#address = address;
    const turn = ++this.#turn;
    const page = await get(address);
    if (turn !== this.#turn) return null; // a later request has overtaken this one
    const content = address + JSON.stringify(page);
    if (content !== this.#shown) keepingFocus(this.node, () => this.#draw(page));
    this.#shown = content;
    this.node.dispatchEvent(new CustomEvent("page", { detail: page }));
    return page;
  }

  refresh = () => this.load(this.#address);

  #draw({ count: total, next, previous, results }) {
    const turn = (text, to) => button(text, () => this.load(to), { class: "small", disabled: !to });
    const turns = (next || previous) && div("row", turn("Previous page", previous), turn("Next page", next));
    fill(
      this.node,
      results.length
        ? table(this.plural, typeof this.columns === "function" ? this.columns() : this.columns, results, this.className)
        : el("p", { class: "empty" }, this.empty()),
      total > 0 && div("heading pager", quiet(count(total, this.noun, this.plural)), turns),
    );
  }
}
