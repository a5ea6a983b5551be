// Drawing many beats at once, and picking some by a box.

import { div, onDrag } from "../dom.js";

const DRAG_PX = 4;
const COLOUR_NAMES = { N: "--quiet", S: "--s", V: "--v", Q: "--q", ink: "--ink", line: "--line", picked: "--picked" };
const colours = {};

/** Of a label, or of "ink", "line" or "picked". */
export const colourOf = (name) => (colours[name] ||= getComputedStyle(document.documentElement).getPropertyValue(COLOUR_NAMES[name]));

/** Clear a canvas, and give its context in CSS pixels. */
export function penOf(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  [canvas.width, canvas.height] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(pen, { lineJoin: "round", font: "11px sans-serif" });
}

/** One lead of a waveform across `width`. `y(value)` gives pixels, and null is a gap. */
export function strokeWave(pen, values, width, y) {
  const step = width / (values.length - 1);
  pen.beginPath();
  values.forEach((value, at) => value != null && pen[values[at - 1] == null ? "moveTo" : "lineTo"](at * step, y(value)));
  pen.stroke();
}

/**
 * Let a drag draw a box on `node`. `done(box, event)` gets its `left`, `right`, `top` and `bottom`
 * in the node's pixels, and `isClick` if it went nowhere. `moved(event)` is told on the way.
 */
export function onBox(node, done, moved) {
  node.addEventListener("pointerdown", (down) => {
    if (down.button) return;
    const locate = ({ clientX, clientY }) => {
      const { left, top, width, height } = node.getBoundingClientRect();
      return { x: Math.min(Math.max(clientX - left, 0), width), y: Math.min(Math.max(clientY - top, 0), height) };
    };
    const [first, band] = [locate(down), div("band")];
    const boxTo = (event) => {
      const { x, y } = locate(event);
      const isClick = !band.isConnected && Math.hypot(x - first.x, y - first.y) < DRAG_PX;
      return { left: Math.min(x, first.x), right: Math.max(x, first.x), top: Math.min(y, first.y), bottom: Math.max(y, first.y), isClick };
    };
    const stretch = (event) => {
      const { left, right, top, bottom, isClick } = boxTo(event);
      if (isClick) return;
      Object.assign(band.style, { left: `${left}px`, top: `${top}px`, width: `${right - left}px`, height: `${bottom - top}px` });
      node.append(band);
      moved?.(event);
    };
    onDrag(node, down, stretch, (isReleased, event) => {
      const box = boxTo(event);
      band.remove();
      if (isReleased) done(box, event);
    });
  });
}
