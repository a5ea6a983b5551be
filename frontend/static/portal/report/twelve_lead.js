// The ten seconds that were read, as a cardiograph prints them, with the chosen statement's waves marked.

import { button, div, el, fill, note, quiet, scroller, svg } from "../dom.js";
import { dotted, duration } from "../format.js";
import { derivedLead } from "../paper/limb_leads.js";
import { beatLabels, evidenceMarks, leadName } from "../paper/marks.js";
import { GAIN, PULSE_MM, SPEED, Trace, box, cut, pulse, sheet, text } from "../paper/sheet.js";
import { LIMB_WEIGHTS, STANDARD_LEADS } from "../vocabulary.js";
import { medianBeats } from "./measurements.js";
import { gainChoice, reportTable } from "./parts.js";

const SHEET_S = 10;
const ROWS = 3;
const ROW_MM = 30;
const FOOT_MM = 10;
const SAME_PEAK_S = 0.02;
const ABOVE_MM = [20, 45]; // the least and the most room over the first row
const BELOW_MM = [10, 30]; // and under the rhythm strip

export const hasSheet = ({ kind, tables }) => kind === "resting" || "stretch" in tables;

export function twelveLeadSection(page) {
  const { evidence, report } = page;
  const { matrix, median_beats } = report.resting;
  const { duration_s } = report.recording;
  const start_s = matrix?.start_s ?? 0;
  const { leads, recorded, derived } = leadsOf(report);
  const loading = page.stripData(start_s, SHEET_S, recorded).then((data) => {
    const pair = data.signal.leads.filter(({ name }) => name in LIMB_WEIGHTS).slice(0, 2);
    const all = leads.map((name) => data.signal.leads.find((lead) => lead.name === name) ?? derivedLead(name, pair));
    return { ...data, signal: { ...data.signal, leads: all } };
  });

  const frame = scroller("The standard leads", "sheet");
  const status = el("div", { class: "marked", role: "status" });
  let [gain, showsMedians] = [GAIN, false];
  const draw = async () => {
    const data = await loading;
    fill(frame, showsMedians ? medianBeats(page) : cardiographSheet(page, data, gain, Math.min(duration_s - start_s, SHEET_S)));
  };
  const gains = gainChoice((chosen) => {
    gain = chosen;
    draw();
  });
  const views = ["Tracing", "Median beats"].map((name, at) => button(name, () => showView(at), { "aria-pressed": String(!at) }));
  function showView(chosen) {
    views.forEach((view, at) => (view.ariaPressed = String(at === chosen)));
    gains.hidden = showsMedians = chosen > 0;
    draw();
  }
  evidence.follow("sheet", () => {
    fill(status, evidence.chosen && evidence.caption());
    draw();
  });

  const isPart = duration_s > SHEET_S + 1;
  const stretch = isPart && `${SHEET_S} s of ${duration(duration_s)}, from ${page.clock.moment(start_s)}`;
  return [
    div(
      "tracing",
      div("heading", el("h2", {}, `${leads.length}-lead ECG `, quiet(stretch)), div("row screen-only", gains, median_beats && div("joined", views))),
      frame,
      status,
      derived.length > 0 && note(`* ${derived.join(", ")}: not recorded, but derived from the other limb leads.`),
    ),
    reportTable(page, "stretch"),
  ];
}

/** The standard leads to show. Two limb leads give the other four. */
function leadsOf({ recording }) {
  const recorded = STANDARD_LEADS.filter((lead) => recording.leads.includes(lead));
  const limb = Object.keys(LIMB_WEIGHTS);
  const absent = limb.filter((lead) => !recorded.includes(lead));
  const derived = limb.length - absent.length >= 2 ? absent : [];
  return { leads: STANDARD_LEADS.filter((lead) => recorded.includes(lead) || derived.includes(lead)), recorded, derived };
}

/** Where the median beat's R falls in a beat. In a notched QRS, the beat's own R may be the other peak. */
function alignedPeak({ time_s, qrs_on, qrs_off }, { sampling_rate }, median) {
  const usual = median?.marks_ms ?? {};
  if ([qrs_on, qrs_off, usual.qrs_on, usual.qrs_off].some((mark) => mark == null)) return time_s;
  const byBounds_s = (qrs_on + qrs_off) / 2 / sampling_rate - (usual.qrs_on + usual.qrs_off) / 2000;
  return Math.abs(byBounds_s - time_s) > SAME_PEAK_S ? byBounds_s : time_s;
}

