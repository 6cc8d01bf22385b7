/** What the command line prints for people. */
import {
  formatBytes,
  formatComplex,
  formatDuration,
  formatNumber,
  formatTime,
  withError,
  withUnit,
} from "../../core/format.ts";
import type { Fit } from "../../core/analysis/fit.ts";
import type { RunInfo, Summary } from "../../core/run/messages.ts";
import type { Json, Outline } from "../../core/run/model.ts";
import type { Progress } from "../../core/run/run.ts";
import { describeCounts, pointCount, type SweepShape } from "../../core/run/sweep.ts";
import { writeAll } from "../storage/disk.ts";

/** A spec's text must not be able to send commands to the terminal. */
const printable = (text: string) => text.replace(/[^\P{Cc}\n]/gu, "\uFFFD");

/** What the user types to reach this program. */
export const COMMAND = Deno.env.get("COLDCLOUD_INSTALLED") ? "coldcloud" : "deno task cli";

export const forShell = (word: string) => /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

function write(stream: typeof Deno.stdout, text: string): void {
  try {
    writeAll(stream, new TextEncoder().encode(text));
  } catch {
    // A terminal that has gone away must not end a long run.
  }
}

export const say = (line: string) => write(Deno.stdout, `${printable(line)}\n`);
export const note = (line: string) => write(Deno.stderr, `${printable(line)}\n`);
export const sayJson = (value: unknown) => write(Deno.stdout, `${JSON.stringify(value, null, 2)}\n`);

export function table(rows: readonly string[][], indent = ""): string {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) => indent + row.map((cell, column) => cell.padEnd(widths[column])).join("  ").trimEnd()).join(
    "\n",
  );
}

export function describeOutline({ name, field, size, memoryBytes, diskBytes }: Outline, sweep?: SweepShape): string {
  const points = field.axes.map(({ points }) => points).join(" × ");
  // Quantities are what is put out, and say nothing of the work.
  const count = field.quantities ? 1 : field.components?.length ?? 1;
  const runs = sweep ? `${pointCount(sweep)} runs of ` : "";
  return `${name}: ${runs}${count > 1 ? `${count} components of ` : ""}${points} points, ${size ? `${size}, ` : ""}` +
    `about ${formatBytes(memoryBytes)} of memory${sweep ? " each" : ""} and up to ${formatBytes(diskBytes)} on disk`;
}

/** The rows of a table of the `fits` in a result. */
export function describeFits({ fits = {}, units }: Record<string, Json | undefined>): string[][] {
  const { energy, time } = units as Record<string, string> | undefined ?? {};
  const rows = Object.entries(fits as Record<string, Fit | null>).map(([name, fit]) =>
    fit
      ? [
        name,
        withError(fit.frequency, fit.frequencyError),
        withError(fit.damping, fit.dampingError),
        formatNumber(fit.amplitude),
        formatNumber(fit.misfit, 2),
      ]
      : [name, "too short, or does not change", "", "", ""]
  );
  return [
    ["fit of", withUnit("frequency", energy), withUnit("damping", time && `1/${time}`), "amplitude", "misfit"],
    ...rows,
  ];
}

type Check = Record<"slope" | "slopeByDifferences" | "curvatureByDifferences", number> & { curvatures?: number[] };

function describeChecks(checks: Check[] = []): string[][] {
  const rows = checks.map(({ slope, slopeByDifferences, curvatures, curvatureByDifferences }, i) =>
    [i + 1, slope, slopeByDifferences, ...curvatures ? [curvatures[i], curvatureByDifferences] : []].map((value) =>
      formatNumber(value, 10)
    )
  );
  return [["check", "slope", "by differences", "curvature", "by differences"].slice(0, rows[0]?.length), ...rows];
}

/** Their numbers and names, without any lists in them. */
function describeRecords(given: Json | undefined, energy?: string): string[][] {
  const records = (Array.isArray(given) ? given : []) as Record<string, Json>[];
  const keys = Object.keys(records[0] ?? {}).filter((key) => typeof records[0][key] !== "object");
  const cell = (value: Json) =>
    typeof value === "number" ? formatNumber(Math.abs(value) < 1e-12 ? 0 : value, 6) : String(value);
  const heads = keys.map((key) => key.endsWith("Frequency") ? withUnit(key, energy) : key);
  return [heads, ...records.map((record) => keys.map((key) => cell(record[key])))];
}

