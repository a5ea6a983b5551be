// Numbers and times as a reader sees them.

export const DASH = "–";

const formats = new Map(); // by decimals; making one takes far longer than using it

export function number(value, decimals) {
  if (value == null) return DASH;
  if (!formats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals ?? 0, maximumFractionDigits: decimals ?? 3 };
    formats.set(decimals, new Intl.NumberFormat("en-US", { ...digits, signDisplay: "negative" }));
  }
  return formats.get(decimals).format(value).replace("-", "−");
}

export function amount(value, unit, decimals) {
  if (value == null || !unit) return number(value, decimals);
  return number(value, decimals) + (unit === "%" || unit === "°" ? "" : "\u00a0") + unit;
}

export function signed(value, unit, decimals = 0) {
  return (value > 0 && Number(value.toFixed(decimals)) ? "+" : "") + amount(value, unit, decimals);
}

/** "PR (ms)", and "QTc (Bazett, ms)" */
export function withUnit(label, unit) {
  if (!unit) return label;
  return label.endsWith(")") ? `${label.slice(0, -1)}, ${unit})` : `${label} (${unit})`;
}

export const count = (many, noun, plural = `${noun}s`) => `${number(many)} ${many === 1 ? noun : plural}`;
export const leadCount = (many) => (many ? count(many, "lead") : "RR intervals");
export const dotted = (...parts) => parts.flat().filter(Boolean).join(" · ");
export const sentence = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

export function duration(seconds) {
  if (seconds < 9.95) return amount(seconds, "s", seconds ? 1 : 0);
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  const parts =
    whole < 3600
      ? [[Math.floor(whole / 60), "min"], [whole % 60, "s"]]
      : [[Math.floor(minutes / 60), "h"], [minutes % 60, "min"]];
  return parts.filter(([value]) => value).map(([value, unit]) => amount(value, unit)).join(" ");
}

export function fileSize(bytes) {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 3);
  return amount(Number((bytes / 1000 ** power).toPrecision(3)), ["B", "kB", "MB", "GB"][power]);
}

const DATE_AND_TIME = { dateStyle: "medium", timeStyle: "short" };

/** When something happened on the server, in the reader's time zone. */
export const when = (iso) => (iso ? new Date(iso).toLocaleString("en-GB", DATE_AND_TIME) : DASH);

/** The clock on the patient's wall as a UTC date: a diary is kept by it, wherever it is read. */
export const wallClock = (iso) => new Date(iso.replace(/(Z|[+-]\d\d:\d\d)?$/, "Z"));

export const recordedAt = (iso) => wallClock(iso).toLocaleString("en-GB", { ...DATE_AND_TIME, timeZone: "UTC" });
