import { formatBytes } from "../format.ts";
import { npyHeadBytes } from "../spec/data/npy.ts";
import { ABOUT, type About } from "../spec/data/npz.ts";
import { countOf, type Samples } from "../spec/data/samples.ts";
import { refuse } from "../spec/faults.ts";
import { bytesOfPiece, bytesPerValue, lineArray, type NamedArray } from "./arrays.ts";
import { contentOf, type OutputFile, textFile } from "./data_set.ts";
import { LARGEST_ZIP_BYTES, zipped } from "./zip.ts";

const npyFile = (array: NamedArray): OutputFile => ({
  name: `${array.name}.npy`,
  *pieces() {
    yield npyHeadBytes(`<${array.isComplex ? "c" : "f"}${bytesPerValue(array)}`, array.shape);
    for (const piece of array.pieces()) yield bytesOfPiece(array, piece);
  },
});

export function npzFile(name: string, arrays: readonly NamedArray[]): OutputFile {
  const bytes = arrays.reduce((sum, array) => sum + countOf(array.shape) * bytesPerValue(array), 0);
  if (bytes > LARGEST_ZIP_BYTES) {
    refuse(
      [],
      `The frames take ${formatBytes(bytes)}, too much for an .npz file; choose some with --frames, or --format hdf5`,
    );
  }
  const about: About = Object.fromEntries(arrays.map(({ name, unit, dimensions }) => [name, { unit, dimensions }]));
  return { name, pieces: () => zipped([...arrays.map(npyFile), textFile(ABOUT, () => [JSON.stringify(about)])]) };
}

/** What travels with a spec in place of the file that it was taken from. */
export function extractOf(samples: Samples): Uint8Array {
  const { shape, im, axes } = samples, dimensions = axes.map(({ name, nodes }, i) => name ?? (nodes ? `axis${i}` : ""));
  const coordinates = axes.flatMap(({ nodes, unit }, i) =>
    nodes ? lineArray(dimensions[i], nodes, undefined, unit) : []
  );
  return contentOf(
    npzFile("", [{ name: "psi", shape, dimensions, isComplex: !!im, pieces: () => [samples] }, ...coordinates]),
  );
}
