/** A PNG as values from 0 for black to 1 for white, with x to the right and y up. */
import { convertIndexedToRgb, decode, hasPngSignature } from "fast-png";
import { Unzlib } from "fflate";
import { messageOf } from "../../format.ts";
import { checkSize, fail, FileFault, type Samples } from "./samples.ts";

/** Of red, green and blue, by ITU-R BT.709. */
const LUMA = [0.2126, 0.7152, 0.0722];
const WAY_OUT = "save it again as a PNG";

/** The decoder would unpack whatever the file holds, however small a picture it claims to be. */
function checkPackedSize(bytes: Uint8Array): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const nameAt = (at: number) => String.fromCharCode(...bytes.subarray(at + 4, at + 8));
  if (bytes.length < 33 || !hasPngSignature(bytes) || nameAt(8) !== "IHDR") fail(`is no PNG file; ${WAY_OUT}`);
  const [width, height] = [view.getUint32(16), view.getUint32(20)];
  checkSize([width, height], 1);
  let room = (8 * width + 8) * (height + 8);
  const counter = new Unzlib(({ length }) => (room -= length) < 0 && fail(`holds more than its picture; ${WAY_OUT}`));
  for (let at = 8; nameAt(at) !== "IEND"; at += 12 + view.getUint32(at)) {
    if (at + 12 > bytes.length || at + 12 + view.getUint32(at) > bytes.length) fail("is cut short; copy it again");
    const end = at + 8 + view.getUint32(at);
    for (let from = at + 8; nameAt(at) === "IDAT" && from < end; from += 4096) {
      counter.push(bytes.subarray(from, Math.min(end, from + 4096)));
    }
  }
}

/** Only these chunks matter, and some others are packed too. */
function essentials(bytes: Uint8Array): Uint8Array {
  const view = new DataView(bytes.buffer, bytes.byteOffset), kept = bytes.slice();
  let length = 8;
  for (let at = 8, name = ""; name !== "IEND"; at += 12 + view.getUint32(at)) {
    name = String.fromCharCode(...bytes.subarray(at + 4, at + 8));
    if (name === "IHDR" ? at > 8 : !["PLTE", "tRNS", "IDAT", "IEND"].includes(name)) continue;
    const chunk = bytes.subarray(at, at + 12 + view.getUint32(at));
    kept.set(chunk, length);
    length += chunk.length;
  }
  return kept.subarray(0, length);
}

export function readPicture(bytes: Uint8Array): Samples {
  try {
    checkPackedSize(bytes);
    const image = decode(essentials(bytes), { checkCrc: true }), { width, height, palette } = image;
    const { data, channels, depth } = palette
      ? { data: convertIndexedToRgb(image), channels: palette[0].length, depth: 8 }
      : image;
    const white = 2 ** depth - 1, rowBytes = Math.ceil(width * depth / 8);
    const level = (row: number, column: number, channel: number) =>
      depth >= 8
        ? data[(row * width + column) * channels + channel]
        : data[row * rowBytes + (column * depth >> 3)] >> 8 - depth - column * depth % 8 & white;
    const re = new Float64Array(width * height).map((_, i) => {
      const column = Math.floor(i / height), row = height - 1 - i % height, first = level(row, column, 0);
      if (channels % 2 === 0 && level(row, column, channels - 1) < white) {
        fail(`is transparent at pixel ${column}, ${row}; flatten it onto black or white`);
      }
      const isGrey = channels < 3 || first === level(row, column, 1) && first === level(row, column, 2);
      return (isGrey ? first : LUMA.reduce((sum, share, k) => sum + share * level(row, column, k), 0)) / white;
    });
    return { shape: [width, height], re, axes: [{ name: "x" }, { name: "y" }], isPicture: true };
  } catch (error) {
    if (error instanceof FileFault) throw error;
    fail(`is damaged (${messageOf(error)}); ${WAY_OUT}`);
  }
}
