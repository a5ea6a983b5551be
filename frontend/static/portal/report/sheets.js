// A short recording on one sheet, as a cardiograph or a watch prints it.

import { div, el, fill, inline, note, onWidth, scroller, select, svg } from "../dom.js";
import { dotted, duration } from "../format.js";
import { beatLabels } from "../paper/marks.js";
import { GAIN, GAINS, PULSE_MM, SPEED, Trace, box, cut, pulse, sheet, text } from "../paper/sheet.js";
import { Strip } from "../paper/strip.js";
import { STANDARD_LEADS } from "../vocabulary.js";
import { latest } from "./parts.js";

const SHEET_S = 10;
const ROWS = 3;
const ROW_MM = 30;
const BAND_MM = 5;
const LONGEST_STRIP_S = 60;

function gainChoice(draw) {
  const options = GAINS.map((gain) => [gain, `${gain} mm/mV`]);
  return inline("Gain", select(options, GAIN, { onchange: ({ target }) => draw(Number(target.value)) }));
}

export function twelveLeadSheet(page) {
  const { leads: recorded, duration_s } = page.report.recording;
  const leads = STANDARD_LEADS.filter((lead) => recorded.includes(lead));
  const frame = scroller("The standard leads", "sheet");
  const loading = page.stripData(0, SHEET_S, leads);
  const draw = async (gain) => fill(frame, cardiographSheet(page, await loading, gain, Math.min(duration_s, SHEET_S)));
  draw(GAIN);
  return [
    div("heading", el("h2", {}, `${leads.length}-lead ECG`), gainChoice(draw)),
    frame,
    duration_s > SHEET_S + 1 && note(`The first ${SHEET_S} s of ${duration(duration_s)}. The viewer has the rest.`),
  ];
}

/** Columns of three leads that follow one another in time, over a rhythm strip. */
function cardiographSheet(page, { signal, beats }, chosenGain, shown_s) {
  const [width, height] = [PULSE_MM + SHEET_S * SPEED, (ROWS + 1) * ROW_MM + 2 * BAND_MM];
  const columns = Math.ceil(signal.leads.length / ROWS);
  const column_s = SHEET_S / columns;
  const inTurn = shown_s > SHEET_S - 0.5; // else every column shows the same first seconds
  const rhythm = signal.leads.find(({ name }) => name === "II") ?? signal.leads[0];
  const fitting = Math.min(...signal.leads.map((lead) => new Trace(signal, lead).fittingGain()));
  const gain = signal.unit ? chosenGain : (fitting * chosenGain) / GAIN;
  const baseline = (row) => row * ROW_MM + 20;

  const segment = (lead, row, left_s, from_s, seconds) => {
    const piece = cut({ ...signal, leads: [lead] }, from_s, from_s + seconds);
    const trace = new Trace(piece, piece.leads[0]);
    const x = (time_s) => PULSE_MM + (left_s + time_s - from_s) * SPEED;
    return [
      left_s ? svg("path", { class: "pulse", d: `M${x(from_s)} ${baseline(row) - 3}v6` }) : signal.unit && pulse(baseline(row), gain),
      trace.path(x, (value) => baseline(row) - (value - trace.level) * gain),
      text(x(from_s) + 1.2, baseline(row) - 11, lead.name, "lead"),
    ];
  };
  const cells = signal.leads.map((lead, at) => {
    const left_s = Math.floor(at / ROWS) * column_s;
    return segment(lead, at % ROWS, left_s, inTurn ? left_s : 0, column_s);
  });
  const scale = dotted(!inTurn && "simultaneous columns", `${SPEED} mm/s`, signal.unit ? `${gain} mm/mV` : "not calibrated");
  const paper = sheet(width, height, `${signal.leads.length} leads in ${columns} columns, over a rhythm strip of ${rhythm.name}`);
  const footer = [
    box(0, height - 2 * BAND_MM, width, 2 * BAND_MM, "margin"),
    beatLabels(beats.filter(({ time_s }) => time_s < SHEET_S), (time_s) => PULSE_MM + time_s * SPEED, height - 6),
    text(width - 1.5, height - 1.4, scale, "end"),
  ];
  paper.append(svg("g", {}, footer, cells, segment(rhythm, ROWS, 0, 0, SHEET_S)));
  paper.addEventListener("click", ({ clientX, clientY }) => {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(paper.getScreenCTM().inverse());
    const [row, across_s] = [Math.floor(y / ROW_MM), Math.max(x - PULSE_MM, 0) / SPEED];
    const lead = (row < ROWS && signal.leads[ROWS * Math.floor(across_s / column_s) + row]) || rhythm;
    page.openInViewer(inTurn || row >= ROWS ? across_s : across_s % column_s, { lead: lead.name });
  });
  return paper;
}

export function stripSheet(page) {
  const { marked_lead, duration_s, calibrated } = page.report.recording;
  const shown_s = Math.min(duration_s, LONGEST_STRIP_S);
  const frame = div("stack lines");
  let gain = GAIN;
  const line = () => {
    const strip = new Strip({ clock: page.clock, gain, rowMm: page.rowMm([marked_lead], gain) });
    frame.append(strip.node);
    return strip;
  };
  const drawLines = (data) => {
    fill(frame);
    for (let start_s = 0; start_s < shown_s - 0.2 || !start_s; ) {
      const strip = line();
      strip.draw({ ...data, start_s, signal: cut(data.signal, start_s, start_s + strip.seconds), marks: false });
      strip.node.addEventListener("click", (event) => page.openInViewer(strip.locate(event).time_s));
      start_s += strip.seconds;
    }
  };
  const loading = page.stripData(0, shown_s, [marked_lead]);
  const draw = latest(() => loading, drawLines);
  onWidth(frame, draw);
  const choice = gainChoice((chosen) => {
    gain = chosen;
    draw();
  });
  return [
    div("heading", el("h2", {}, "Rhythm strip"), calibrated && choice),
    frame,
    duration_s > shown_s + 1 && note(`The first ${shown_s} s of ${duration(duration_s)}. The viewer has the rest.`),
  ];
}
