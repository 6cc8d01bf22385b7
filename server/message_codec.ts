/**
 * Messages between the server and a solver: plain data, non-finite numbers and typed arrays. A message is the length of
 * its JSON, the JSON, and the arrays' bytes. `node:v8` could do this, but under Deno it never frees what it has
 * handled.
 */
import { Buffer } from "node:buffer";
import { bytesOf } from "./storage/disk.ts";

const ARRAY_TYPES = { Uint8Array, Uint16Array, Float32Array, Float64Array };
/** A key that no message has of its own. */
const SPECIAL = "\0";
type Special = string | [type: keyof typeof ARRAY_TYPES, start: number, end: number];

export function encodeMessage(message: unknown): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  let end = 0;
  const text = new TextEncoder().encode(JSON.stringify(message, (_, value) => {
    if (typeof value === "number" && !Number.isFinite(value)) return { [SPECIAL]: String(value) };
    if (!ArrayBuffer.isView(value)) return value;
    arrays.push(bytesOf(value));
    return { [SPECIAL]: [value.constructor.name, end, end += value.byteLength] };
  }));
  return [bytesOf(Uint32Array.of(text.length)), text, ...arrays];
}

/** Not a Buffer, which within another message would be written out as JSON. */
export const messageBytes = (message: unknown): Uint8Array => bytesOf(Buffer.concat(encodeMessage(message)));

export function decodeMessage(bytes: Uint8Array): unknown {
  const start = 4 + new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  return JSON.parse(new TextDecoder().decode(bytes.subarray(4, start)), (_, value) => {
    const special: Special | undefined = typeof value === "object" ? value?.[SPECIAL] : undefined;
    if (!special) return value;
    if (typeof special === "string") return Number(special);
    return new ARRAY_TYPES[special[0]](new Uint8Array(bytes.subarray(start + special[1], start + special[2])).buffer);
  });
}
