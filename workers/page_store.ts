import type { Moment, Plan } from "../core/run/model.ts";
import { type FieldData, snapshot } from "../core/run/outputs.ts";
import type { OutputCounts } from "../core/run/zarr_layout.ts";
import type { Opening, Store } from "./store.ts";

/** A browser run has no disk. Its frames wait here for the page, which keeps them, and it has no checkpoints. */
export class PageStore implements Store {
  readonly counts: OutputCounts = { frames: 0, rows: [] };
  readonly bytes = 0;
  readonly durable = false;
  #frames: Float32Array[] = [];

  constructor(readonly plan: Plan) {}

  open(): Promise<Opening> {
    return Promise.resolve({ notices: [] });
  }

  frame(_at: Moment, field: FieldData): void {
    if (this.plan.frameFormat.fields.length) this.#frames.push(snapshot(field, Float32Array));
  }

  takeFrames(): Float32Array[] {
    return this.#frames.splice(0);
  }

  sample(_stage: number, _row: number[]): void {}
  flush(): void {}
  steered(): void {}
  checkpoint(): void {}
  record(): void {}
  close(): void {}
}
