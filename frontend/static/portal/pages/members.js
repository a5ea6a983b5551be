import { patch, post, remove } from "../api.js";
import { ask, onSubmit, showSecret } from "../dialogs.js";
import { button, el, field, quiet, select } from "../dom.js";
import { sentence, when } from "../format.js";
import { Listing } from "../listing.js";

const form = document.querySelector("#new");
const roles = [...form.elements.role.options].map(({ value, text }) => [value, text]);
const ACTIONS = { Edit: edit, "New password": resetPassword, Remove: removeMember };

const list = new Listing(document.querySelector("#list"), {
  noun: "member",
  columns: [
    ["User name", (member) => member.username],
    ["Full name", (member) => member.name],
    ["Role", (member) => sentence(member.role)],
    ["Last sign-in", (member) => (member.last_login ? when(member.last_login) : "Never"), "nowrap"],
    ...(form.elements.single_sign_on ? [["Single sign-on", bindingCell, "nowrap"]] : []),
    ["", actionButtons, "number"],
  ],
  empty: () => "No members.",
});

function actionButtons(member) {
  return Object.entries(ACTIONS).map(([text, act]) => [
    " ",
    button(text, () => act(member), { class: "small", "aria-label": `${text}: ${member.username}` }),
  ]);
}

function bindingCell(member) {
  if (!member.binding) return quiet("Not bound");
  const attributes = { class: "small", "aria-label": `Details of the binding: ${member.username}` };
  return ["Bound ", button("Details", () => releaseBinding(member), attributes)];
}

function releaseBinding({ id, username, binding }) {
  ask({
    title: `Release the binding of ${username}?`,
    content: [
      el("p", {}, `Since ${when(binding.created_at)}, single sign-on admits only this account as the member.`),
      el("div", {}, "Provider", el("code", { class: "secret" }, binding.issuer)),
      el("div", {}, "Account (subject)", el("code", { class: "secret" }, binding.subject)),
      el("p", {}, "Releasing signs the member out. The next account with their address gets their role and tokens."),
      el("p", {}, "If the address has passed to another person, remove the member and add a new one instead."),
    ],
    action: "Release",
    danger: true,
    act: () => remove(`members/${id}/binding/`).then(list.refresh),
  });
}

function edit({ id, username, name, role }) {
  ask({
    title: `Edit ${username}`,
    content: [
      field("Full name", el("input", { name: "name", value: name, maxlength: 150 })),
      field("Role", select(roles, role, { name: "role" })),
    ],
    action: "Save",
    act: (values) => patch(`members/${id}/`, Object.fromEntries(values)).then(list.refresh),
  });
}

function resetPassword({ id, username }) {
  ask({
    title: `Give ${username} a new password?`,
    content: el("p", {}, "The old one stops working, and they are signed out everywhere."),
    action: "Make password",
    act: async () => showSecret(`Password of ${username}`, (await post(`members/${id}/password/`)).password),
  });
}

function removeMember({ id, username }) {
  ask({
    title: `Remove ${username}?`,
    content: el("p", {}, "Their tokens are revoked. Their studies, signatures and audit entries stay."),
    action: "Remove",
    danger: true,
    act: () => remove(`members/${id}/`).then(list.refresh),
  });
}

onSubmit(form, async (values) => {
  const member = await post("members/", { ...Object.fromEntries(values), single_sign_on: values.has("single_sign_on") });
  if (member.password) showSecret(`Password of ${member.username}`, member.password);
  form.reset();
  await list.refresh();
});

list.load("members/");
