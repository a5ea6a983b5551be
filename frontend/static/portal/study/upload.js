// The upload form: files are gathered first, as a header and its data may be dropped one by one.

import { post, upload } from "../api.js";
import { onSubmit } from "../dialogs.js";
import { button, el, fill, quiet } from "../dom.js";
import { count, fileSize } from "../format.js";
import { setFolded } from "../worklist/folds.js";
import { methodChoice } from "./methods.js";
import { studyAddress } from "./status.js";

export function setUpUpload(form, onAccepted) {
  const chosen = new ChosenFiles(form.querySelector("#chosen"));
  const picker = form.querySelector("[type=file]");
  picker.addEventListener("change", () => {
    chosen.add([...picker.files]);
    picker.value = "";
  });
  chosen.add([...picker.files]); // chosen before this script ran
  acceptDrops((files) => {
    chosen.add(files);
    form.querySelector("[type=submit]").focus();
  });
  const choice = methodChoice(["auto"]);
  choice.then(({ node }) => fill(form.querySelector("#methods"), node));

  onSubmit(form, async (values) => {
    checkSize(chosen.files, form.dataset);
    const { methods, settings } = (await choice).read();
    const body = new FormData();
    for (const [name, value] of values) if (value.trim()) body.append(name, value);
    body.append("methods", methods.join(","));
    body.append("settings", JSON.stringify(settings));
    for (const file of chosen.files) body.append("file", file);
    const study = await send(body, form.querySelector("#sending"), totalSize(chosen.files));
    chosen.clear();
    // The next upload may be of another patient.
    for (const [name] of values) form.elements[name].value = "";
    setFolded(form.querySelector("#options"), true);
    onAccepted(study);
  });

  for (const sample of form.querySelectorAll("[data-sample]")) {
    sample.addEventListener("click", async () => {
      sample.disabled = true;
      const study = await post("samples/", { sample: sample.dataset.sample }).finally(() => (sample.disabled = false));
      location.assign(studyAddress(study));
    });
  }
}

class ChosenFiles {
  files = [];

  constructor(list) {
    this.list = list;
  }

  add(files) {
    const identity = ({ name, size, lastModified }) => `${name}/${size}/${lastModified}`;
    this.#set([...new Map([...this.files, ...files].map((file) => [identity(file), file])).values()]);
  }

  clear() {
    this.#set([]);
  }

  #set(files) {
    this.files = files;
    const chip = (file) => {
      const drop = () => this.#set(files.filter((other) => other !== file));
      const cross = button("×", drop, { "aria-label": `Remove ${file.name}` });
      return el("li", {}, file.name, el("span", { class: "nowrap" }, quiet(fileSize(file.size))), cross);
    };
    fill(this.list, files.map(chip)).hidden = !files.length;
  }
}

const totalSize = (files) => files.reduce((sum, { size }) => sum + size, 0);

function checkSize(files, { maxBytes, maxFiles }) {
  if (!files.length) throw new Error("Choose or drop a file first, or try a sample.");
  if (files.length > maxFiles) {
    throw new Error(`These are ${count(files.length, "file")}, and the limit is ${maxFiles}. Zip them.`);
  }
  if (totalSize(files) > maxBytes) {
    throw new Error(
      `This is ${fileSize(totalSize(files))}, and the limit is ${fileSize(Number(maxBytes))}. ` +
        "Send fewer files at once, zip the file, or export a shorter recording.",
    );
  }
}

async function send(body, panel, bytes) {
  const sending = new AbortController();
  const onProgress = (share) => {
    panel.querySelector("progress").value = share;
    fill(panel.querySelector("span"), share < 1 ? `Sent ${Math.floor(share * 100)}% of ${fileSize(bytes)}` : "Storing…");
    panel.querySelector("button").hidden = share >= 1;
  };
  onProgress(0);
  panel.querySelector("button").onclick = () => sending.abort();
  panel.hidden = false;
  window.onbeforeunload = (event) => event.preventDefault();
  try {
    return await upload("studies/", body, { onProgress, signal: sending.signal });
  } catch (error) {
    throw sending.signal.aborted ? new Error("The upload was cancelled.") : error;
  } finally {
    panel.hidden = true;
    window.onbeforeunload = null;
  }
}

/** The whole page takes a drop, or a near miss would open the file in the browser. */
function acceptDrops(add) {
  const highlight = (on) => document.body.classList.toggle("dragging", on);
  addEventListener("dragover", (event) => {
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", async (event) => {
    event.preventDefault();
    highlight(false);
    const items = [...event.dataTransfer.items].filter(({ kind }) => kind === "file");
    const found = items.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry?.isDirectory ? filesIn(entry) : item.getAsFile();
    });
    add((await Promise.all(found)).flat(Infinity));
  });
}

async function filesIn(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    // Named with its folder, which pairs a header with its signal when records share a name.
    return new File([file], entry.fullPath.slice(1), { lastModified: file.lastModified });
  }
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!entries.length) return files;
    files.push(await Promise.all(entries.map(filesIn)));
  }
}
