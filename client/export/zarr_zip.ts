import { strToU8, zipSync } from "fflate";
import {
  chunkName,
  COLUMN_CHUNK,
  describeStore,
  dimensionsOf,
  metadataText,
  seriesPath,
  stretchOf,
  stretchPaths,
} from "../../core/run/zarr_layout.ts";
import type { PageArchive } from "../../workers/page_archive.ts";
import { localRunner } from "../app/places.ts";
import type { WatchedRun } from "../run/watched_run.ts";
import { saveFile } from "./files.ts";

/** A browser run as the folder that the command line would have written, without checkpoints. */
export async function saveZarr({ ref, info }: WatchedRun): Promise<void> {
  const run = (await localRunner()).hosted(ref.id),
    archive = run.platform.archive as PageArchive,
    { outline } = run.plan;
  const { moments } = archive,
    all = outline.stages.map((_, stage) => archive.rows(stage));
  const series = all.slice(0, all.findLastIndex((rows) => rows.length) + 1);
  const files: Record<string, Uint8Array> = {};
  const addColumn = (path: string, values: number[], type: typeof Float64Array | typeof Int32Array = Float64Array) => {
    for (let first = 0; first < values.length; first += COLUMN_CHUNK) {
      const chunk = new type(COLUMN_CHUNK);
      chunk.set(values.slice(first, first + COLUMN_CHUNK));
      files[`${path}/${first / COLUMN_CHUNK}`] = new Uint8Array(chunk.buffer);
    }
  };
  const counts = { frames: moments.length, rows: series.map((rows) => rows.length) };
  const texts = {
    ...describeStore(outline, { fields: ["psi"], precision: "single" }, counts),
    "spec.json": run.spec,
    "summary.json": run.info,
  };
  for (const [path, content] of Object.entries(texts)) files[path] = strToU8(metadataText(content));
  for (const { name, chunk } of dimensionsOf(outline.field)) files[`${name}/0`] = new Uint8Array(chunk.buffer);
  addColumn("time", moments.map(({ time }) => time));
  addColumn("stage", moments.map(({ stage }) => stage), Int32Array);
  stretchPaths(outline.field).forEach((path, axis) => addColumn(path, moments.map((at) => stretchOf(at, axis))));
  moments.forEach((_, i) => files[`psi/${chunkName(i, outline.field)}`] = new Uint8Array(archive.values(i).buffer));
  series.forEach((rows, stage) =>
    outline.stages[stage].series.forEach(({ name }, column) =>
      addColumn(seriesPath(stage, name), rows.map((row) => row[column]))
    )
  );
  // Wavefunctions hardly compress.
  saveFile(info.value!.name, "zarr.zip", zipSync(files, { level: 0 }) as Uint8Array<ArrayBuffer>);
}
