/** The triangles of an STL file, binary or text. Their stored normals are ignored. */
import type { Triple } from "../numerics/triples.ts";
import { quote } from "../spec/faults.ts";
import { decodeText } from "../spec/text.ts";

export interface Solid {
  name: string;
  triangles: Triple[][];
}

const HEADER = 84, RECORD = 50;

function readBinary(view: DataView, count: number): Solid[] {
  const corner = (at: number) => [0, 4, 8].map((offset) => view.getFloat32(at + offset, true));
  const triangles = Array.from({ length: count }, (_, i) => [12, 24, 36].map((at) => corner(HEADER + RECORD * i + at)));
  return [{ name: "", triangles }];
}

function readText(text: string, fail: (message: string) => never): Solid[] {
  const solids: Solid[] = [];
  let corners: Triple[] = [], isOpen = false;
  text.split(/\r\n?|\n/).forEach((line, i) => {
    const [first, ...rest] = line.trim().split(/\s+/), word = first.toLowerCase();
    const refuse = (wanted: string) => fail(`has ${quote(line.trim())} on line ${i + 1}, where ${wanted} must be`);
    if (word === "solid") solids.push({ name: rest.join(" "), triangles: [] }), isOpen = true;
    else if (word && !isOpen) refuse(`"solid"`);
    else if (word === "vertex") {
      // Some programs write the decimal comma of their locale.
      const place = rest.map((number) => Number(number.replace(",", ".")));
      if (place.length !== 3 || !place.every(Number.isFinite)) refuse("a vertex of three numbers");
      corners.push(place);
    } else if (word === "endfacet" || word === "endsolid") {
      isOpen = word === "endfacet";
      if (corners.length !== (isOpen ? 3 : 0)) fail(`has a facet of ${corners.length} corners before line ${i + 1}`);
      if (isOpen) solids.at(-1)!.triangles.push(corners);
      corners = [];
    } else if (!["", "facet", "outer", "endloop"].includes(word)) refuse("a word of the format");
  });
  return isOpen ? fail(`ends without "endsolid", and so seems to be cut short`) : solids;
}

/** `fail` is told what is wrong with the file. */
export function readStl(bytes: Uint8Array, fail: (message: string) => never): Solid[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const count = bytes.length < HEADER ? undefined : view.getUint32(HEADER - 4, true);
  // The header of a binary file may also begin with "solid".
  if (count !== undefined && bytes.length === HEADER + RECORD * count) return readBinary(view, count);
  const text = decodeText(bytes);
  if (/^\s*solid/i.test(text) && !text.includes("\0")) return readText(text, fail);
  fail(
    count === undefined
      ? `is no STL file: it has only ${bytes.length} bytes`
      : `is no whole STL file: it has ${bytes.length} bytes, and its count of triangles needs ${
        HEADER + RECORD * count
      }`,
  );
}
