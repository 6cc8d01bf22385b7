/** `run`, `resume`, `extend` and `fork`: runs on this machine, each in its folder. */
import { formatTime } from "../../core/format.ts";
import type { BackendName } from "../../core/kernels/backend.ts";
import { isSweepPlan, planWork } from "../../core/models/sweep_plan.ts";
import type { Plan } from "../../core/run/model.ts";
import { refuse } from "../../core/spec/faults.ts";
import type { Update } from "../../workers/solver.ts";
import { type BackendChoice, chooseBackend, memoryLimit } from "../backend_choice.ts";
import { runHere } from "../run_here.ts";
import { diskWarnings } from "../storage/disk_space.ts";
import { FolderStore } from "../storage/folder_store.ts";
import { extendRun, forkRun } from "../storage/fork.ts";
import { RunFolder } from "../storage/run_folder.ts";
import { SweepFolder } from "../storage/sweep_folder.ts";
import { freshFolder, userPath } from "./arguments.ts";
import { describeCheck, FinerRuns } from "./finer_runs.ts";
import { readSpec } from "./spec_input.ts";
import { COMMAND, describeOutline, describeSummary, forShell, note, ProgressLine, say, sayJson } from "./terminal.ts";

export interface RunOptions {
  out?: string;
  json?: boolean;
  threads?: number;
  backend?: BackendName;
  checkpointSeconds?: number;
  check?: boolean;
  retry?: boolean;
}

const sweeps = () => import("./sweep_run.ts");

/** As a shell reports a process that a signal has ended. */
export const EXIT_ON = { SIGINT: 130, SIGTERM: 143 } as const;

/** How work on a folder ended. `signal` tells whether the user has stopped it. */
type Outcome = Update & { signal: AbortSignal };

/** Takes a folder's run as far as it goes, with its progress on the terminal. */
export async function workOn(
  folder: RunFolder,
  plan: Plan,
  backend: BackendChoice,
  options: RunOptions,
): Promise<Outcome> {
  const lock = folder.lock(), stop = new AbortController(), line = new ProgressLine();
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(signal, () => stop.abort(EXIT_ON[signal]));
  }
  const notices = [...backend.notice ? [backend.notice] : [], ...diskWarnings(plan, folder.path)];
  note(describeOutline(plan.outline));
  const last = await runHere(new FolderStore(folder, plan, () => Promise.resolve(lock)), {
    ...{ ...options, backend, signal: stop.signal },
    notices,
    onUpdate: ({ summary, progress }) => line.show(plan.outline, summary, progress),
  });
  line.clear();
  return { ...last, signal: stop.signal };
}

/** Also tells why a run has not completed, and how to go on. */
export function exitStatus(folder: RunFolder, plan: Plan, { summary, progress, signal }: Outcome): number {
  if (summary.error) note(`error: ${summary.error}`);
  if (summary.status === "paused") {
    note(
      `Stopped at t = ${formatTime(progress?.time ?? 0, plan.outline.field.timeUnit)}. To go on: ${COMMAND} resume ${
        forShell(folder.path)
      }`,
    );
  }
  return summary.status === "completed" ? 0 : summary.error ? 1 : signal.reason;
}

async function carryOut(
  folder: RunFolder,
  plan: Plan,
  backend: BackendChoice,
  options: RunOptions,
  finer?: FinerRuns,
): Promise<number> {
  const outcome = await workOn(folder, plan, backend, options), { summary, signal } = outcome;
  if (!options.json) say(`${describeSummary(summary)}\nIts folder is ${folder.path}`);
  const check = summary.status === "completed"
    ? await finer?.measure(summary, { ...options, backend, signal })
    : undefined;
  if (check) folder.disk.replaceJson(folder.file("check.json"), check);
  if (options.json) sayJson({ ...summary, folder: folder.path, check });
  else if (check) say(describeCheck(summary, check));
  if (!check?.error) return exitStatus(folder, plan, outcome);
  note(`error: ${check.error}`);
  return signal.reason ?? 1;
}

export async function run(path: string, options: RunOptions): Promise<number> {
  const { text, ...source } = await readSpec(path);
  // Checked before the kernels are compiled, so that a fault is told at once.
  let plan = await planWork(text, { ...source, limit: memoryLimit(options.backend ?? "native") });
  const backend = await chooseBackend(options.backend);
  if (backend.notice) plan = await planWork(text, { ...source, limit: memoryLimit(backend.name) });
  if (options.check && isSweepPlan(plan)) refuse([], `--check is for one run; check the spec without its "sweep"`);
  const finer = options.check && !isSweepPlan(plan) ? new FinerRuns(plan, memoryLimit(backend.name)) : undefined;
  const folder = await RunFolder.create(options.out ? userPath(options.out) : freshFolder(plan.outline.name), plan);
  if (isSweepPlan(plan)) return (await sweeps()).runSweep(new SweepFolder(folder.path), plan, backend, options);
  return carryOut(folder, plan, backend, options, finer);
}

/** The back end that the run began on, so that it goes on to the same bits. */
export function backendOf(folder: RunFolder, { backend }: RunOptions): Promise<BackendChoice> {
  folder.refuseIfImported();
  return chooseBackend(backend ?? folder.provenance().legs.at(-1)?.backend ?? folder.summary()?.backend);
}

export async function resume(path: string, options: RunOptions): Promise<number> {
  const folder = new RunFolder(userPath(path)), backend = await backendOf(folder, options);
  const limit = memoryLimit(backend.name), sweep = new SweepFolder(folder.path);
  if (folder.isSweep) return (await sweeps()).runSweep(sweep, sweep.plan(limit), backend, options);
  return carryOut(folder, folder.plan(limit), backend, options);
}

export async function extend(path: string, options: RunOptions & { duration: number }): Promise<number> {
  const folder = new RunFolder(userPath(path)), backend = await backendOf(folder, options);
  return carryOut(folder, extendRun(folder, options.duration, memoryLimit(backend.name)), backend, options);
}

export interface ForkOptions extends RunOptions {
  frame?: number;
  set?: Record<string, number | string>;
  points?: number[];
  duration?: number;
  name?: string;
}

export async function fork(path: string, options: ForkOptions): Promise<number> {
  const parent = new RunFolder(userPath(path)), backend = await backendOf(parent, options);
  const { frame, set: parameters, points, duration, name } = options;
  const out = options.out ? userPath(options.out) : freshFolder(name ?? `${parent.plan().outline.name} fork`);
  const { folder, plan } = await forkRun(
    parent,
    out,
    { frame, parameters, points, duration, name },
    memoryLimit(backend.name),
  );
  return carryOut(folder, plan, backend, options);
}
