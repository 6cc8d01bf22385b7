/** Writing and reading the parts of a run's Zarr store; `core/run/zarr_layout.ts` describes it. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { COLUMN_CHUNK, CONSOLIDATED, metadataText } from "../../core/run/zarr_layout.ts";
import { bytesOf, type Disk, listFolder, readExactly, readJson, writeAll } from "./disk.ts";

/** Publishes metadata. xarray reads the consolidated copy, which changes in one step, so its arrays always agree. */
export class MetadataWriter {
  readonly #written = new Map<string, string>();

  constructor(readonly disk: Disk, readonly root: string) {}

  publish(files: Record<string, object>): void {
    for (const [path, content] of Object.entries(files)) {
      const text = metadataText(content);
      if (this.#written.get(path) !== text) {
        this.disk.replace(join(this.root, path), (file) => writeAll(file, new TextEncoder().encode(text)));
      }
      if (path !== CONSOLIDATED) this.disk.neverSync(join(this.root, path));
      this.#written.set(path, text);
    }
  }
}

/** Returns the published length of an array, which is 0 if there is none. */
export function readLengths(root: string): (path: string) => number {
  try {
    const { metadata } = readJson<{ metadata: Record<string, { shape?: number[] }> }>(join(root, CONSOLIDATED));
    return (path) => metadata[`${path}/.zarray`]?.shape?.[0] ?? 0;
  } catch {
    return () => 0;
  }
}

/** Removes an array's chunks from number `first` on. */
export function removeChunks(disk: Disk, folder: string, first: number): void {
  for (const name of listFolder(folder)) if (parseInt(name) >= first) disk.remove(join(folder, name));
}

/** A one-dimensional array that is added to. */
export class Column {
  #pending: number[] = [];

  /** `stored` values are on disk already. */
  constructor(readonly folder: string, readonly type: typeof Float64Array | typeof Int32Array, public stored = 0) {}

  push(value: number): void {
    this.#pending.push(value);
  }

  flush(disk: Disk): void {
    const size = this.type.BYTES_PER_ELEMENT;
    while (this.#pending.length) {
      const offset = this.stored % COLUMN_CHUNK, values = new this.type(this.#pending.slice(0, COLUMN_CHUNK - offset));
      disk.update(join(this.folder, String((this.stored - offset) / COLUMN_CHUNK)), (file) => {
        // A chunk always has its full length.
        if (!offset) file.truncateSync(size * COLUMN_CHUNK);
        file.seekSync(size * offset, Deno.SeekMode.Start);
        writeAll(file, bytesOf(values));
      });
      this.stored += values.length;
      this.#pending.splice(0, values.length);
    }
  }

  /** A run that an earlier version began lacks the columns added since, whose values so far are then not numbers. */
  get #isMissing(): boolean {
    return this.type === Float64Array && this.stored > 0 && !existsSync(this.folder);
  }

  /** Writes the stored values if they are missing. */
  complete(disk: Disk): void {
    if (!this.#isMissing) return;
    [this.#pending, this.stored] = [Array(this.stored).fill(NaN), 0];
    this.flush(disk);
  }

  cutBack(disk: Disk): void {
    removeChunks(disk, this.folder, Math.ceil(this.stored / COLUMN_CHUNK));
  }

  /** The stored values, a chunk at a time. Each lasts until the next. */
  *chunks(): Generator<Float64Array | Int32Array> {
    const chunk = new this.type(Math.min(COLUMN_CHUNK, this.stored)), isMissing = this.#isMissing;
    for (let first = 0; first < this.stored; first += COLUMN_CHUNK) {
      using file = isMissing ? undefined : Deno.openSync(join(this.folder, String(first / COLUMN_CHUNK)));
      const values = chunk.subarray(0, Math.min(COLUMN_CHUNK, this.stored - first));
      if (file) readExactly(file, 0, values);
      else values.fill(NaN);
      yield values;
    }
  }
}
