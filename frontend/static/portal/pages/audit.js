import "../dialogs.js";
import { address } from "../api.js";
import { el } from "../dom.js";
import { sentence } from "../format.js";
import { Listing } from "../listing.js";
import { studyAddress } from "../study/status.js";

const TO_THE_SECOND = { dateStyle: "medium", timeStyle: "medium" };

const list = new Listing(document.querySelector("#list"), {
  noun: "entry",
  plural: "entries",
  className: "dense",
  columns: [
    ["Time", (entry) => new Date(entry.created_at).toLocaleString("en-GB", TO_THE_SECOND), "nowrap"],
    ["Who", (entry) => entry.actor],
    ["Action", (entry) => sentence(entry.action), "nowrap"],
    ["Study", ({ study }) => study && el("a", { href: studyAddress({ id: study }) }, el("code", {}, study)), "nowrap"],
    ["Detail", (entry) => entry.detail],
  ],
  empty: () => "No entry matches. Clear the filters to see them all.",
});

list.load(address("audit/", Object.fromEntries(new FormData(document.querySelector("#filters")))));
