// Building elements. Strings always become text nodes, so users' text can never become markup.

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value === true) node.setAttribute(name, "");
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  return fill(node, children);
}

/** Replace a node's children. Arrays are flattened; null, false and "" are left out. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

/** `el("a", {href, onclick}, "text", child)` */
export function el(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export const div = (className, ...children) => el("div", { class: className }, children);
export const quiet = (...children) => el("span", { class: "quiet" }, children);
export const note = (...children) => el("p", { class: "quiet" }, children);
export const badge = (text, tone = "") => el("span", { class: `badge ${tone}` }, text);
export const notice = (tone, ...children) => div(`notice ${tone}`, children);
export const field = (label, control, hint) => el("label", {}, label, control, hint && quiet(hint));
export const inline = (label, control) => el("label", { class: "inline" }, label, control);

export function button(text, onclick, attributes = {}) {
  return el("button", { type: "button", onclick, ...attributes }, text);
}

export function checkbox(text, attributes) {
  const box = el("input", { type: "checkbox", ...attributes });
  return el("label", { class: "choice" }, box, el("span", {}, text));
}

/** `options` are pairs of value and text. */
export function select(options, chosen, attributes = {}) {
  const option = ([value, text]) => el("option", { value, selected: value === chosen }, text);
  return el("select", attributes, options.map(option));
}

export function menu(title, ...items) {
  const node = el("details", { class: "menu" }, el("summary", { class: "button" }, title), div("", items));
  node.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    node.open = false;
    node.firstChild.focus();
  });
  return node;
}

document.addEventListener("click", ({ target }) => {
  for (const open of document.querySelectorAll(".menu[open]")) {
    if (!open.contains(target) || target.closest("a, button")) open.open = false;
  }
});

/** A box that scrolls, by keyboard too, where its content does not fit. */
export function scroller(label, className, ...children) {
  const attributes = { class: `scroll ${className}`, tabindex: 0, role: "group", "aria-label": label };
  return el("div", attributes, children);
}

/** A column is `[heading, cell(row), class]`, or false. */
export function table(label, allColumns, rows, className = "") {
  const columns = allColumns.filter(Boolean);
  const heading = ([text, , kind]) =>
    el("th", { scope: "col", class: kind }, text || el("span", { class: "unseen" }, "Item"));
  const line = (row) => el("tr", {}, columns.map(([, cell, kind]) => el("td", { class: kind }, cell(row))));
  const head = el("thead", {}, el("tr", {}, columns.map(heading)));
  return scroller(label, className, el("table", {}, head, el("tbody", {}, rows.map(line))));
}

/** Redraw what is inside `node` without taking the keyboard's place away. */
export function keepingFocus(node, redraw) {
  const focused = node.contains(document.activeElement) && document.activeElement;
  const box = focused && focused.closest(".scroll");
  const scrolled = box?.scrollTop;
  redraw();
  if (!focused || focused.isConnected) return;
  const identity = (control) => control.href ?? control.ariaLabel ?? control.textContent;
  const controls = [...node.querySelectorAll("a, button, select, summary, [tabindex]")];
  const twin = (old) => old && controls.find((control) => identity(control) === identity(old));
  twin(box)?.scrollTo({ top: scrolled });
  (twin(focused) ?? twin(box))?.focus({ preventScroll: true });
}

/** Follow the pointer that `event` pressed. `drop` is told whether it was released, or the drag cancelled, and by what event. */
export function onDrag(node, event, move, drop) {
  node.setPointerCapture(event.pointerId);
  node.onpointermove = move;
  node.onpointerup = node.onpointercancel = (last) => {
    node.onpointermove = node.onpointerup = node.onpointercancel = null;
    return drop?.(last.type === "pointerup", last);
  };
}

/** Call `react` once `node` is laid out, and whenever its width changes. */
export function onWidth(node, react) {
  let width = 0;
  new ResizeObserver(() => {
    if (!node.clientWidth || node.clientWidth === width) return;
    width = node.clientWidth;
    requestAnimationFrame(react);
  }).observe(node);
}