/** The lists that stand beside a stage's observables, as tables. */
function describeLists({ frequencies, eigenvalues, bifurcations, ...more }: Record<string, Json>): string[] {
  const at = <T>(key: string, i: number) => (more[key] as T[] | undefined)?.[i];
  const residual = (i: number) => formatNumber(at<number>("residuals", i)!, 2);
  const { energy } = more.units as Record<string, string> | undefined ?? {};
  const lists = [
    describeFits(more),
    describeChecks(more.checks as Check[] | undefined),
    ...[more.electrodes, more.modes].map((records) => describeRecords(records, energy)),
    [
      ["mode", withUnit("frequency", energy), "parity", "residual", ""],
      ...(frequencies as number[] ?? []).map((value, i) => [
        ...[String(i + 1), formatComplex(value, at("growthRates", i), 9), at<string>("parities", i)!, residual(i)],
        at("signs", i) === -1 ? "negative energy" : "",
      ]),
    ],
    [
      ["state", withUnit("eigenvalue", energy), "residual", ""],
      ...(eigenvalues as number[][] ?? []).map(([re, im], i) => [
        ...[String(i + 1), formatComplex(re, Math.abs(im) < 1e-11 * Math.abs(re) ? 0 : im, 11), residual(i)],
        at("areSolutions", i) === false ? "no true solution" : "",
      ]),
    ],
    [
      ["bifurcation", "mode", "norm", withUnit("chemicalPotential", energy)],
      ...(bifurcations as Record<string, number>[] ?? []).map((
        { kind, mode, norm, chemicalPotential },
      ) => [String(kind), ...[mode, norm, chemicalPotential].map((value) => formatNumber(value))]),
    ],
  ];
  return lists.filter((rows) => rows.length > 1).map((rows) => table(rows, "  "));
}

export function describeSummary({ status, backend, threads, stages }: Summary): string {
  const parts = stages.map(({ task, steps, seconds, observables, ...more }, i) => {
    const errors = more.standardErrors as Record<string, number> | undefined;
    const units = more.units as Record<string, string> | undefined,
      image = more.image as Record<string, number> | undefined;
    const parts = Object.entries(more).filter(([name, value]) => name.endsWith("Energy") && typeof value === "number");
    const values = [...Object.entries(observables), ...parts as [string, number][]].map((
      [name, value],
    ) => [name, `${errors?.[name] ? withError(value, errors[name]) : formatNumber(value, 11)} ${units?.[name] ?? ""}`]);
    const remarks = [
      `${steps} step${steps === 1 ? "" : "s"}${more.method ? ` of ${more.method}` : ""} in ${formatDuration(seconds)}`,
      ...more.stoppedBy ? [`stopped by ${more.stoppedBy === "rounding" ? "" : "its "}${more.stoppedBy}`] : [],
      ...more.rejectedSteps ? [`${more.rejectedSteps} more rejected`] : [],
      ...typeof more.globalError === "number" ? [`estimated L2 error ${formatNumber(more.globalError, 2)}`] : [],
      ...typeof more.vortexCount === "number" ? [`${more.vortexCount} vortices`] : [],
      ...Array.isArray(more.vortices) ? [`${more.vortices.length} vortices`] : [],
      ...image?.peakOpticalDepth ? [`peak optical depth ${formatNumber(image.peakOpticalDepth, 3)}`] : [],
      ...more.fixed ? [`holding ${Object.keys(more.fixed).join(" and ")} fixed`] : [],
    ];
    return `Stage ${i + 1}, ${task}: ${remarks.join(", ")}\n${
      [table(values, "  "), ...describeLists(more)].join("\n\n")
    }`;
  });
  return [...parts, `The run is ${status} (${backend} back end, ${threads} thread${threads > 1 ? "s" : ""}).`].join(
    "\n",
  );
}

const BAR = 24;

/** Progress and warnings on stderr: one line that redraws on a terminal, and an occasional new line in a log. */
export class ProgressLine {
  readonly #live = Deno.stderr.isTerminal();
  readonly #warned = new Set<string>();
  #drawnAt = -Infinity;

  show({ stages, field }: Outline, summary: Summary, progress?: Progress): void {
    this.#draw(
      summary,
      progress,
      ({ stage, steps, time }) =>
        `${stages[stage].task} ${stage + 1}/${stages.length}  step ${steps}  t = ${formatTime(time, field.timeUnit)}`,
    );
  }

  showSweep(info: RunInfo): void {
    this.#draw(info, info.progress, () => describeCounts(info.sweep!));
  }

  #draw({ status, warnings }: Summary, progress: Progress | undefined, describe: (progress: Progress) => string): void {
    for (const warning of warnings.filter((warning) => !this.#warned.has(warning))) {
      this.#warned.add(warning);
      this.clear();
      note(`warning: ${warning}`);
    }
    const now = performance.now();
    if (!progress || now - this.#drawnAt < (this.#live ? 100 : 10_000)) return;
    this.#drawnAt = now;
    const { fraction, secondsLeft } = progress, filled = Math.round(BAR * fraction);
    const end = status !== "running" ? status : secondsLeft === undefined ? "" : `${formatDuration(secondsLeft)} left`;
    const text = `${String(Math.floor(100 * fraction)).padStart(3)}%  ${describe(progress)}  ${end}`;
    if (!this.#live) return note(text.trimEnd());
    const line = `${"█".repeat(filled)}${"░".repeat(BAR - filled)} ${text}`;
    write(Deno.stderr, `\r\x1b[K${line.slice(0, (Deno.consoleSize().columns || 80) - 1)}`);
  }

  clear(): void {
    if (this.#live) write(Deno.stderr, "\r\x1b[K");
  }
}
