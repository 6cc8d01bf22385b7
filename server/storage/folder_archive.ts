import { Refusal } from "../../core/run/messages.ts";
import type { Moment, Plan, StageResult } from "../../core/run/model.ts";
import type { Exhibit, FieldData } from "../../core/run/outputs.ts";
import type { Archive } from "../../workers/past.ts";
import type { Update } from "../../workers/solver.ts";
import { readFrame } from "./frame_files.ts";
import { readMoments, readRows } from "./outputs.ts";
import { RunFolder } from "./run_folder.ts";

const unreadable = (what: string, error: unknown) =>
  error instanceof Deno.errors.NotFound || error instanceof RangeError
    ? new Refusal("missing", `The run's folder has lost some of ${what}; copy the whole folder again`)
    : error;

/** A run's past, read from its folder as it is needed. */
export class FolderArchive implements Archive {
  moments: Moment[];
  readonly exhibits: Exhibit[][];

  constructor(readonly path: string, public plan: Plan) {
    this.moments = readMoments(path);
    this.exhibits = new RunFolder(path).exhibits();
  }

  get results(): StageResult[] | undefined {
    return new RunFolder(this.path).summary()?.stages;
  }

  take({ kept, stored }: Update): void {
    if (kept) this.moments = readMoments(this.path, kept.frames);
    for (const moment of stored) this.moments.push(moment);
  }

  field(index: number): FieldData {
    const { info, plane } = readFrame(this.path, index, this.plan.outline.field, this.plan.frameFormat);
    return {
      info,
      plane: (i) => {
        try {
          return plane(i);
        } catch (error) {
          throw unreadable(`frame ${index}`, error);
        }
      },
    };
  }

  *rows(stage: number, count?: number): Generator<Float64Array> {
    try {
      yield* readRows(this.path, this.plan, stage, count);
    } catch (error) {
      throw unreadable(`the series of stage ${stage}`, error);
    }
  }
}
