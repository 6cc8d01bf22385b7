import type { Backend } from "../core/kernels/backend.ts";
import type { Summary } from "../core/run/messages.ts";
import type { Plan, Steer } from "../core/run/model.ts";
import type { Recorder, Run, Start } from "../core/run/run.ts";
import type { OutputCounts } from "../core/run/zarr_layout.ts";

/** Outputs could not be stored. The run pauses, and can go on once the cause is gone. */
export class StorageError extends Error {
  override name = "StorageError";
}

/** Where a solver's run comes from and where its outputs go. Whatever writes may throw `StorageError`. */
export interface Store extends Recorder {
  readonly plan: Plan;
  readonly counts: OutputCounts;
  readonly bytes: number;
  /** Whether another solver could go on from a checkpoint. */
  readonly durable: boolean;
  readonly newestCheckpoint?: string;
  /** The frames since the last call, from a store that leaves it to the host to keep them. */
  takeFrames?(): Float32Array[];
  /** Prepares to go on from the newest good checkpoint, or else from the beginning. */
  open(backend: Backend, threads: number): Promise<Opening>;
  /** Makes the outputs so far visible to readers. */
  flush(): void;
  /** The log has changed. It is stored with the next flush. */
  steered(log: readonly Steer[]): void;
  checkpoint(run: Run): void;
  record(summary: Summary): void;
  close(): void;
}

export interface Opening {
  start?: Start;
  /** Heap that the start needs beyond the plan's. */
  extraBytes?: number;
  /** Things the user should know, such as that a checkpoint was damaged. */
  notices: string[];
}
