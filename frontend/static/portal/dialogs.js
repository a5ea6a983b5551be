// Asking the user, and telling them what happened.

import { button, div, el, notice } from "./dom.js";

const TOAST_MS = { good: 3000, bad: 10000 };

export function toast(message, tone = "good") {
  document.querySelector(".toast")?.remove();
  const node = el("div", { class: `toast notice ${tone}`, role: "alert" }, message);
  document.body.append(node);
  setTimeout(() => node.remove(), TOAST_MS[tone]);
}

// No failed action stays silent: whatever a handler does not catch is shown.
addEventListener("unhandledrejection", (event) => {
  if (event.reason?.status !== undefined) event.preventDefault(); // a refusal, not a fault
  toast(event.reason?.message ?? "That did not work. Load the page again.", "bad");
});

/** Run `act(FormData)` on submit, one at a time, and show a refusal inside the form. */
export function onSubmit(form, act) {
  const problem = el("div", { class: "notice bad", role: "alert" });
  form.prepend(problem);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    problem.textContent = "";
    try {
      await act(new FormData(form));
    } catch (error) {
      problem.textContent = error.message;
      problem.scrollIntoView({ block: "nearest" });
    } finally {
      form.ariaBusy = null;
    }
  });
  return form;
}

/** A modal form. It stays open if `act(FormData)` fails, so that nothing typed is lost. */
export function ask({ title, content, action, danger = false, act }) {
  const cancel = button("Cancel", () => dialog.close());
  const confirm = el("button", { class: danger ? "primary danger" : "primary" }, action);
  // A double click on the button that opened this question must not answer it too.
  confirm.onclick = (event) => event.detail < 2;
  const form = el("form", { class: "stack" }, content, div("row", cancel, confirm));
  onSubmit(form, async (values) => {
    await act(values);
    dialog.close();
  });
  const dialog = open(title, form);
  const retitle = (text) => (dialog.ariaLabel = dialog.firstChild.textContent = text);
  return { cancel, confirm, retitle };
}

/** News that must be read before the work goes on. */
export function inform(title, message) {
  const close = button("OK", () => dialog.close(), { class: "primary" });
  const dialog = open(title, div("stack", el("p", {}, message), div("row", close)));
}

/** Show a password or token, which the server cannot show again. */
export function showSecret(title, secret) {
  const close = button("Done", () => dialog.close(), { class: "primary" });
  const copyIt = button("Copy", async () => {
    await navigator.clipboard.writeText(secret);
    copyIt.textContent = "Copied";
  });
  const warning = notice("warn", "Copy it now. It is not shown again.");
  const actions = div("row", navigator.clipboard && copyIt, close);
  const dialog = open(title, div("stack", warning, el("code", { class: "secret" }, secret), actions));
}

function open(title, content) {
  const attributes = { "aria-label": title, onclose: () => dialog.remove() };
  const dialog = el("dialog", attributes, el("h2", {}, title), content);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
