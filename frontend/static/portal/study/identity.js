// Whom a study is of: correcting it, and settling the doubts about it.

import { can, patch, post } from "../api.js";
import { ask } from "../dialogs.js";
import { badge, button, div, el, field, note, notice, select } from "../dom.js";
import { studyAddress } from "./status.js";

const SEXES = [["", "Unknown"], ["female", "Female"], ["male", "Male"]];
const COPY = "same_recording";

export const openDoubts = (study) => study.identity_doubts.filter(({ confirmed }) => !confirmed);
/** Of two studies with one recording, this may well be the right one. */
export const barsSigning = (study) => openDoubts(study).some(({ code }) => code !== COPY);
/** Differs whenever the page has to show another identity. */
export const identityKey = (study) => JSON.stringify([shownValues(study), study.identity_doubts]);

export function doubtBadge(study) {
  const doubts = openDoubts(study);
  const name = barsSigning(study) ? "Check identity" : "Also under another patient";
  return doubts.length > 0 && el("span", { title: doubts.map(({ text }) => text).join(" ") }, badge(name, "warn"));
}

/** `done` gets the study once the reader has corrected or confirmed it. */
export function doubtNotice(study, done) {
  const doubts = openDoubts(study);
  if (!doubts.length) return null;
  const link = (id, at, all) => [" ", el("a", { href: studyAddress({ id }), target: "_blank" }, all.length > 1 ? `Study ${at + 1}` : "Open it")];
  const lines = doubts.map(({ text, studies }) => [" ", text, studies.map(link)]);
  const confirm = () => post(`studies/${study.id}/confirmation/`, { doubts: doubts.map(({ id }) => id) }).then(done);
  const choices = div(
    "row screen-only",
    can("write") && button("Correct…", () => editIdentity(study, done), { class: "small" }),
    can("review") && button("It is the right patient", confirm, { class: "small" }),
  );
  return notice(`doubts ${barsSigning(study) ? "bad" : "warn"}`, el("p", {}, el("b", {}, "Check the identity."), lines), choices);
}

export function editIdentity(study, done) {
  const before = shownValues(study);
  const input = (name, attributes) => el("input", { name, value: before[name], autocomplete: "off", ...attributes });
  const controls = {
    Subject: input("subject", { maxlength: 200, placeholder: "Name or pseudonym" }),
    "Patient ID": input("patient_id", { maxlength: 100 }),
    Accession: input("accession", { maxlength: 100 }),
    "Age at the recording (years)": input("age_years", { type: "number", min: 0, max: 125, step: "any" }),
    Sex: select(SEXES, before.sex, { name: "sex" }),
  };
  const save = (values) => {
    // Only what was changed here: somebody else may have corrected another field meanwhile.
    const changes = [...values].filter(([name, value]) => value !== before[name]).map(([name, value]) => [name, asSent(name, value)]);
    return changes.length > 0 && patch(`studies/${study.id}/`, Object.fromEntries(changes)).then(done);
  };
  ask({
    title: "Subject and identifiers",
    content: [
      Object.entries(controls).map(([label, control]) => div("stack tight", field(label, control), fromFile(study, control))),
      note("The limits follow the age and sex. Another patient ID withdraws the results from the present one.", study.state === "signed" && " After any change the report has to be signed again."),
    ],
    action: "Save",
    act: save,
  });
}

function shownValues({ patient_name, patient_id, accession, age_years, sex }) {
  return { subject: patient_name, patient_id, accession, age_years: String(age_years ?? ""), sex: sex ?? "" };
}

function asSent(name, text) {
  if (name === "age_years") return text ? Number(text) : null;
  return name === "sex" ? text || null : text;
}

function fromFile(study, control) {
  const stated = String(study.file_identity?.[control.name] ?? "");
  return stated && stated !== control.value && div("", button(`Use the file's: ${stated}`, () => (control.value = stated), { class: "small" }));
}
