/**
 * A checkpoint is one file: "COLDCKPT", the format's version and four zero bytes; the arrays as float64; a description
 * as JSON and its length; and the SHA-256 of all that. Numbers are little-endian, and lengths have 32 bits.
 */
import { createHash } from "node:crypto";
import type { Json, Moment } from "../../core/run/model.ts";
import type { Checkpoint, RunState } from "../../core/run/run.ts";
import type { OutputCounts } from "../../core/run/zarr_layout.ts";
import { bytesOf, readExactly, writeAll } from "./disk.ts";

const MAGIC = "COLDCKPT", VERSION = 1;
const HEAD_BYTES = 16, HASH_BYTES = 32, BLOCK_NUMBERS = 2 ** 17;

export interface StoredCheckpoint extends Checkpoint {
  at: Moment;
  outputs: OutputCounts;
}

interface Description extends Omit<StoredCheckpoint, "task"> {
  run: RunState;
  values: Json;
  arrays: [name: string, length: number][];
}

/** A file of a later release, which must be left alone. */
export class NewerFormat extends RangeError {}

export function writeCheckpoint(file: Deno.FsFile, { task, ...rest }: StoredCheckpoint): void {
  const hash = createHash("sha256");
  const write = (data: ArrayBufferView) => {
    hash.update(bytesOf(data));
    writeAll(file, bytesOf(data));
  };
  write(new TextEncoder().encode(MAGIC));
  write(Uint32Array.of(VERSION, 0));
  const block = new Float64Array(BLOCK_NUMBERS);
  const arrays = Object.entries(task.arrays).map(([name, pieces]): [string, number] => {
    let length = 0, filled = 0;
    for (let piece of pieces) {
      for (length += piece.length; piece.length;) {
        const count = Math.min(piece.length, block.length - filled);
        block.set(piece.subarray(0, count), filled);
        piece = piece.subarray(count);
        if ((filled += count) < block.length) continue;
        write(block);
        filled = 0;
      }
    }
    write(block.subarray(0, filled));
    return [name, length];
  });
  const text = new TextEncoder().encode(JSON.stringify({ ...rest, values: task.values, arrays } satisfies Description));
  write(text);
  write(Uint32Array.of(text.length));
  writeAll(file, hash.digest());
}

function* blocksOf(path: string, position: number, bytes: number): Generator<Uint8Array<ArrayBuffer>> {
  using file = Deno.openSync(path);
  const block = new Uint8Array(Math.min(bytes, 8 * BLOCK_NUMBERS));
  for (let done = 0; done < bytes; done += block.length) {
    const piece = block.subarray(0, Math.min(block.length, bytes - done));
    readExactly(file, position + done, piece);
    yield piece;
  }
}

/** Throws if the file is damaged. The arrays are read from it when they are iterated. */
export function readCheckpoint(path: string): StoredCheckpoint {
  using file = Deno.openSync(path);
  const end = file.statSync().size - HASH_BYTES;
  if (end < HEAD_BYTES + 4) throw new RangeError("it is cut short");
  const read = (position: number, length: number) => {
    const bytes = new Uint8Array(length);
    readExactly(file, position, bytes);
    return bytes;
  };
  const hash = createHash("sha256");
  for (const block of blocksOf(path, 0, end)) hash.update(block);
  if (!hash.digest().equals(read(end, HASH_BYTES))) throw new RangeError("its checksum does not match");
  const word = (position: number) => new Uint32Array(read(position, 4).buffer)[0];
  if (word(MAGIC.length) > VERSION) {
    throw new NewerFormat(`${path} has format ${word(MAGIC.length)}, and this coldcloud reads ${VERSION}; update it`);
  }
  const text = new TextDecoder().decode(read(end - 4 - word(end - 4), word(end - 4)));
  const { values, arrays, ...rest }: Description = JSON.parse(text);
  let position = HEAD_BYTES;
  const entries = arrays.map(([name, length]) => {
    const start = (position += 8 * length) - 8 * length;
    const pieces = () =>
      blocksOf(path, start, 8 * length).map((block) => new Float64Array(block.buffer, 0, block.length / 8));
    return [name, { [Symbol.iterator]: pieces }];
  });
  return { ...rest, task: { values, arrays: Object.fromEntries(entries) } };
}
