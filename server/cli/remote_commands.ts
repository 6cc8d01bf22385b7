/** Commands that talk to a server. */
import { dirname, join } from "node:path";
import { formatBytes, formatDuration } from "../../core/format.ts";
import { type Action, isOver, Refusal, type RunInfo } from "../../core/run/messages.ts";
import type { Outline } from "../../core/run/model.ts";
import { describeCounts } from "../../core/run/sweep.ts";
import { quote } from "../../core/spec/faults.ts";
import { RemoteRunner, Unreachable } from "../../workers/remote_runner.ts";
import { sleep } from "../../workers/scheduling.ts";
import { DEFAULT_DATA, DEFAULT_PORT } from "../defaults.ts";
import { listFolder } from "../storage/disk.ts";
import { isRunFilePath } from "../storage/run_files.ts";
import { userPath } from "./arguments.ts";
import { readSpec } from "./spec_input.ts";
import { describeSweep } from "./sweep_report.ts";
import { describeSummary, note, ProgressLine, say, sayJson, table } from "./terminal.ts";

export interface RemoteOptions {
  server?: URL;
  json?: boolean;
}

/**
 * The link that `serve` prints will do as --server. With no server named, the token kept in the default data folder
 * does.
 */
export async function connect({ server }: RemoteOptions): Promise<RemoteRunner> {
  const kept = server
    ? undefined
    : await Deno.readTextFile(userPath(join(DEFAULT_DATA, "token"))).catch(() => undefined);
  const token = server?.searchParams.get("token") ?? server?.searchParams.get("share") ??
    (Deno.env.get("COLDCLOUD_TOKEN") || kept?.trim());
  if (!token) {
    throw new Refusal("forbidden", "No token is given; set COLDCLOUD_TOKEN, or pass the server's link as --server");
  }
  return new RemoteRunner(server?.href ?? `http://127.0.0.1:${DEFAULT_PORT}/`, token);
}

export async function submit(path: string, options: RemoteOptions & { watch?: boolean }): Promise<number> {
  const { text, files } = await readSpec(path), id = await (await connect(options)).submit(text, files);
  if (options.watch) {
    note(`Submitted as ${id}`);
    return watch(id, options);
  }
  if (options.json) sayJson({ id });
  else say(id);
  return 0;
}

export async function list(options: RemoteOptions): Promise<number> {
  const runs = await (await connect(options)).list();
  const rows = runs.map(({ id, status, progress, name, diskBytes, sweep }) => [
    ...[id, status, `${Math.floor(100 * (progress?.fraction ?? 0))}%`],
    status === "running" && progress?.secondsLeft ? formatDuration(progress.secondsLeft) : "",
    ...[formatBytes(diskBytes), name.replaceAll("\n", " ") + (sweep ? ` (${describeCounts(sweep)})` : "")],
  ]);
  if (options.json) sayJson(runs);
  else say(runs.length ? table([["ID", "STATUS", "DONE", "LEFT", "DISK", "NAME"], ...rows]) : "The server has no runs");
  return 0;
}

export async function watch(id: string, options: RemoteOptions): Promise<number> {
  const runner = await connect(options), line = new ProgressLine();
  if ((await runner.get(id)).sweep) return watchSweep(runner, id, options);
  const run = await new Promise<RunInfo>((resolve, reject) => {
    let outline: Outline, lost = false;
    const view = runner.watch(id, {
      message(message) {
        if (message.type === "outline") outline = message.outline;
        if (message.type === "refused") reject(new Refusal("missing", message.message));
        if (message.type !== "status") return;
        const { type: _, ...run } = message;
        line.show(outline, run, run.progress);
        if (isOver(run.status)) resolve(run);
      },
      connection(state) {
        if (state === "reconnecting" && !lost) note("\nThe connection is lost; trying again");
        lost = state === "reconnecting";
      },
    });
    view.send({ type: "view", view: { size: 16 } });
  });
  line.clear();
  if (options.json) sayJson(run);
  else say(describeSummary(run));
  if (run.error) note(`error: ${run.error}`);
  return run.status === "completed" ? 0 : 1;
}

