// Choosing methods, each with its settings.

import { get } from "../api.js";
import { checkbox, div, el, field, quiet, select } from "../dom.js";
import { sentence } from "../format.js";

/** Gives `{node, read}`. `read()` has the `methods` and `settings` of a request. */
export async function methodChoice(ticked = []) {
  const choices = (await get("methods/")).map((method) => oneMethod(method, ticked.includes(method.name)));
  const nodes = choices.map(({ node }) => node);
  const read = () => {
    const chosen = choices.filter(({ box }) => box.checked);
    return {
      methods: chosen.map(({ name }) => name),
      settings: Object.fromEntries(chosen.map(({ name, settings }) => [name, settings()])),
    };
  };
  return { node: el("fieldset", {}, el("legend", {}, "Methods"), div("columns methods", nodes)), read };
}

function oneMethod({ name, title, description, settings }, checked) {
  const text = [el("b", {}, name), ` · ${title}`, el("br"), quiet(description)];
  const label = checkbox(text, { value: name, checked });
  const box = label.firstChild;
  const controls = Object.entries(settings).map(([key, setting]) => settingControl(key, setting));
  const more = el(
    "details",
    { oninput: () => (box.checked = true) },
    el("summary", { "aria-label": `Settings of ${name}` }, "Settings"),
    div("stack", controls.map(({ node }) => node)),
  );
  return {
    name,
    box,
    node: div("", label, controls.length > 0 && more),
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
  const name = sentence(key).replace(/ (ms|s|hz|mv)$/, (_, unit) => ` (${{ hz: "Hz", mv: "mV" }[unit] ?? unit})`);
  const hint = limits ? `${description} From ${limits[0]} to ${limits[1]}.` : description;
  const value = () => (typeof usual === "number" ? Number(input.value || usual) : input.value);
  return { key, node: field(name, input, hint), value };
}
