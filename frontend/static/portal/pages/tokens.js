import { post, remove } from "../api.js";
import { ask, onSubmit, showSecret } from "../dialogs.js";
import { badge, button, div, el } from "../dom.js";
import { when } from "../format.js";
import { Listing } from "../listing.js";

const DAY_MS = 86_400_000;

const list = new Listing(document.querySelector("#list"), {
  noun: "token",
  columns: [
    ["Name", ({ name, hint }) => [name, div("quiet", el("code", {}, `${hint}…`))]],
    ["Scopes", ({ scopes }) => scopes.join(", ")],
    ["Owner", ({ owner }) => owner ?? "The operator"],
    ["Made", (token) => when(token.created_at), "nowrap"],
    ["Expires", expiry, "nowrap"],
    ["Last used", (token) => (token.last_used_at ? when(token.last_used_at) : "Never"), "nowrap"],
    ["", (token) => button("Revoke", () => revoke(token), { class: "small", "aria-label": `Revoke ${token.name}` }), "number"],
  ],
  empty: () => "No tokens yet. Make one above to call the API.",
});

function expiry({ expires_at }) {
  if (!expires_at) return "Never";
  return Date.parse(expires_at) < Date.now() ? badge("Expired", "bad") : when(expires_at);
}

function revoke({ id, name }) {
  ask({
    title: `Revoke “${name}”?`,
    content: el("p", {}, "Whatever uses this token loses its access at once."),
    action: "Revoke",
    danger: true,
    act: () => remove(`tokens/${id}/`).then(list.refresh),
  });
}

const form = onSubmit(document.querySelector("#new"), async (values) => {
  const [days, scopes] = [values.get("days"), values.getAll("scopes")];
  if (!scopes.length) throw new Error("Tick at least one scope.");
  const expires_at = days ? new Date(Date.now() + days * DAY_MS).toISOString() : null;
  const { token } = await post("tokens/", { name: values.get("name"), scopes, expires_at });
  showSecret("Your new token", token);
  form.reset();
  await list.refresh();
});

list.load("tokens/");
