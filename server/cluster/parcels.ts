/** Files and values of any size on their way through NATS: within a message if there is room, or else as objects. */
import { Buffer } from "node:buffer";
import { randomUUID } from "node:crypto";
import { decodeMessage, messageBytes } from "../message_codec.ts";
import { type Disk, piecesOfFile, writeAll } from "../storage/disk.ts";
import { type Bus, Lasting } from "./bus.ts";
import { FILES_BUCKET, type Parcel } from "./protocol.ts";

const STALL_MILLISECONDS = 10_000;
/** Chunks that no object claims may belong to one that is still being stored. */
const ORPHAN_MILLISECONDS = 600_000;
const STREAM = `OBJ_${FILES_BUCKET}`;

export class MissingParcel extends Lasting {
  override message = "NATS has lost a file of the run; resume it, to go on from the server's checkpoint";
}

/** Packs what one message of a job is to carry. */
export class Packer {
  #room: number;

  constructor(readonly bus: Bus, readonly job: string, readonly signal?: AbortSignal) {
    this.#room = bus.messageBytes * 0.75;
  }

  /** A file that is `kept` beyond its message is always an object. */
  async file(path: string, kept = false): Promise<Parcel> {
    const { size } = Deno.statSync(path);
    if (kept || size > this.#room) return await this.#store(() => piecesOfFile(path, this.bus.messageBytes));
    this.#room -= size;
    return { bytes: Deno.readFileSync(path) };
  }

  keep(bytes: Uint8Array): Promise<Parcel> {
    return this.#store(() => [bytes]);
  }

  async value(value: unknown): Promise<Parcel> {
    const bytes = messageBytes(value);
    return bytes.length > this.bus.messageBytes ? await this.keep(bytes) : { bytes };
  }

  async #store(pieces: () => Iterable<Uint8Array>): Promise<Parcel> {
    const { bus, signal } = this, name = `${this.job}/${randomUUID()}`;
    const checked = function* () {
      for (const piece of pieces()) yield (signal?.throwIfAborted(), piece);
    };
    const options = { max_chunk_size: bus.messageBytes };
    await bus.persist(() => bus.objects.put({ name, options }, ReadableStream.from(checked())), signal);
    return { object: name };
  }
}

/** `take` is given each piece and its place. After a break in the connection they come again from the start. */
function unpack(bus: Bus, parcel: Parcel, take: (piece: Uint8Array, at: number) => void, signal?: AbortSignal) {
  if ("bytes" in parcel) return take(parcel.bytes, 0);
  return bus.persist(async () => {
    const found = await bus.objects.get(parcel.object);
    if (!found) throw new MissingParcel();
    found.error.catch(() => {});
    const reader = found.data.getReader(), cancel = () => void reader.cancel().catch(() => {});
    let at = 0, seen = -1;
    // The client would take a minute to notice that nothing comes.
    const watch = setInterval(() => at === seen ? cancel() : seen = at, STALL_MILLISECONDS);
    try {
      for (let piece; (piece = (await reader.read()).value); at += piece.length) {
        signal?.throwIfAborted();
        take(piece, at);
      }
    } finally {
      clearInterval(watch);
      cancel();
    }
    if (at < found.info.size) throw new Error("a file stopped coming");
  }, signal);
}

export async function unpackValue<T>(bus: Bus, parcel: Parcel, signal?: AbortSignal): Promise<T> {
  const pieces: Uint8Array[] = [];
  await unpack(bus, parcel, (piece, at) => pieces.splice(at ? pieces.length : 0, Infinity, piece), signal);
  return decodeMessage(Buffer.concat(pieces)) as T;
}

export async function unpackFile(bus: Bus, parcel: Parcel, disk: Disk, path: string, signal?: AbortSignal) {
  const write = (piece: Uint8Array, at: number) =>
    disk.update(path, (file) => {
      file.seekSync(at, Deno.SeekMode.Start);
      writeAll(file, piece);
    }, !at);
  await unpack(bus, parcel, write, signal);
}

/** What is missed here goes with the next `discardStrays`. */
export async function discard(bus: Bus, parcels: readonly (Parcel | undefined)[]): Promise<void> {
  try {
    for (const parcel of parcels) {
      if (!parcel || !("object" in parcel)) continue;
      await bus.objects.delete(parcel.object);
      // The store would keep a note of the deletion for ever, under the name in padded base64.
      const name = Buffer.from(parcel.object).toString("base64").replaceAll("+", "-").replaceAll("/", "_");
      await bus.manager.streams.purge(STREAM, { filter: `$O.${FILES_BUCKET}.M.${name}` });
    }
  } catch {
    // See above.
  }
}

/** Removes the objects of jobs that are over, and what killed workers have left half stored. */
export async function discardStrays(bus: Bus, isStray: (job: string) => boolean): Promise<void> {
  const { streams } = bus.manager,
    { state } = await streams.info(STREAM, { subjects_filter: `$O.${FILES_BUCKET}.C.>` });
  if (!state.messages) return;
  const objects = await bus.objects.list(), claimed = new Set(objects.map(({ nuid }) => nuid));
  await discard(bus, objects.filter(({ name }) => isStray(name.split("/")[0])).map(({ name }) => ({ object: name })));
  for (const subject of Object.keys(state.subjects ?? {}).filter((each) => !claimed.has(each.split(".").at(-1)!))) {
    const last = await streams.getMessage(STREAM, { last_by_subj: subject });
    if (last && Date.now() - last.time.getTime() > ORPHAN_MILLISECONDS) {
      await streams.purge(STREAM, { filter: subject });
    }
  }
}
