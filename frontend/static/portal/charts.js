// Plotly charts in one style. The library is fetched when the first chart is drawn.

import { el } from "./dom.js";

export const COLOURS = { ink: "#17222e", quiet: "#566473", line: "#0f5c8c", spread: "#0f5c8c2e", normal: "#17694e14", s: "#0072b2", v: "#c23b22", af: "#a85c9c", second: "#c77700" };
export const SERIES_COLOURS = ["#17222e", "#0072b2", "#d55e00", "#009e73", "#b0609a", "#c78a00", "#56b4e9", "#7a8591"];

// Plotly's tool bar has a button that sends the chart to its maker's cloud, so it stays off.
const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: "reset" };
const AXIS = { gridcolor: "#edf0f3", linecolor: "#c3ccd5", showline: true, zeroline: false, automargin: true };
const IS_TOUCH = matchMedia("(pointer: coarse)").matches;

let library;
let queue = Promise.resolve();

function loadPlotly() {
  return (library ??= new Promise((resolve, reject) => {
    const embedded = document.querySelector("#plotly"); // in an offline report, which opens sooner without running it
    if (embedded) return resolve(document.head.append(el("script", {}, embedded.textContent)));
    const onerror = () => reject(new Error("The charts could not be loaded. Load the page again."));
    document.head.append(el("script", { src: "/plotly.js", onload: resolve, onerror }));
  }));
}

/** Plotly reads some HTML in its labels. Any text that came from a file goes through this. */
export const plain = (text) => String(text).replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

export const axis = (title, more = {}) => ({ ...AXIS, title: { text: plain(title), standoff: 6 }, ...more });

export class Chart {
  #figure;
  #drawn = false;
  #width = 0; // at which it was last drawn; 0 while its tab is hidden

  /** `onPoint` gets the `customdata` of a clicked point, and `onZoom` the new x range or null. */
  constructor(label, { onPoint, onZoom } = {}) {
    Object.assign(this, { onPoint, onZoom });
    this.node = el("div", { class: onPoint ? "chart clickable" : "chart", role: "img", "aria-label": label });
    new ResizeObserver(() => this.#figure && ![0, this.#width].includes(this.node.clientWidth) && this.#schedule()).observe(this.node);
  }

  plot(traces, { height = 260, ...layout }) {
    this.node.style.height = `${height}px`;
    this.#figure = { traces, layout: { height, ...layout } };
    this.#schedule();
    return this;
  }

  // One chart at a time, with a breath between, so that the ECG answers keys meanwhile.
  #schedule() {
    this.node.ariaBusy = "true";
    const breath = () => new Promise((resolve) => setTimeout(resolve, 10));
    queue = queue.catch(() => {}).then(loadPlotly).then(breath).then(() => this.#draw());
  }

  async #draw() {
    if (!this.node.isConnected || !this.node.ariaBusy) return;
    this.node.ariaBusy = null;
    this.#width = this.node.clientWidth;
    if (!this.#width) return;
    const { traces, layout } = this.#figure;
    const usual = {
      width: this.#width,
      margin: { l: 50, r: 12, t: 10, b: 40 },
      font: { family: getComputedStyle(this.node).fontFamily, size: 12, color: COLOURS.quiet },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      hoverlabel: { bgcolor: "#fff", bordercolor: "#c3ccd5", font: { color: COLOURS.ink } },
      dragmode: IS_TOUCH ? false : "zoom", // a finger must be able to scroll the page
    };
    await Plotly.react(this.node, traces, { ...usual, ...layout }, CONFIG);
    // So that a printer scales the chart to its paper, and does not cut it.
    for (const layer of this.node.querySelectorAll(".main-svg")) layer.setAttribute("viewBox", `0 0 ${this.#width} ${layout.height}`);
    if (!this.#drawn) this.#listen();
    this.#drawn = true;
  }

  #listen() {
    this.node.on("plotly_click", ({ points }) => {
      const point = points.find(({ customdata }) => customdata != null);
      if (point) this.onPoint?.(point.customdata);
    });
    this.node.on("plotly_doubleclick", () => this.onZoom?.(null));
    this.node.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) this.onZoom?.(this.node.layout.xaxis.range);
    });
  }
}
