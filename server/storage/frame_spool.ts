import type { Moment, Plan } from "../../core/run/model.ts";
import type { FieldData } from "../../core/run/outputs.ts";
import type { OutputCounts } from "../../core/run/zarr_layout.ts";
import { writeFrame } from "./frame_files.ts";
import type { Outputs } from "./outputs.ts";
import type { RunFolder } from "./run_folder.ts";

/** The outputs of a run whose store is on another machine. Frames wait here as chunks; the rest goes with updates. */
export class FrameSpool implements Outputs {
  readonly counts: OutputCounts;
  readonly bytes = 0;

  constructor(readonly folder: RunFolder, readonly plan: Plan, kept: OutputCounts) {
    this.counts = structuredClone(kept);
  }

  sample(stage: number): void {
    countRow(this.counts, stage);
  }

  frame(_: Moment, field: FieldData): void {
    if (!this.plan.frameFormat.fields.length) return;
    writeFrame(this.folder.disk, this.folder.path, this.counts.frames, field, this.plan.frameFormat);
    this.counts.frames++;
  }

  open(): void {}

  flush(): void {
    // It only makes the disk forget the files.
    this.folder.disk.sync();
  }
}

export function countRow({ rows }: OutputCounts, stage: number): void {
  while (rows.length <= stage) rows.push(0);
  rows[stage]++;
}
