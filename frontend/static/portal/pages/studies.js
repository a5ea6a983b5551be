// The first page: the upload form, and the list of studies with their live status.

import { address, can, get } from "../api.js";
import { toast } from "../dialogs.js";
import { badge, button, div, el, fill, quiet } from "../dom.js";
import { count, dotted, duration, number, when } from "../format.js";
import { Listing } from "../listing.js";
import { classificationBadge } from "../report/findings.js";
import { deleteStudy } from "../study/actions.js";
import { firstResult, isBusy, pollDelay, progressOf, statusBadge, studyAddress, studyTitle } from "../study/status.js";
import { setUpUpload } from "../study/upload.js";

const PAGE_SIZE = 25;
const TYPING_MS = 250;
const RETRY_MS = 5000;

const filters = document.querySelector("#filters");
// Filters live after the #, which is sent to no server and so reaches no proxy's log.
const wanted = () => Object.fromEntries([...new URLSearchParams(location.hash.slice(1))].filter(([, value]) => value));
let [timer, since_ms, justUploaded] = [null, Date.now(), false];

const figure = (heading, key) => [heading, (study) => number(firstResult(study)?.key_figures[key], 0), "number wide-only"];
const list = new Listing(document.querySelector("#list"), {
  noun: "study",
  plural: "studies",
  className: "studies",
  columns: [
    ["Study", nameCell],
    ["Recording", ({ recording }) => recording && dotted(duration(recording.duration_s), count(recording.leads.length, "lead")), "nowrap wide-only"],
    ["Status", (study) => (study.analyses.some(({ is_signed }) => is_signed) ? badge("Signed", "good") : statusBadge(study))],
    ["Result", resultCell],
    figure("Rate (bpm)", "heart_rate_bpm"),
    figure("QTc (ms)", "qtc_ms"),
    ["Received", (study) => when(study.created_at), "nowrap wide-only"],
    ...(can("delete") ? [["", deleteButton, "number wide-only"]] : []),
  ],
  empty() {
    if (Object.keys(wanted()).length) return "No study matches. Try fewer words, or another filter.";
    return can("write") ? "No studies yet. Drop an ECG above, or try a sample." : "No studies yet. An analyst can upload one.";
  },
});

function nameCell(study) {
  const title = studyTitle(study);
  const others = [study.name, study.subject && study.patient_id, study.accession].filter((part) => part !== title);
  return [el("a", { href: studyAddress(study) }, title), div("quiet", dotted(others))];
}

function resultCell(study) {
  if (isBusy(study)) return el("progress", { value: progressOf(study), "aria-label": "Progress" });
  if (study.status !== "done") return quiet(study.error);
  const { headline } = firstResult(study);
  const failed = study.analyses.filter(({ status }) => status === "failed").map(({ method }) => `${method} failed`);
  return [classificationBadge(study.classification), " ", headline, div("quiet", dotted(failed))];
}

function deleteButton(study) {
  const attributes = { class: "small", "aria-label": `Delete ${studyTitle(study)}` };
  return button("Delete", () => deleteStudy(study, list.refresh), attributes);
}

function load() {
  for (const control of filters.elements) control.value = wanted()[control.name] ?? "";
  since_ms = Date.now();
  return list.load(address("studies/", { ...wanted(), page_size: PAGE_SIZE }));
}

function filter(values) {
  const kept = Object.entries(values).filter(([, value]) => value);
  history.replaceState(null, "", kept.length ? `#${new URLSearchParams(kept)}` : location.pathname);
  return load();
}

function schedule(action, delay_ms) {
  clearTimeout(timer);
  timer = setTimeout(action, delay_ms);
}

function poll() {
  list.refresh().catch(retry);
}

function retry(error) {
  toast(error.message, "bad");
  schedule(poll, RETRY_MS);
}

async function follow({ results }) {
  // Only when the files have been read is it known that they held a single recording.
  if (justUploaded && results.length === 1 && (results[0].recording || !isBusy(results[0]))) {
    justUploaded = false;
    history.replaceState(null, "", location.pathname);
    return location.assign(studyAddress(results[0]));
  }
  justUploaded &&= results.length <= 1;
  const batchIsBusy = await showBatch(wanted().batch);
  if (batchIsBusy || results.some(isBusy)) schedule(poll, pollDelay(since_ms));
}

async function showBatch(batch) {
  const panel = document.querySelector("#batch");
  if (!batch) return void fill(panel);
  const counted = async (status) => (await get("studies/", { batch, status, page_size: 1 })).count;
  // In this order, a study that ends meanwhile is still followed by one more poll.
  const busy = await counted("queued,running");
  const [total, failed, unclear] = await Promise.all(["", "failed", "needs_input"].map(counted));
  if (batch !== wanted().batch) return false;
  const words = dotted(
    `This upload: ${Math.max(total - busy - failed - unclear, 0)} of ${count(total, "recording")} done`,
    unclear && `${unclear} waiting for your input`,
    failed && `${failed} failed`,
  );
  const bar = el("progress", { max: total, value: total - busy, "aria-label": "Recordings finished" });
  if (panel.querySelector("span")?.textContent !== words) {
    const all = button("Show all studies", () => filter({}), { class: "small" });
    fill(panel, div("row", el("span", {}, words), all), busy > 0 && bar);
  }
  return busy > 0;
}

let typing;
filters.addEventListener("submit", (event) => event.preventDefault());
filters.addEventListener("input", () => {
  justUploaded = false;
  clearTimeout(typing);
  typing = setTimeout(() => filter({ ...wanted(), ...Object.fromEntries(new FormData(filters)) }), TYPING_MS);
});
list.node.addEventListener("page", ({ detail }) => follow(detail).catch(retry));
addEventListener("hashchange", load);
addEventListener("pageshow", ({ persisted }) => persisted && load());

if (can("write")) {
  setUpUpload(document.querySelector("#upload"), ({ batch }) => {
    justUploaded = true;
    filter({ batch });
  });
}
load();
