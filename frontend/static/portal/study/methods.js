// Choosing methods, each with its settings.

import { get } from "../api.js";
import { checkbox, div, el, field, quiet, select } from "../dom.js";
import { sentence } from "../format.js";

/** Gives `{node, read}`. `read()` has the `methods` and `settings` of a request. */
export async function methodChoice(ticked = []) {
  const choices = (await get("methods/")).map((method) => oneMethod(method, ticked.includes(method.name)));
  const read = () => {
    const chosen = choices.filter(({ label }) => label.firstChild.checked);
    if (!chosen.length) throw new Error("Tick at least one method.");
    return {
      methods: chosen.map(({ name }) => name),
      settings: Object.fromEntries(chosen.map(({ name, settings }) => [name, settings()])),
    };
  };
  const boxes = div("row ticks", el("b", {}, "Methods"), choices.map(({ label }) => label));
  const more = el("details", {}, el("summary", {}, "About the methods, and their settings"), div("columns methods", choices.map(({ about }) => about)));
  return { node: el("fieldset", { class: "stack tight", "aria-label": "Methods" }, boxes, more), read };
}

function oneMethod({ name, title, description, settings }, checked) {
  const label = checkbox(name, { value: name, checked, title });
  const controls = Object.entries(settings).map(([key, setting]) => settingControl(key, setting));
  const more = el(
    "details",
    { oninput: () => (label.firstChild.checked = true) },
    el("summary", {}, `Settings of ${name}`),
    div("stack tight", controls.map(({ node }) => node)),
  );
  return {
    name,
    label,
    about: div("", div("", el("b", {}, name), ` · ${title}`), quiet(description), controls.length > 0 && more),
    settings: () => Object.fromEntries(controls.map(({ key, value }) => [key, value()])),
  };
}

function settingControl(key, { default: usual, description, limits, choices }) {
  if (typeof usual === "boolean") {
    const node = checkbox(description, { checked: usual });
    return { key, node, value: () => node.firstChild.checked };
  }
  // The server checks the limits: the browser cannot point at a field that is folded away.
  const input = choices.length
    ? select(choices.map((choice) => [choice, String(choice)]), usual)
    : el("input", { type: "number", step: "any", value: usual, placeholder: usual });
  const name = sentence(key).replace(/\b(apc|qrs|qs|pt|rr|[prt])\b/gi, (letters) => letters.toUpperCase()).replace(/ (ms|s|hz|mv)$/, (_, unit) => ` (${{ hz: "Hz", mv: "mV" }[unit] ?? unit})`);
  const hint = limits ? `${description} From ${limits[0]} to ${limits[1]}.` : description;
  const value = () => (typeof usual === "number" ? Number(input.value || usual) : input.value);
  return { key, node: field(name, input, hint), value };
}
