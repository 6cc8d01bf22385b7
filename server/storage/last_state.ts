import type { StoredRun } from "../../core/formats/run_data.ts";
import { wasmBackend } from "../../core/kernels/wasm_backend.ts";
import { Refusal } from "../../core/run/messages.ts";
import { nativeBackend } from "../../workers/native_backend.ts";
import { chooseBackend } from "../backend_choice.ts";
import { readCheckpoint } from "./checkpoint_file.ts";
import { fieldAt } from "./checkpoints.ts";
import type { RunFolder } from "./run_folder.ts";

/** A run whose one frame is the state at the folder's newest checkpoint, with every digit. */
export async function lastStateOf(folder: RunFolder): Promise<StoredRun> {
  const plan = folder.plan(), [path] = folder.checkpoints();
  if (!path) throw new Refusal("missing", `${folder.path} has no checkpoint; choose one of its frames`);
  let checkpoint;
  try {
    checkpoint = readCheckpoint(path);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new Refusal(
      "conflict",
      `${path} cannot be used (${error.message}); resume the run, or choose one of its frames`,
    );
  }
  const { library } = await chooseBackend(folder.provenance().legs.at(-1)?.backend);
  const field = await fieldAt(checkpoint, plan, library ? nativeBackend(library) : wasmBackend());
  return {
    plan: { ...plan, frameFormat: { fields: ["psi"], precision: "double" } },
    ...{ moments: [{ ...checkpoint.at, stretch: field.stretch }], field: () => field, rows: () => [] },
  };
}
