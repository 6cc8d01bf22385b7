/** A run's series and frames, as a Zarr store at the root of its folder. */
import { join } from "node:path";
import type { Moment, Plan } from "../../core/run/model.ts";
import { type FieldData, frameBytes } from "../../core/run/outputs.ts";
import {
  describeStore,
  dimensionsOf,
  type OutputCounts,
  seriesPath,
  stretchOf,
  stretchPaths,
} from "../../core/run/zarr_layout.ts";
import { bytesOf, type Disk, listFolder, writeAll } from "./disk.ts";
import { writeFrame } from "./frame_files.ts";
import { Column, MetadataWriter, readLengths, removeChunks } from "./zarr.ts";

const momentColumns = (root: string, count: number) => ({
  time: new Column(join(root, "time"), Float64Array, count),
  stage: new Column(join(root, "stage"), Int32Array, count),
});

const stretchColumns = (root: string, paths: readonly string[], count: number) =>
  paths.map((path) => new Column(join(root, path), Float64Array, count));

const seriesColumns = (root: string, plan: Plan, stage: number, count: number) =>
  plan.outline.stages[stage].series.map(({ name }) =>
    new Column(join(root, seriesPath(stage, name)), Float64Array, count)
  );

export function readMoments(root: string, count = readLengths(root)("time")): Moment[] {
  const stretches = ["x", "y", "z"].map((axis) => `stretch_${axis}`).filter(readLengths(root));
  const [times, stages, ...factors] = [
    ...Object.values(momentColumns(root, count)),
    ...stretchColumns(root, stretches, count),
  ]
    .map((column) => column.chunks().flatMap((chunk) => chunk).toArray());
  return times.map((time, i) => ({
    time,
    stage: stages[i],
    ...factors.length && { stretch: factors.map((own) => own[i]) },
  }));
}

/** Each row lasts until the next. */
export function* readRows(root: string, plan: Plan, stage: number, count?: number): Generator<Float64Array> {
  const { series } = plan.outline.stages[stage], row = new Float64Array(series.length);
  const columns = seriesColumns(root, plan, stage, count ?? readLengths(root)(seriesPath(stage, series[0].name)));
  const [first, ...others] = columns.map((column) => column.chunks());
  try {
    for (const chunk of first) {
      const chunks = [chunk, ...others.map((column) => column.next().value)];
      for (let i = 0; i < chunk.length; i++) {
        for (let column = 0; column < row.length; column++) row[column] = chunks[column][i];
        yield row;
      }
    }
  } finally {
    for (const column of others) column.return(undefined);
  }
}

export type Outputs = Pick<OutputWriter, "counts" | "bytes" | "open" | "sample" | "frame" | "flush">;

export class OutputWriter {
  readonly counts: OutputCounts;
  readonly #moments: Record<"time" | "stage", Column>;
  readonly #stretches: Column[];
  readonly #series: Column[][];
  readonly #metadata: MetadataWriter;

  /** Goes on from the `kept` outputs. */
  constructor(readonly disk: Disk, readonly root: string, readonly plan: Plan, kept: OutputCounts) {
    this.counts = { frames: kept.frames, rows: [...kept.rows] };
    this.#moments = momentColumns(root, kept.frames);
    this.#stretches = stretchColumns(root, stretchPaths(plan.outline.field), kept.frames);
    this.#series = kept.rows.map((count, stage) => seriesColumns(root, plan, stage, count));
    this.#metadata = new MetadataWriter(disk, root);
  }

  get #columns(): Column[] {
    return [...Object.values(this.#moments), ...this.#stretches, ...this.#series.flat()];
  }

  get bytes(): number {
    const rows = this.#series.reduce((sum, columns, stage) => sum + 8 * columns.length * this.counts.rows[stage], 0);
    return rows + this.counts.frames * frameBytes(this.plan.outline.field, this.plan.frameFormat);
  }

  /** Writes the axes, and removes whatever lies beyond the kept outputs, having first told readers that it is gone. */
  open(): void {
    const { disk, root, plan } = this;
    for (const { name, chunk } of dimensionsOf(plan.outline.field)) {
      disk.replace(join(root, name, "0"), (file) => writeAll(file, bytesOf(chunk)));
    }
    for (const column of this.#series.flat()) column.complete(disk);
    this.flush();
    for (const column of this.#columns) column.cutBack(disk);
    for (const quantity of plan.frameFormat.fields) removeChunks(disk, join(root, quantity), this.counts.frames);
    for (const stage of listFolder(join(root, "series"))) {
      if (parseInt(stage) >= this.#series.length) disk.remove(join(root, "series", stage));
    }
  }

  sample(stage: number, row: number[]): void {
    while (this.#series.length <= stage) {
      this.#series.push(seriesColumns(this.root, this.plan, this.#series.length, 0));
      this.counts.rows.push(0);
    }
    this.#series[stage].forEach((column, i) => column.push(row[i]));
    this.counts.rows[stage]++;
  }

  frame(at: Moment, field: FieldData): void {
    if (!this.plan.frameFormat.fields.length) return;
    writeFrame(this.disk, this.root, this.counts.frames, field, this.plan.frameFormat);
    this.addMoment(at);
  }

  /** For the next frame, whose chunks are in place. */
  addMoment(at: Moment): void {
    this.#moments.time.push(at.time);
    this.#moments.stage.push(at.stage);
    this.#stretches.forEach((column, axis) => column.push(stretchOf(at, axis)));
    this.counts.frames++;
  }

  /** Data first and then the lengths, so that a reader never meets a value that is not there yet. */
  flush(): void {
    for (const column of this.#columns) column.flush(this.disk);
    this.#metadata.publish(describeStore(this.plan.outline, this.plan.frameFormat, this.counts));
  }
}
