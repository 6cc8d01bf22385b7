/** A sweep on this machine, with a solver process for each core. */
import type { SweepPlan } from "../../core/models/sweep_plan.ts";
import type { RunInfo } from "../../core/run/messages.ts";
import { pointId } from "../../core/run/sweep.ts";
import { HostedRun, newRunInfo } from "../../workers/hosted_run.ts";
import { HostedSweep, newSweepInfo } from "../../workers/hosted_sweep.ts";
import { Wakeup } from "../../workers/scheduling.ts";
import { type BackendChoice, memoryLimit } from "../backend_choice.ts";
import { DEFAULT_CHECKPOINT_SECONDS } from "../defaults.ts";
import { EmbeddedQueue } from "../queue.ts";
import { diskWarnings } from "../storage/disk_space.ts";
import { FolderArchive } from "../storage/folder_archive.ts";
import { summaryOf, type SweepFolder } from "../storage/sweep_folder.ts";
import { EXIT_ON, type RunOptions } from "./run_commands.ts";
import { describeSweep } from "./sweep_report.ts";
import { COMMAND, describeOutline, forShell, note, ProgressLine, say, sayJson } from "./terminal.ts";

function host(
  folder: SweepFolder,
  plan: SweepPlan,
  info: RunInfo,
  queue: EmbeddedQueue,
  checkpointSeconds: number,
  changed: () => void,
) {
  const runs = new Map<number, HostedRun>();
  const start = async (index: number) => {
    if (runs.has(index)) return runs.get(index)!.control("resume");
    const own = await folder.preparePoint(plan, index), point = folder.point(index);
    const run: HostedRun = new HostedRun(newRunInfo(pointId(info.id, index), own, info.backend), own, {
      launch: (threads, audience) =>
        queue.launch({ run, folder: point, threads, audience, checkpointSeconds, notices: [] }),
      archive: new FolderArchive(point.path, own),
      pace: { framesPerSecond: 1, share: 0 },
      changed() {
        if (run.info.status === "completed" || run.info.status === "failed") runs.delete(index);
        sweep.take(index, run.info);
        queue.review(run);
      },
    });
    runs.set(index, run);
    run.update({});
  };
  const sweep = new HostedSweep(info, plan, {
    ...{ start, changed, breadth: () => queue.breadth, record: (point) => folder.record(point) },
    control: (index, action) => runs.get(index)?.control(action),
  }, folder.records());
  return sweep;
}

export async function runSweep(folder: SweepFolder, plan: SweepPlan, backend: BackendChoice, options: RunOptions) {
  using _lock = folder.root.lock();
  const { threads = navigator.hardwareConcurrency, checkpointSeconds = DEFAULT_CHECKPOINT_SECONDS } = options,
    { path } = folder.root;
  const queue = new EmbeddedQueue(
    { slots: threads, cores: threads, memoryBytes: memoryLimit(backend.name).bytes },
    backend,
  );
  const info = { ...newSweepInfo("sweep", plan, backend.name), threads },
    changed = new Wakeup(),
    line = new ProgressLine();
  info.warnings = [...backend.notice ? [backend.notice] : [], ...diskWarnings(plan, path), ...info.warnings];
  const sweep = host(folder, plan, info, queue, checkpointSeconds, () => changed.raise());
  let stoppedBy: number | undefined;
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(signal, () => {
      stoppedBy = EXIT_ON[signal];
      if (sweep.busy) sweep.control("pause");
    });
  }
  note(describeOutline(plan.outline, plan.shape));
  folder.root.writeSummary(summaryOf({ ...info, status: "running" }));
  if (options.retry) sweep.retry();
  else sweep.control("resume");
  for (; sweep.busy; await changed.wait()) line.showSweep(sweep.info);
  line.showSweep(sweep.info);
  line.clear();
  await queue.close();

  const table = sweep.table(), { status, error, sweep: counts } = sweep.info;
  folder.writeResults(sweep.info, table);
  if (options.json) sayJson({ ...summaryOf(sweep.info), folder: path, ...table, asOf: undefined });
  else say(`${describeSweep(sweep.info, table)}\nIts folder is ${path}, with every result in points.csv`);
  if (error) note(`error: ${error}`);
  if (status !== "completed") {
    note(`To go on: ${COMMAND} resume ${forShell(path)}${counts!.failed ? " --retry" : ""}`);
  }
  return status === "completed" ? 0 : error ? 1 : stoppedBy ?? 1;
}
