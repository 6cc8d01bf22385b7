/**
 * A frame on the wire: the length of its header (32 bits, little-endian), the header as JSON, and its codes in a zlib
 * stream. Each code is sent as its difference from the one before: density first, then phase, layers, and the density
 * and phase of each panel beside it; 16-bit ones as all low bytes and then all high bytes. Smooth pictures then
 * compress several times.
 */
import type { Codes, Frame, FrameHeader, Panel } from "./view.ts";

const VERSION = 1;
type WirePanel = Omit<Panel, "density" | "phase"> & { hasPhase: boolean };
type WireHeader = FrameHeader & WirePanel & { version: number; beside?: WirePanel[] };
type Bytes = Uint8Array<ArrayBuffer>;

export function encodeFrame(
  { density, phase, layers = [], beside, ...header }: Frame,
  deflate: (bytes: Bytes) => Uint8Array,
): Bytes {
  const arrays = [density, phase, ...layers, ...beside?.flatMap((panel) => [panel.density, panel.phase]) ?? []]
    .filter((codes) => !!codes);
  const { length, byteLength } = density;
  const differences = new Uint8Array(arrays.length * byteLength);
  arrays.forEach((codes, array) => {
    for (let i = 0, at = array * byteLength, before = 0; i < length; before = codes[i++], at++) {
      differences[at] = codes[i] - before;
      if (header.cut.fine) differences[at + length] = (codes[i] - before) >> 8;
    }
  });
  const wireHeader: WireHeader = {
    ...{ version: VERSION, ...header, hasPhase: !!phase },
    beside: beside?.map(({ of, kind, peak, phase }) => ({ of, kind, peak, hasPhase: !!phase })),
  };
  const text = new TextEncoder().encode(JSON.stringify(wireHeader)), packed = deflate(differences);
  const bytes = new Uint8Array(4 + text.length + packed.length);
  new DataView(bytes.buffer).setUint32(0, text.length, true);
  bytes.set(text, 4);
  bytes.set(packed, 4 + text.length);
  return bytes;
}

export async function decodeFrame(bytes: Bytes, inflate: (bytes: Bytes) => Promise<Uint8Array>): Promise<Frame> {
  const end = 4 + new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  const { version, hasPhase, beside, ...header }: WireHeader = JSON.parse(
    new TextDecoder().decode(bytes.subarray(4, end)),
  );
  if (version !== VERSION) throw new RangeError(`Cannot read a frame of version ${version}; reload the page`);
  const differences = await inflate(bytes.subarray(end)), { fine } = header.cut;
  const length = header.axes.reduce((points, axis) => points * axis.points, 1);
  let unpacked = 0;
  const next = (): Codes => {
    const codes = new (fine ? Uint16Array : Uint8Array)(length);
    for (let i = 0, at = unpacked++ * codes.byteLength, before = 0; i < length; before = codes[i++], at++) {
      codes[i] = before + differences[at] + (fine ? differences[at + length] << 8 : 0);
    }
    return codes;
  };
  const nextPair = (hasPhase: boolean) => ({ density: next(), phase: hasPhase ? next() : undefined });
  return {
    ...{ ...header, ...nextPair(hasPhase) },
    ...header.layerNames && { layers: header.layerNames.map(next) },
    ...beside && { beside: beside.map(({ hasPhase, ...panel }) => ({ ...panel, ...nextPair(hasPhase) })) },
  };
}
