/** Another program's data set as a completed run. */
import type { DataSet } from "../../core/formats/data_set.ts";
import { recordedSpec } from "../../core/models/recorded/model.ts";
import { rowOf } from "../../core/models/recorded/series.ts";
import { planRun } from "../../core/models/registry.ts";
import type { RunInfo } from "../../core/run/messages.ts";
import { frameBytes } from "../../core/run/outputs.ts";
import { newRunInfo } from "../../workers/hosted_run.ts";
import { listFolder } from "./disk.ts";
import { OutputWriter, readMoments } from "./outputs.ts";
import { RunFolder } from "./run_folder.ts";

/** The spec is written last, so a folder counts as a run only once all its frames are there. */
export async function importRun(
  path: string,
  set: DataSet,
  about: Parameters<typeof recordedSpec>[1],
  warnings: string[],
): Promise<RunFolder> {
  const plan = planRun(recordedSpec(set, about), { inherited: true }), { series } = plan.outline.stages[0];
  return await RunFolder.create(path, plan, undefined, (folder) => {
    const outputs = new OutputWriter(folder.disk, path, plan, { frames: 0, rows: [] }), began = performance.now();
    let row: number[] = [];
    try {
      outputs.open();
      set.times.forEach((time, index) => {
        outputs.frame({ stage: 0, time }, set.frame(index));
        outputs.sample(0, row = rowOf(time, set.frame(index)));
      });
      outputs.flush();
    } catch (error) {
      // The folder was empty, and half an import could not be taken up again.
      for (const name of listFolder(path)) if (name !== "lock") folder.disk.remove(folder.file(name));
      throw error;
    }
    const observables = Object.fromEntries(series.map(({ name }, i) => [name, row[i]]).slice(1));
    const stage = {
      task: "recorded",
      steps: set.times.length,
      seconds: (performance.now() - began) / 1000,
      observables,
    };
    folder.writeSummary({ status: "completed", backend: "wasm", threads: 1, warnings, stages: [stage] });
  });
}

/** What a server lists of a folder that an import has finished, and nothing for any other. */
export function importedInfo(id: string, folder: RunFolder): RunInfo | undefined {
  const summary = folder.isImported && folder.summary();
  if (!summary) return undefined;
  const plan = folder.plan(), moments = readMoments(folder.path), [{ steps, seconds }] = summary.stages;
  return {
    ...{ ...newRunInfo(id, plan, summary.backend), ...summary, status: "completed", frames: moments.length },
    progress: { ...moments.at(-1)!, steps, seconds, stageFraction: 1, fraction: 1 },
    diskBytes: moments.length * frameBytes(plan.outline.field, plan.frameFormat),
  };
}
