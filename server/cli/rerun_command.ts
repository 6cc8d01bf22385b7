/** `rerun`: a run's folder holds all that made it, so it can be made again and held against itself. */
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { compareFrames, compareResults, compareSeries, type Finding } from "../../core/analysis/comparison.ts";
import { formatNumber } from "../../core/format.ts";
import { Refusal } from "../../core/run/messages.ts";
import type { Plan } from "../../core/run/model.ts";
import { quote } from "../../core/spec/faults.ts";
import { VERSION } from "../../core/version.ts";
import { type BackendChoice, memoryLimit } from "../backend_choice.ts";
import { FolderArchive } from "../storage/folder_archive.ts";
import { listRunFiles } from "../storage/run_files.ts";
import { RunFolder } from "../storage/run_folder.ts";
import { freshFolder, userPath } from "./arguments.ts";
import { backendOf, exitStatus, type RunOptions, workOn } from "./run_commands.ts";
import { note, say, sayJson, table } from "./terminal.ts";

/** Rounding errors add up over a run's steps. In single precision a stored value may also round the other way. */
const ROUNDING = { double: 1e-9, single: 2 ** -22 };

const realPath = (path: string): string =>
  existsSync(path) || dirname(path) === path ? realpathSync(path) : join(realPath(dirname(path)), basename(path));

/** A new folder with the original's spec and, of a fork, the state that it began with. */
async function prepare(original: RunFolder, plan: Plan, out: string): Promise<RunFolder> {
  if ((realPath(out) + sep).startsWith(realPath(original.path) + sep)) {
    throw new Refusal(
      "conflict",
      `${out} lies in the run's own folder, which must stay as it is; choose another --out`,
    );
  }
  const { origin } = original.provenance();
  const inherited = (await listRunFiles(original)).filter(({ path }) => path.startsWith("origin/"));
  if (origin && !inherited.length) {
    throw new Refusal("missing", `${original.path} is a fork, but has lost its origin/; copy the whole folder`);
  }
  return RunFolder.create(out, plan, origin, async (folder) => {
    for (const { path } of inherited) {
      // An empty update makes its folder, and has it synced with the rest.
      folder.disk.update(folder.file(path), () => {});
      await Deno.writeFile(folder.file(path), (await Deno.open(original.file(path))).readable);
    }
  });
}

/** What may keep the bits from being the same. */
function circumstances(original: RunFolder, rerun: RunFolder, { name }: BackendChoice): string[] {
  const { legs } = original.provenance(), cpu = rerun.provenance().legs[0].machine.cpu;
  const others = (what: string, values: unknown[], now: unknown) => {
    const before = [...new Set(values)];
    return before.some((own) => own !== now)
      ? [`The original's ${what} was ${before.join(" and then ")}, and now it is ${now}`]
      : [];
  };
  return [
    ...others("back end", legs.map(({ backend }) => backend), name),
    ...others("release", legs.map(({ version }) => version), VERSION),
    ...others("processor", legs.map(({ machine }) => machine.cpu), cpu),
  ];
}

function describeFinding(
  { part, count, difference, where, original, rerun, tolerance }: Finding & { tolerance: number },
) {
  const size = Number.isFinite(difference)
    ? `${difference <= tolerance ? "agree to" : "differ by"} ${formatNumber(difference, 2)} (tolerance ${
      formatNumber(tolerance, 2)
    })`
    : "differ";
  return [
    part,
    `${count} values`,
    difference ? `${size}: ${where} was ${quote(original)}, and is ${quote(rerun)}` : "identical",
  ];
}

export async function rerun(path: string, options: RunOptions & { tolerance?: number }): Promise<number> {
  const original = new RunFolder(userPath(path)), backend = await backendOf(original, options);
  const plan = original.plan(memoryLimit(backend.name)), before = original.summary();
  if (before?.status !== "completed") {
    const status = before?.status ?? "not started";
    throw new Refusal("conflict", `Only a completed run can be run again, and this one is ${status}; resume it first`);
  }
  const stored = new FolderArchive(original.path, plan);
  const folder = await prepare(
    original,
    plan,
    options.out ? userPath(options.out) : freshFolder(`${plan.outline.name} rerun`),
  );
  const outcome = await workOn(folder, plan, backend, options), { summary } = outcome;
  if (summary.status !== "completed") {
    if (options.json) sayJson(summary);
    return exitStatus(folder, plan, outcome);
  }
  const fresh = new FolderArchive(folder.path, plan), remarks = circumstances(original, folder, backend);
  // Both summaries come from their files, in which numbers that are not finite have become null.
  const parts = [
    compareResults(before.stages, folder.summary()!.stages),
    compareSeries(stored, fresh),
    compareFrames(stored, fresh),
  ].map((finding) => ({
    ...finding,
    tolerance: options.tolerance ?? ROUNDING[finding.part === "frames" ? plan.frameFormat.precision : "double"],
  }));
  const identical = parts.every(({ difference }) => !difference);
  const agrees = parts.every(({ difference, tolerance }) => difference <= tolerance && Number.isFinite(difference));
  if (!identical) { for (const remark of remarks) note(remark); }
  if (options.json) sayJson({ ...summary, folder: folder.path, comparison: { agrees, identical, parts, remarks } });
  else {
    const verdict = identical ? "is identical to" : agrees ? "agrees with" : "differs from";
    say(`${table(parts.map(describeFinding))}\nThe rerun ${verdict} the original. Its folder is ${folder.path}`);
  }
  return agrees ? 0 : 1;
}
