// The report's tabs. A section is built when it is first shown, and again once it is out of date.

import { div, el, fill } from "../dom.js";

const FIELDS = "input, select, textarea, dialog";
const CONTROLS = "a, button, summary";

export class Tabs {
  chosen = null;
  #fresh = new Set();

  /** `layout` gives each tab's id the ids of its sections. `page.sections` has their names and builders. */
  constructor(page, layout) {
    this.page = page;
    this.tabs = Object.entries(layout).map(([id, sections]) => {
      const cards = sections.map((section) => el("section", { id: section, class: "card", hidden: true }));
      const link = el("a", { href: `#${id}`, role: "tab", id: `tab-${id}`, "aria-controls": `panel-${id}`, onclick: (event) => this.#click(event, id) });
      const panel = el("div", { id: `panel-${id}`, role: "tabpanel", "aria-labelledby": link.id, tabindex: -1, hidden: true }, cards);
      return { id, cards, link, panel };
    });
    const attributes = { class: "tabs sections", role: "tablist", "aria-label": "Sections of the report", onkeydown: (event) => this.#walk(event) };
    this.bar = el("div", attributes, this.tabs.map(({ link }) => link));
    this.node = div("panels-of-tabs", this.tabs.map(({ panel }) => panel));
    addEventListener("keydown", (event) => this.#press(event));
  }

  get offered() {
    return this.tabs.filter(({ cards }) => cards.some(({ id }) => this.#applies(id)));
  }

  /** The offered tab with this id, or with a section of this id. */
  holding(id) {
    return this.offered.find((tab) => tab.id === id || tab.cards.some((card) => card.id === id));
  }

  isShown(id) {
    return Boolean(this.chosen?.cards.some((card) => card.id === id && !card.hidden));
  }

  choose(tab) {
    if (tab !== this.chosen) scrollTo(0, 0);
    this.chosen = tab;
    this.draw();
    this.bar.scrollLeft = tab.link.offsetLeft - this.bar.clientWidth / 3;
  }

  /** Of all sections, if none is named. */
  outdate(id) {
    if (id) this.#fresh.delete(id);
    else this.#fresh.clear();
  }

  /** `shown` are the tabs to lay out, where that is more than the chosen one. */
  draw(shown) {
    const { offered } = this;
    if (!offered.includes(this.chosen)) this.chosen = offered[0];
    for (const tab of this.tabs) {
      const isChosen = tab === this.chosen;
      tab.link.hidden = !offered.includes(tab);
      tab.link.textContent = this.nameOf(tab);
      tab.link.ariaSelected = String(isChosen);
      tab.link.tabIndex = isChosen ? 0 : -1;
      tab.panel.hidden = !(shown?.includes(tab) ?? isChosen);
      if (!tab.panel.hidden) tab.cards.forEach((card) => this.#build(card));
    }
  }

  nameOf({ id, cards }) {
    const named = [id, ...cards.map((card) => card.id)].find((one) => this.page.sections[one]);
    return this.page.sections[named]?.[0] ?? "";
  }

  #applies(id) {
    const [, build, applies] = this.page.sections[id] ?? [];
    return Boolean(build && (!applies || applies(this.page)));
  }

  #build(card) {
    if (this.#fresh.has(card.id)) return;
    this.#fresh.add(card.id);
    const [name, build] = this.page.sections[card.id] ?? [];
    const boxes = () => [...card.querySelectorAll(".scroll")];
    const scrolled = new Map(boxes().map((box) => [box.ariaLabel, box.scrollTop]));
    card.hidden = false; // so that what is built can measure itself
    const content = this.#applies(card.id) && build(this.page);
    card.ariaLabel = name;
    if (content !== card.firstChild) fill(card, content); // a section that keeps its node redraws itself
    card.hidden = !card.hasChildNodes();
    for (const box of boxes()) if (scrolled.get(box.ariaLabel)) box.scrollTop = scrolled.get(box.ariaLabel);
  }

  #click(event, id) {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    this.page.showSection(id);
  }

  #walk(event) {
    if (event.key === " ") return this.#click(event, event.target.hash.slice(1));
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!direction || event.altKey) return;
    event.preventDefault();
    const links = this.offered.map(({ link }) => link);
    links.at((links.indexOf(event.target) + direction) % links.length).focus();
  }

  #press(event) {
    const isTheControls = event.target.closest?.(["Enter", " "].includes(event.key) ? `${FIELDS}, ${CONTROLS}` : FIELDS);
    if (event.defaultPrevented || isTheControls || document.querySelector("dialog[open]")) return;
    if (this.chosen?.cards.some(({ id, hidden }) => !hidden && this.page.keys[id]?.(event))) event.preventDefault();
  }
}
