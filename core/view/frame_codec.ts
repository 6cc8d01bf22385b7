/**
 * A frame on the wire: the length of its header (32 bits, little-endian), the header as JSON, and its codes in a zlib
 * stream. Each code is sent as its difference from the one before, density first, then phase and layers; 16-bit ones as all
 * low bytes and then all high bytes. Smooth pictures then compress several times.
 */
import type { Codes, Frame, FrameHeader } from "./view.ts";

const VERSION = 1;
type WireHeader = FrameHeader & { version: number; hasPhase: boolean };
type Bytes = Uint8Array<ArrayBuffer>;

export function encodeFrame(
  { density, phase, layers = [], ...header }: Frame,
  deflate: (bytes: Bytes) => Uint8Array,
): Bytes {
  const arrays = [density, ...phase ? [phase] : [], ...layers], { length, byteLength } = density;
  const differences = new Uint8Array(arrays.length * byteLength);
  arrays.forEach((codes, array) => {
    for (let i = 0, at = array * byteLength, before = 0; i < length; before = codes[i++], at++) {
      differences[at] = codes[i] - before;
      if (header.cut.fine) differences[at + length] = (codes[i] - before) >> 8;
    }
  });
  const wireHeader: WireHeader = { version: VERSION, ...header, hasPhase: !!phase };
  const text = new TextEncoder().encode(JSON.stringify(wireHeader)), packed = deflate(differences);
  const bytes = new Uint8Array(4 + text.length + packed.length);
  new DataView(bytes.buffer).setUint32(0, text.length, true);
  bytes.set(text, 4);
  bytes.set(packed, 4 + text.length);
  return bytes;
}

export async function decodeFrame(bytes: Bytes, inflate: (bytes: Bytes) => Promise<Uint8Array>): Promise<Frame> {
  const end = 4 + new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  const { version, hasPhase, ...header }: WireHeader = JSON.parse(new TextDecoder().decode(bytes.subarray(4, end)));
  if (version !== VERSION) throw new RangeError(`Cannot read a frame of version ${version}; reload the page`);
  const differences = await inflate(bytes.subarray(end)), { fine } = header.cut;
  const length = header.axes.reduce((points, axis) => points * axis.points, 1);
  const unpack = (array: number): Codes => {
    const codes = new (fine ? Uint16Array : Uint8Array)(length);
    for (let i = 0, at = array * codes.byteLength, before = 0; i < length; before = codes[i++], at++) {
      codes[i] = before + differences[at] + (fine ? differences[at + length] << 8 : 0);
    }
    return codes;
  };
  const layers = header.layerNames?.map((_, i) => unpack(1 + Number(hasPhase) + i));
  return { ...header, density: unpack(0), phase: hasPhase ? unpack(1) : undefined, ...layers && { layers } };
}
