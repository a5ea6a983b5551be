// The report's sections, and the tabs that hold them for each kind of recording.

import { apcSection } from "./apc.js";
import { findingsSection } from "./findings.js";
import { groupsSection } from "./groups.js";
import { hasRhythm, holterSection } from "./holter.js";
import { hrvSection } from "./hrv.js";
import { keyNumbers } from "./key_numbers.js";
import { measurementsSection } from "./measurements.js";
import { methodsSection } from "./methods.js";
import { stripSheet } from "./strip_sheet.js";
import { trendsSection } from "./trends.js";
import { hasSheet, twelveLeadSection } from "./twelve_lead.js";

const hasBeats = ({ report }) => report.summary.beat_count > 0;

// A section is its name, `build(page)`, and `applies(page)` unless it always has something to show.
export const SECTIONS = {
  summary: ["Summary"],
  findings: ["Findings", findingsSection],
  numbers: ["Key numbers", ({ report, intervalControl }) => keyNumbers(report, intervalControl)],
  leads: ["12 leads", twelveLeadSection, ({ report }) => hasSheet(report)],
  strip: ["Strip", stripSheet],
  viewer: ["Viewer", (page) => page.viewer.node],
  rhythm: ["Rhythm", holterSection, hasRhythm],
  measurements: ["Measurements", measurementsSection, (page) => hasBeats(page) || page.report.device.length > 0],
  trends: ["Trends", trendsSection, ({ report }) => report.summary.beat_count >= 3],
  hrv: ["HRV", hrvSection, hasBeats],
  apc: ["APCs", apcSection, hasBeats],
  shapes: ["Morphology", groupsSection, ({ report, sections }) => !sections.beats && report.groups.items.length > 0],
  methods: ["Methods", methodsSection],
};

const TRACINGS = { resting: "leads", strip: "strip", holter: "worst" };
const SHORT = ["viewer", "measurements", "earlier", "beats", "episodes", "rhythm", "trends", "hrv", "apc", "review", "methods", "compare"];
const LONG = ["viewer", "episodes", "beats", "rhythm", "leads", "trends", "measurements", "hrv", "apc", "earlier", "review", "methods", "compare"];
const SHARED_TABS = { measurements: ["marks", "measurements"], beats: ["beats", "shapes"] };

/** Each tab's sections. The portal supplies those that SECTIONS lacks. */
export function layoutOf({ kind }) {
  const others = (kind === "holter" ? LONG : SHORT).map((id) => [id, SHARED_TABS[id] ?? [id]]);
  return { summary: ["findings", "numbers", TRACINGS[kind], "conclusion"], ...Object.fromEntries(others) };
}
