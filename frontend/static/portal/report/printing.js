// Printing the whole report from the browser, which has to wait until every tab is drawn.

import { button, div, el } from "../dom.js";

const TOOLS = ["viewer", "beats", "episodes", "methods", "compare"]; // printed only when chosen
const UNFINISHED = "[role=tabpanel]:not([hidden]) :is([aria-busy=true], .reserved:empty)";
const PATIENCE_MS = 20_000;
const LOOK_MS = 100;

/** A button, and Ctrl+P. The browser's own menu cannot wait, so it prints the chosen tab and says so. */
export function printControls(page) {
  const partial = el("p", { class: "print-only quiet" }, "This is one tab of the report. “Print” on the page prints the others too.");
  let unfolded = [];

  async function printAll() {
    const { tabs } = page;
    control.disabled = partial.hidden = true;
    page.node.classList.add("printing");
    tabs.draw(tabs.offered.filter((tab) => tab === tabs.chosen || !TOOLS.includes(tab.id)));
    const until_ms = Date.now() + PATIENCE_MS;
    do await new Promise((resolve) => setTimeout(resolve, LOOK_MS));
    while (page.node.querySelector(UNFINISHED) && Date.now() < until_ms);
    control.disabled = false;
    print();
  }

  addEventListener("keydown", (event) => {
    if (event.key !== "p" || !(event.ctrlKey || event.metaKey) || control.disabled) return;
    event.preventDefault();
    printAll();
  });
  addEventListener("beforeprint", () => {
    unfolded = [...page.node.querySelectorAll("details:not([open], .menu)")];
    for (const details of unfolded) details.open = true;
  });
  addEventListener("afterprint", () => {
    for (const details of unfolded) details.open = false;
    partial.hidden = false;
    page.node.classList.remove("printing");
    page.tabs.draw();
  });
  const control = button("Print", printAll, { class: "small screen-only wide-only" });
  return div("", control, partial);
}
