import type { Moment, Plan } from "../../core/run/model.ts";
import type { FieldData } from "../../core/run/outputs.ts";
import type { Archive } from "../../workers/hosted_run.ts";
import type { Update } from "../../workers/solver.ts";
import { readFrame } from "./frame_files.ts";
import { readMoments, readRows } from "./outputs.ts";

/** A run's past, read from its folder as it is needed. */
export class FolderArchive implements Archive {
  moments: Moment[];

  constructor(readonly path: string, public plan: Plan) {
    this.moments = readMoments(path);
  }

  take({ kept, stored }: Update): void {
    if (kept) this.moments = readMoments(this.path, kept.frames);
    for (const moment of stored) this.moments.push(moment);
  }

  field = (index: number): FieldData => readFrame(this.path, index, this.plan.outline.field, this.plan.frameFormat);

  rows(stage: number, count?: number): Iterable<Float64Array> {
    return readRows(this.path, this.plan, stage, count);
  }
}