/** Columns of three leads that follow one another in time, over a rhythm strip. */
function cardiographSheet(page, { signal, beats, start_s }, chosenGain, shown_s) {
  const columns = Math.ceil(signal.leads.length / ROWS);
  const column_s = SHEET_S / columns;
  const inTurn = shown_s > SHEET_S - 0.5; // else every column shows the same first seconds
  const rhythm = signal.leads.find(({ name }) => name === "II") ?? signal.leads[0];
  const fitting = Math.min(...signal.leads.map((lead) => new Trace(signal, lead).fittingGain()));
  const gain = signal.unit ? chosenGain : (fitting * chosenGain) / GAIN;
  const segment = (lead, row, left_s, seconds) => {
    const from_s = start_s + (inTurn ? left_s : 0);
    const piece = cut({ ...signal, leads: [lead] }, from_s, from_s + seconds);
    return { lead, row, left_s, from_s, trace: new Trace(piece, piece.leads[0]) };
  };
  const cells = signal.leads.map((lead, at) => segment(lead, at % ROWS, Math.floor(at / ROWS) * column_s, column_s));
  cells.push(segment(rhythm, ROWS, 0, SHEET_S));

  // The paper grows for tall waves at its edges: their voltage may be what a statement rests on.
  const room = (row, edge, [least, most]) => {
    const reach = cells.filter((cell) => cell.row === row).map(({ trace }) => Math.abs(trace[edge] - trace.level) * gain);
    return Math.min(Math.max(5 * Math.ceil((Math.max(...reach) + 4) / 5), least), most);
  };
  const above = room(0, "high", ABOVE_MM);
  const baseline = (row) => above + row * ROW_MM;
  const [width, height] = [PULSE_MM + SHEET_S * SPEED, baseline(ROWS) + room(ROWS, "low", BELOW_MM) + FOOT_MM];

  const usual_s = beats.filter(({ typical, label, paced }) => typical || (label === "N" && !paced)).map((beat) => alignedPeak(beat, signal, page.report.resting.median_beats));
  const draw = ({ lead, row, left_s, from_s, trace }) => {
    const x = (time_s) => PULSE_MM + (left_s + time_s - from_s) * SPEED;
    const y = (value) => baseline(row) - (value - trace.level) * gain;
    const marks = page.evidence.marksIn(lead.name);
    return [
      left_s ? svg("path", { class: "pulse", d: `M${x(from_s)} ${baseline(row) - 3}v6` }) : signal.unit && pulse(baseline(row), gain),
      trace.path(x, y),
      evidenceMarks(marks, usual_s, trace, x, y),
      leadName(x(from_s) + 1.2, baseline(row) - 11, lead.name, lead.derived, marks),
    ];
  };
  const scale = dotted(!inTurn && "simultaneous columns", `${SPEED} mm/s`, signal.unit ? `${gain} mm/mV` : "not calibrated");
  const paper = sheet(width, height, `${signal.leads.length} leads in ${columns} columns, over a rhythm strip of ${rhythm.name}`);
  const shown = beats.filter(({ time_s }) => time_s >= start_s && time_s < start_s + SHEET_S);
  const footer = [
    box(0, height - FOOT_MM, width, FOOT_MM, "margin"),
    beatLabels(shown, (time_s) => PULSE_MM + (time_s - start_s) * SPEED, height - 6),
    text(width - 1.5, height - 1.4, scale, "end"),
  ];
  paper.append(svg("g", {}, footer, cells.map(draw)));
  paper.addEventListener("click", ({ clientX, clientY }) => {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(paper.getScreenCTM().inverse());
    const [row, across_s] = [Math.max(Math.round((y - above) / ROW_MM), 0), Math.max(x - PULSE_MM, 0) / SPEED];
    const { lead, left_s, from_s } = (row < ROWS && cells.findLast((cell) => cell.row === row && cell.left_s <= across_s)) || cells.at(-1);
    page.openInViewer(from_s + across_s - left_s, { lead: lead.derived ? null : lead.name });
  });
  return paper;
}
