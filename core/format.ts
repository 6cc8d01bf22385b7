/** Numbers in messages and on the page. */

/** At most `digits` significant digits, with an exponent only where that is shorter to read. */
export function formatNumber(value: number, digits = 4): string {
  if (!Number.isFinite(value) || value === 0) return String(value);
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return size >= 1e-3 && size < 1e6 ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

export const formatTime = (time: number, unit?: string, digits = 4) =>
  formatNumber(time, digits) + (unit ? ` ${unit}` : "");

/** A name with its unit in brackets, if it has one. */
export const withUnit = (name: string, unit?: string) => unit ? `${name} (${unit})` : name;

export const formatComplex = (re: number, im: number | undefined, digits: number) =>
  formatNumber(re, digits) + (im ? ` ${im < 0 ? "-" : "+"} ${formatNumber(Math.abs(im), digits)} i` : "");

export function formatBytes(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB", "PB"];
  const power = Math.max(0, Math.min(units.length - 1, Math.floor(Math.log10(bytes) / 3)));
  return `${formatNumber(bytes / 1000 ** power, 3)} ${units[power]}`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 59.5) return `${seconds.toFixed(seconds < 1 ? 2 : seconds < 10 ? 1 : 0)} s`;
  const whole = Math.round(seconds), minutes = Math.floor(whole / 60), hours = Math.floor(minutes / 60);
  if (!hours) return `${minutes} min ${whole % 60} s`;
  return hours < 48 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** A title as part of a file's name. */
export const slugOf = (title: string) =>
  title.toLowerCase().replace(/[^a-z0-9]+/g, "-").slice(0, 40).replace(/^-|-$/g, "") || "run";

export const messageOf = (error: unknown) => error instanceof Error ? error.message : String(error);

/** A value to the digits that its error leaves, and that error. */
export function withError(value: number, error: number): string {
  if (!error) return formatNumber(value, 11);
  const digits = 2 + Math.floor(Math.log10(Math.abs(value) || error)) - Math.floor(Math.log10(error));
  return `${formatNumber(value, Math.min(11, Math.max(1, digits || 1)))} ± ${formatNumber(error, 2)}`;
}
