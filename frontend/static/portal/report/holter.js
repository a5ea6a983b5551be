// The rhythm of a long recording: rates, ectopy, episodes, the hourly table and the diary.

import { COLOURS } from "../charts.js";
import { button, div, el, fill, inline, note, quiet, select, table } from "../dom.js";
import { DASH, amount, count, dotted, duration, number, signed } from "../format.js";
import { facts, fixedStrip, latest, momentLink, part, valueOf } from "./parts.js";
import { TimeChart } from "./time_chart.js";

const EVENT_KINDS = ["af", "pause", "dropped_beat", "bradycardia", "tachycardia", "st_elevation", "st_depression"];
const EPISODES_AT_ONCE = 200;
const ORDERS = {
  "In time": (row) => row.start_s,
  "Longest first": (row) => -row.duration_s,
  "Fastest first": (row) => -(row.heart_rate_bpm ?? 0),
  "Slowest first": (row) => row.heart_rate_bpm ?? 1000,
};

export function holterSection(page) {
  const { kind, holter, episodes } = page.report;
  const lists = [episodes.items.length > 0 && episodeList(page), holter.events.length > 0 && diary(page)];
  if (kind !== "holter") return lists.some(Boolean) && [el("h2", {}, "Rhythm"), lists];
  return [
    el("h2", {}, "Rhythm"),
    div(
      "columns quarters",
      rates(page),
      ectopy(page, "Supraventricular (S)", holter.supraventricular),
      ectopy(page, "Ventricular (V)", holter.ventricular),
      events(page),
    ),
    timeline(page),
    rateStrips(page),
    hourly(page),
    lists,
  ];
}

function rates(page) {
  const { analysable_s, analysable_percent, duration_s, beat_count, heart_rate } = page.report.holter;
  const extreme = (title, moment) => [
    title,
    moment ? momentLink(page, moment.time_s, { title }, amount(moment.bpm, "bpm", 0)) : DASH,
  ];
  return part(
    "Time and rate",
    facts([
      ["Recorded", duration(duration_s)],
      ["Analysable", `${duration(analysable_s)} (${amount(analysable_percent, "%", 1)})`],
      ["Beats", number(beat_count)],
      extreme("Lowest rate", heart_rate.lowest),
      ["Mean rate", amount(heart_rate.mean_bpm, "bpm", 0)],
      extreme("Highest rate", heart_rate.highest),
    ]),
  );
}

function ectopy(page, title, found) {
  const run = (name, episode) =>
    episode && [name, momentLink(page, episode.time_s, { title: name }, `${episode.beat_count} at ${amount(episode.heart_rate_bpm, "bpm", 0)}`)];
  return part(
    title,
    facts([
      ["Beats", number(found.count)],
      ["Burden", found.count && found.percent < 0.05 ? "under 0.1%" : amount(found.percent, "%", 1)],
      ["Single", number(found.single_count)],
      ["Couplets", number(found.couplet_count)],
      ["Runs", number(found.run_count)],
      ["Episodes of bigeminy", number(found.bigeminy_count)],
      ["Episodes of trigeminy", number(found.trigeminy_count)],
      run("Longest run", found.longest_run),
      run("Fastest run", found.fastest_run),
    ]),
  );
}

function events(page) {
  const { episodes, measurements, recording } = page.report;
  const row = (kind) => {
    const { label, count: many, longest } = episodes.kinds[kind];
    if (kind.startsWith("st_") && !recording.calibrated) return [label, "not measured"];
    const link = longest && momentLink(page, longest.time_s, { title: label, lead: longest.lead }, duration(longest.duration_s));
    return [label, longest ? [number(many), quiet(many > 1 ? ", longest " : ", for "), link] : "0"];
  };
  return part("Episodes", facts([["AF burden", valueOf(measurements.af_percent)], ...EVENT_KINDS.map(row)]));
}

function timeline(page) {
  const { time_s, bin_s, ...series } = page.report.holter.timeline;
  const bars = (key, title, color, more) => {
    const customdata = time_s.map((middle_s) => [middle_s, { s_count: "S", v_count: "V" }[key]]);
    const trace = { type: "bar", x: time_s, y: series[key], width: bin_s * 1000, customdata, marker: { color, line: { width: 0 } }, hovertemplate: "%{y}<extra></extra>" };
    return { title, traces: [trace], height: 78, least: 4, ...more };
  };
  const share = { range: [0, 100] };
  const rows = [
    bars("af_percent", "AF burden (% of the time)", COLOURS.af, share),
    bars("s_count", `S beats in ${duration(bin_s)}`, COLOURS.s),
    bars("v_count", `V beats in ${duration(bin_s)}`, COLOURS.v),
    bars("unreadable_percent", "Unreadable (% of the time)", "#8794a1", share),
  ].filter(({ traces }) => traces[0].y.some(Boolean));
  const onPoint = async ([middle_s, label]) => {
    const first = label && (await page.source.beats({ start_s: Math.max(middle_s - bin_s / 2, 0), label, limit: 1 })).results[0];
    page.show(first?.time_s ?? middle_s);
  };
  return rows.length > 0 && part("Timeline", new TimeChart("AF burden and ectopic beats over time", page.clock, { onPoint }).plot(rows).node);
}

