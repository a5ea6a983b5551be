// Parts of a form that fold away under a button, which names them in `aria-controls`.

export function setFolded(panel, folded) {
  panel.hidden = folded;
  document.querySelector(`[aria-controls="${panel.id}"]`).ariaExpanded = !folded;
}

for (const control of document.querySelectorAll("button.fold")) {
  const panel = document.getElementById(control.getAttribute("aria-controls"));
  control.addEventListener("click", () => setFolded(panel, !panel.hidden));
  panel.addEventListener("invalid", () => setFolded(panel, false), true);
}