const POLL_MILLISECONDS = 500;

async function watchSweep(runner: RemoteRunner, id: string, { json }: RemoteOptions): Promise<number> {
  const line = new ProgressLine();
  let info = await runner.get(id);
  for (let lost = false; !isOver(info.status); await sleep(POLL_MILLISECONDS)) {
    try {
      line.showSweep(info = await runner.get(id));
      lost = false;
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
      if (!lost) note("\nThe connection is lost; trying again");
      lost = true;
    }
  }
  line.clear();
  const results = await runner.points(id);
  if (json) sayJson({ ...info, ...results, asOf: undefined });
  else say(describeSweep(info, results));
  if (info.error) note(`error: ${info.error}`);
  return info.status === "completed" ? 0 : 1;
}

export async function workers(options: RemoteOptions): Promise<number> {
  const workers = await (await connect(options)).workers();
  const rows = workers.map(({ name, runs, slots, threads, memoryBytes, backend }) => [
    ...[name.replaceAll("\n", " "), `${runs.length} of ${slots}`, String(threads), formatBytes(memoryBytes), backend],
  ]);
  if (options.json) sayJson(workers);
  else {say(
      rows.length ? table([["NAME", "RUNS", "THREADS", "MEMORY", "BACK END"], ...rows]) : "No worker is connected",
    );}
  return 0;
}

const CONFIRMATION_MILLISECONDS = 30_000;

export async function control(
  action: Action,
  id: string,
  options: RemoteOptions & { retry?: boolean },
): Promise<number> {
  const runner = await connect(options);
  await (options.retry ? runner.retry(id) : runner.control(id, action));
  const pending = ({ status }: RunInfo) =>
    action === "pause" ? status === "running" : action === "cancel" && !isOver(status);
  let run = await runner.get(id);
  for (
    const began = Date.now();
    pending(run) && Date.now() - began < CONFIRMATION_MILLISECONDS;
    run = await runner.get(id)
  ) await sleep(50);
  if (options.json) sayJson(run);
  else say(`${id} is ${run.status}`);
  return 0;
}

/**
 * A run may grow meanwhile. So what vouches for data, the checkpoints and then the metadata, is copied first, and the
 * data is listed only after that.
 */
const roundOf = (path: string) =>
  /(^|\/)checkpoints\/|\.(jsonl?|csv)$/.test(path) ? 0 : /(^|\/)\.z\w+$/.test(path) ? 1 : 2;

export async function download(id: string, options: RemoteOptions & { out?: string }): Promise<number> {
  const runner = await connect(options), out = userPath(options.out ?? (await runner.get(id)).id.replace(/\W/g, "_"));
  if (listFolder(out).length) {
    throw new Refusal("conflict", `${out} is not empty, and nothing is overwritten; choose another with --out`);
  }
  let total = 0;
  for (const round of [0, 1, 2]) {
    for (const { path, bytes } of await runner.files(id)) {
      if (roundOf(path) !== round) continue;
      if (!isRunFilePath(path)) {
        throw new Refusal("conflict", `The server lists a file ${quote(path)}, which no run writes; stopping`);
      }
      const response = await runner.file(id, path).catch((error) => {
        // An old checkpoint may have made way for a new one.
        if (!(error instanceof Refusal && path.includes("checkpoints/"))) throw error;
      });
      if (!response) continue;
      await Deno.mkdir(dirname(join(out, path)), { recursive: true });
      await Deno.writeFile(join(out, path), response.body!);
      total += bytes;
    }
  }
  if (options.json) sayJson({ folder: out, bytes: total });
  else say(`Copied ${formatBytes(total)} to ${out}`);
  return 0;
}