function rateStrips(page) {
  const { lowest, typical, highest, window_s } = page.report.holter.heart_rate;
  const moments = [["Lowest rate", lowest], ["Near the mean rate", typical], ["Highest rate", highest]];
  return moments.filter(([, moment]) => moment).map(([name, { bpm, time_s }]) => {
    const title = `${name}: ${amount(bpm, "bpm", 0)} over ${duration(window_s)}`;
    return part([title, " ", quiet(momentLink(page, time_s, { title }))], fixedStrip(page, time_s));
  });
}

function hourly(page) {
  const counted = (heading, key) => [heading, (hour) => (hour[key] === 0 ? quiet("0") : number(hour[key], 0)), "number"];
  const columns = [
    ["From", ({ start_s }) => momentLink(page, start_s, {}, page.clock.moment(start_s).slice(0, -3)), "nowrap"],
    ["Analysable", (hour) => duration(hour.analysable_s), "number"],
    counted("Beats", "beat_count"),
    counted("Lowest (bpm)", "lowest_bpm"),
    counted("Mean (bpm)", "mean_bpm"),
    counted("Highest (bpm)", "highest_bpm"),
    counted("S beats", "s_count"),
    counted("S runs", "s_run_count"),
    counted("V beats", "v_count"),
    counted("V runs", "v_run_count"),
    counted("Pauses", "pause_count"),
    ["AF", (hour) => (hour.af_s ? duration(hour.af_s) : quiet("0")), "number"],
  ];
  const hours = page.report.holter.hourly;
  return part("Hour by hour", table("Hourly table", columns, hours, hours.length > 26 ? "dense tall" : "dense"));
}

function episodeList(page) {
  const { kinds, items, complete } = page.report.episodes;
  const columns = [
    ["Start", (row) => momentLink(page, row.time_s, { title: kinds[row.kind].label, lead: row.lead }, page.clock.moment(row.start_s)), "nowrap"],
    ["Kind", (row) => dotted(kinds[row.kind].label, row.lead && `${signed(row.st_j60_mv, "mV", 2)} in ${row.lead}`)],
    ["Length", (row) => duration(row.duration_s), "number"],
    ["Beats", (row) => number(row.beat_count), "number"],
    ["Rate", (row) => amount(row.heart_rate_bpm, "bpm", 0), "number"],
  ];
  const list = div("");
  const draw = (rows, shown = EPISODES_AT_ONCE) => {
    const scrolled = list.firstChild?.scrollTop;
    const more = button(`Show more of the ${number(rows.length)}`, () => draw(rows, shown + EPISODES_AT_ONCE), { class: "small" });
    fill(list, table("Episodes", columns, rows.slice(0, shown), "dense tall"), rows.length > shown && more);
    if (shown > EPISODES_AT_ONCE) list.firstChild.scrollTop = scrolled;
  };
  const options = Object.entries(kinds).filter(([, kind]) => kind.count).map(([key, kind]) => [key, `${kind.label} (${number(kind.count)})`]);
  const choose = latest(
    async (kind) => (kind ? (await page.allEpisodes()).filter((row) => row.kind === kind) : items),
    (rows) => draw(rows.toSorted((one, other) => ORDERS[order.value](one) - ORDERS[order.value](other))),
  );
  const choice = select([["", complete ? "Every kind" : "The longest of each kind"], ...options], "", { onchange: () => choose(choice.value) });
  const order = select(Object.keys(ORDERS).map((name) => [name, name]), "In time", { onchange: () => choose(choice.value) });
  draw(items);
  const controls = items.length > 1 && div("row screen-only", inline("Show", choice), inline("Order", order));
  return div("part", div("heading", el("h3", {}, "List of episodes"), controls), list);
}

function diary(page) {
  const { events: rows, event_count } = page.report.holter;
  const columns = [
    ["Time", (row) => momentLink(page, row.time_s, { title: row.text }), "nowrap"],
    ["Event", (row) => row.text],
    ["Rhythm then", (row) => row.rhythm],
    ["Rate", (row) => amount(row.heart_rate_bpm, "bpm", 0), "number"],
  ];
  const rest = event_count > rows.length && note(`The first ${rows.length} of ${count(event_count, "event")}.`);
  return part("Diary", table("Diary", columns, rows, "dense tall"), rest);
}
