import { dirname, sep } from "node:path";
import { messageOf } from "../../core/format.ts";
import { Refusal } from "../../core/run/messages.ts";
import { StorageError } from "../../workers/store.ts";

/** Every operation by which a run changes the disk goes through this. */
export type FileSystem = Pick<typeof Deno, "openSync" | "renameSync" | "mkdirSync" | "removeSync">;

export const bytesOf = (array: ArrayBufferView) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

export function writeAll(file: Pick<Deno.FsFile, "writeSync">, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
}

export function readExactly(file: Deno.FsFile, position: number, into: ArrayBufferView): void {
  const bytes = bytesOf(into);
  file.seekSync(position, Deno.SeekMode.Start);
  for (let done = 0; done < bytes.length;) {
    const count = file.readSync(bytes.subarray(done));
    if (count === null) throw new RangeError("the file ends early");
    done += count;
  }
}

export function* piecesOfFile(path: string, bytes: number): Generator<Uint8Array> {
  using file = Deno.openSync(path);
  for (let piece, count; (count = file.readSync(piece = new Uint8Array(bytes)));) yield piece.subarray(0, count);
}

export function listFolder(path: string): string[] {
  try {
    return [...Deno.readDirSync(path)].map(({ name }) => name);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return [];
    throw error;
  }
}

export function readJson<T>(path: string): T {
  return JSON.parse(Deno.readTextFileSync(path));
}

const SYNCS_AT_ONCE = 8;

function storageError(path: string, error: unknown): StorageError {
  return new StorageError(
    /os error (28|112|122)\)/.test(messageOf(error))
      ? `The disk is full, so ${path} cannot be written; free some space, then resume or try again`
      : `Cannot write ${path}: ${messageOf(error).split(": ")[0]}; mend that, then resume or try again`,
  );
}

/** Writes files, remembers which are not yet safe from a power cut, and reports any failure as a `StorageError`. */
export class Disk {
  readonly #unsynced = new Set<string>();
  readonly #folders = new Set<string>();

  /** Scratch files, which nobody reads after a power cut, need no `syncs`. */
  constructor(readonly system: FileSystem = Deno, readonly syncs = true) {}

  #attempt<T>(path: string, operation: () => T): T {
    try {
      return operation();
    } catch (error) {
      // What is written may itself come from a file, and a refusal is that one's fault.
      if (error instanceof StorageError || error instanceof Refusal) throw error;
      throw storageError(path, error);
    }
  }

  makeFolder(path: string): void {
    if (this.#folders.has(path)) return;
    try {
      this.system.mkdirSync(path);
      this.#unsynced.add(dirname(path));
    } catch (error) {
      if (error instanceof Deno.errors.NotFound && dirname(path) !== path) {
        this.makeFolder(dirname(path));
        this.system.mkdirSync(path, { recursive: true });
        this.#unsynced.add(dirname(path));
      } else if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
    }
    this.#folders.add(path);
  }

  /** Opens a file for `write`, keeping what it holds unless `truncate`. */
  update(path: string, write: (file: Deno.FsFile) => void, truncate = false): void {
    this.#attempt(path, () => {
      this.makeFolder(dirname(path));
      using file = this.system.openSync(path, { write: true, create: true, truncate });
      write(file);
    });
    this.#unsynced.add(path).add(dirname(path));
  }

  /** A reader sees the old file or the new one, whole. If `durable`, so does whoever looks after a power cut. */
  replace(path: string, write: (file: Deno.FsFile) => void, durable = false): void {
    const partial = `${path}.partial`;
    try {
      this.update(partial, (file) => {
        write(file);
        if (durable && this.syncs) file.syncSync();
      }, true);
      this.#attempt(path, () => this.system.renameSync(partial, path));
    } catch (error) {
      // On a full disk, half a checkpoint would take the room that the next attempt needs.
      this.remove(partial);
      throw error;
    } finally {
      this.#unsynced.delete(partial);
    }
    if (durable) this.#syncOne(dirname(path));
    else this.#unsynced.add(path);
  }

  replaceJson(path: string, value: unknown, durable = false): void {
    this.replace(
      path,
      (file) => writeAll(file, new TextEncoder().encode(JSON.stringify(value, null, 2) + "\n")),
      durable,
    );
  }

  rename(from: string, to: string): void {
    this.#attempt(to, () => this.system.renameSync(from, to));
    if (this.#unsynced.delete(from)) this.#unsynced.add(to);
    this.#unsynced.add(dirname(to));
  }

  remove(path: string): void {
    this.#attempt(path, () => {
      try {
        this.system.removeSync(path, { recursive: true });
      } catch (error) {
        if (!(error instanceof Deno.errors.NotFound)) throw error;
      }
    });
    this.#unsynced.delete(path);
    if (!this.#folders.delete(path)) return;
    for (const paths of [this.#folders, this.#unsynced]) {
      for (const inner of paths) if (inner.startsWith(path + sep)) paths.delete(inner);
    }
  }

  #openToSync(path: string): Deno.FsFile | undefined {
    // Windows cannot open a folder, and syncs only what is open for writing.
    const windows = Deno.build.os === "windows";
    if (!this.syncs || windows && Deno.statSync(path).isDirectory) return undefined;
    return this.system.openSync(path, { read: true, write: windows });
  }

  #syncOne(path: string): void {
    this.#attempt(path, () => {
      using file = this.#openToSync(path);
      file?.syncSync();
    });
    this.#unsynced.delete(path);
  }

  /** For a file that resuming would write again. */
  neverSync(path: string): void {
    this.#unsynced.delete(path);
  }

  /** Makes all that has been written safe from a power cut. */
  sync(): void {
    for (const path of this.#unsynced) this.#syncOne(path);
  }

  /** The same, for a process that has others to serve meanwhile. Nothing may be written until it is done. */
  async syncInBackground(): Promise<void> {
    const paths = this.#unsynced.values();
    await Promise.all(Array.from({ length: SYNCS_AT_ONCE }, async () => {
      for (const path of paths) {
        using file = this.#attempt(path, () => this.#openToSync(path));
        await file?.sync().catch((error) => Promise.reject(storageError(path, error)));
        this.#unsynced.delete(path);
      }
    }));
  }
}
