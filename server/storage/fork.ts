/** New work from old: a finished run made longer, or a new run from one of its stored states. */
import { dirname } from "node:path";
import type { Backend } from "../../core/kernels/backend.ts";
import { heapBytes, type PlanOptions, planRun } from "../../core/models/registry.ts";
import { Refusal } from "../../core/run/messages.ts";
import type { Changes, Departure, Plan } from "../../core/run/model.ts";
import { valueCount } from "../../core/run/outputs.ts";
import { refuse } from "../../core/spec/faults.ts";
import type { Opening } from "../../workers/store.ts";
import { readCheckpoint } from "./checkpoint_file.ts";
import { fieldAt } from "./checkpoints.ts";
import { writeAll } from "./disk.ts";
import { chunkPath, readFrame } from "./frame_files.ts";
import { readMoments } from "./outputs.ts";
import { type Origin, RunFolder } from "./run_folder.ts";

const ORIGIN = "origin", ORIGIN_CHECKPOINT = "state.ckpt";

export function extendRun(folder: RunFolder, duration: number, limit: PlanOptions["limit"]): Plan {
  const inherited = !!folder.provenance().origin;
  using _lock = folder.lock();
  const status = folder.summary()?.status ?? "not started";
  if (status !== "completed") {
    throw new Refusal("conflict", `Only a completed run can be extended, and this one is ${status}; resume it first`);
  }
  const plan = planRun(folder.plan().extended(duration), { inherited, limit });
  folder.writeSummary({ ...folder.summary()!, status: "paused" });
  folder.writeSpec(plan.spec);
  return plan;
}

export interface ForkRequest extends Changes {
  /** A stored frame's number. By default the fork starts from the newest checkpoint, which has every digit. */
  frame?: number;
}

function chooseState(parent: RunFolder, plan: Plan, frame?: number): { origin: Origin; from: string; to: string } {
  const { spec, outline: { field }, frameFormat } = plan;
  if (frame === undefined) {
    for (const from of parent.checkpoints()) {
      try {
        const { at, run } = readCheckpoint(from), unfinished = run.stages.length === at.stage;
        return {
          origin: { spec, at: { ...at, unfinished }, stored: "checkpoint" },
          from,
          to: `${ORIGIN}/${ORIGIN_CHECKPOINT}`,
        };
      } catch {
        continue;
      }
    }
    throw new Refusal(
      "conflict",
      "The run has no good checkpoint to fork from; pause it first, or choose a stored frame",
    );
  }
  const moments = readMoments(parent.path), at = moments[frame];
  if (!at) {
    throw new Refusal("missing", `There is no frame ${frame}; the run has stored ${moments.length}, counted from 0`);
  }
  if (!frameFormat.fields.includes("psi")) {
    throw new Refusal("conflict", "The run's frames do not hold psi; fork from its checkpoint");
  }
  return {
    origin: { spec, at, stored: "frame" },
    from: chunkPath(parent.path, "psi", field, frame),
    to: chunkPath(ORIGIN, "psi", field, 0),
  };
}

export async function forkRun(
  parent: RunFolder,
  path: string,
  { frame, ...changes }: ForkRequest,
  limit: PlanOptions["limit"],
) {
  const parentPlan = parent.plan(), { origin, from, to } = chooseState(parent, parentPlan, frame);
  const at = { ...origin.at, isWhole: origin.stored === "checkpoint", results: parent.summary()?.stages };
  const plan = planRun(parentPlan.forked(at, changes), { inherited: true, limit });
  const folder = await RunFolder.create(path, plan, origin, async (folder) => {
    folder.disk.makeFolder(dirname(folder.file(to)));
    await Deno.copyFile(from, folder.file(to));
    // An empty update has it synced with the rest.
    folder.disk.update(folder.file(to), () => {});
  });
  return { folder, plan };
}

/** A run that takes over from one elsewhere, whose state is given as complex numbers in double precision. */
export async function takeOverRun(
  path: string,
  spec: unknown,
  at: Departure,
  state: Uint8Array,
  limit: PlanOptions["limit"],
) {
  const parent = planRun(spec, { inherited: true, limit }), { field, name, stages } = parent.outline;
  if (state.length !== 16 * valueCount(field)) {
    refuse(
      [],
      `The state has ${state.length} bytes, but the field's ${valueCount(field)} values take 16 each; send all of it`,
    );
  }
  if (at.stage >= stages.length) refuse(["at", "stage"], `is ${at.stage}; give a number below ${stages.length}`);
  const plan = planRun(parent.forked(at, { name }), { inherited: true, limit });
  const origin: Origin = {
    spec: { ...parent.spec, output: { precision: "double" } },
    at: { ...at, results: undefined },
    stored: "frame",
  };
  const folder = await RunFolder.create(path, plan, origin, (folder) => {
    folder.disk.update(chunkPath(folder.file(ORIGIN), "psi", field, 0), (file) => writeAll(file, state));
  });
  return { folder, plan };
}

/** The state that a fork begins with. */
export async function inheritState(
  folder: RunFolder,
  origin: Origin,
  backend: Backend,
): Promise<Omit<Opening, "notices">> {
  const parent = planRun(origin.spec, { inherited: true }), extraBytes = heapBytes(parent);
  if (origin.stored === "frame") {
    return {
      start: { inherited: readFrame(folder.file(ORIGIN), 0, parent.outline.field, parent.frameFormat) },
      extraBytes,
    };
  }
  const checkpoint = readCheckpoint(folder.file(ORIGIN, ORIGIN_CHECKPOINT));
  return { start: { inherited: await fieldAt(checkpoint, parent, backend), held: checkpoint.task }, extraBytes };
}
