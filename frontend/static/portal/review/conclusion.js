// The conclusion, with where the report stands: a draft, signed, or changed since.

import { onSubmit } from "../dialogs.js";
import { button, div, el, field, fill, keepingFocus, note, notice } from "../dom.js";
import { count, when } from "../format.js";
import { inReadingOrder } from "../report/findings.js";
import { part } from "../report/parts.js";
import { handoverControls } from "../worklist/handover.js";
import { askToSign, pdfLink, signedPdf } from "./signing.js";

export function conclusionSection(review, mayReview) {
  const { source } = review.page;
  const [standing, written, handover] = [div("standing"), div(""), div("screen-only")];
  let wasSigned;
  const follow = () => {
    const { is_signed } = review.state;
    keepingFocus(standing, () => fill(standing, standingOf(review, mayReview)));
    if (!mayReview) fill(written, writtenConclusion(review.state));
    if (is_signed === wasSigned) return;
    const study = wasSigned ? { ...source.study, state: "in_review" } : source.study;
    fill(handover, !is_signed && handoverControls(study, (changed) => (source.study = changed)));
    wasSigned = is_signed;
  };
  review.addEventListener("change", follow);
  follow();
  return div("stack tight", standing, mayReview ? conclusionForm(review) : written, handover);
}

function standingOf(review, mayReview) {
  const { signed, is_signed } = review.state;
  const [last, corrections] = [signed.at(-1), review.standingEdits.length];
  const corrected = corrections > 0 && el("a", { href: "#review" }, count(corrections, "correction"));
  const undo = mayReview && corrections > 0 && button("Undo", () => review.undo(), { class: "small screen-only", title: "Key: Z" });
  if (!last) return corrected && div("row quiet", "Not signed", corrected, undo);
  const pdf = pdfLink(signedPdf(review, last), `PDF of version ${last.version}`);
  if (!is_signed) return div("row notice warn", el("b", {}, last.withdrawn ? "Withdrawn: it was signed for another patient" : "Changed since it was signed"), pdf, corrected, undo);
  return div("row notice good", el("b", {}, `Signed by ${last.signer}, ${when(last.signed_at)}`), pdf, corrected);
}

function writtenConclusion({ conclusion, is_signed }) {
  if (!conclusion) return part("Conclusion", note("Nobody has written one yet."));
  return part(is_signed ? "Conclusion" : "Draft conclusion, not signed", el("p", { class: "written" }, conclusion));
}

function conclusionForm(review) {
  let saved = review.state.conclusion;
  const words = el("textarea", { rows: 3, maxlength: 10_000, oninput: follow }, saved);
  const isUnsaved = () => words.value.trim() !== saved;
  const save = async () => !isUnsaved() || review.conclude(words.value.trim());
  const [theirs, status] = [div(""), el("span", { class: "quiet", role: "status" })];
  const sign = el("button", { class: "primary" }, "Sign…");
  const actions = div("row screen-only", sign, button("Save draft", save), button("Insert the findings", insertFindings), status);
  const form = el("form", { class: "stack tight" }, field("Conclusion", words), theirs, actions);

  function insertFindings() {
    const lines = inReadingOrder(review.page.report).map(({ title }) => `${title}.`);
    words.value = [words.value.trim(), ...lines].filter(Boolean).join("\n");
    words.focus();
    follow();
  }

  function follow() {
    const { conclusion, is_signed } = review.state;
    if (conclusion !== saved) {
      // Someone else's text replaces ours only if nothing was typed here; else both are shown.
      if (!isUnsaved()) words.value = conclusion;
      saved = conclusion;
      fill(theirs, isUnsaved() && saved && notice("warn", el("b", {}, "The saved conclusion, which yours would replace:"), el("p", { class: "written" }, saved)));
    }
    const standing = review.isBusy ? "Saving…" : isUnsaved() ? "Not saved yet" : is_signed ? "Signed. A change starts a new version." : saved && "Draft saved";
    if (status.textContent !== standing) status.textContent = standing;
    sign.ariaDisabled = String(is_signed && !isUnsaved());
  }

  onSubmit(form, async () => {
    if (sign.ariaDisabled === "true") return;
    if (!words.value.trim()) throw new Error("Write a conclusion before you sign.");
    if (await save()) askToSign(review);
  });
  review.addEventListener("change", follow);
  addEventListener("beforeunload", (event) => (isUnsaved() || review.hasUnsent) && event.preventDefault());
  follow();
  return form;
}
