/** HDF5, through h5wasm, which the caller loads as it is large. Dimension scales give coordinates, as in netCDF-4. */
import type { Dataset, File, Metadata, ready } from "h5wasm";
import { messageOf } from "../format.ts";
import { type Member, samplesIn } from "../spec/data/collection.ts";
import { npyHeadBytes, readNpy } from "../spec/data/npy.ts";
import { checkSize, countOf, fail, FileFault, type Request, type Samples, type Values } from "../spec/data/samples.ts";
import { bytesOfPiece, type NamedArray } from "./arrays.ts";

export interface Hdf5 {
  File: typeof File;
  module: Awaited<typeof ready>;
}

/** HDF5's classes of types. */
const INTEGER = 0, FLOAT = 1, COMPOUND = 6, ENUMERATION = 8;
const MOST_OBJECTS = 5000;

/** As NumPy names it. The library hands all numbers over as little-endian. */
function codeOf({ type, size, signed, compound_type }: Metadata): string | undefined {
  if (type === INTEGER || type === ENUMERATION) return `<${signed ? "i" : "u"}${size}`;
  if (type === FLOAT) return `<f${size}`;
  const parts = type === COMPOUND ? compound_type!.members : [];
  const isPart = (name: RegExp, i: number) =>
    name.test(parts[i].name) && parts[i].type === FLOAT && 2 * parts[i].size === size &&
    parts[i].offset === i * size / 2;
  return parts.length === 2 && [/^r/i, /^i/i].every(isPart) ? `<c${size}` : undefined;
}

/** Reads or writes entries of the first axis as bytes. h5wasm's own way makes an object of each complex number. */
function transfer(
  { module }: Hdf5,
  dataset: Dataset,
  first: number,
  count: number,
  bytes: Uint8Array,
  writes = false,
): void {
  const [, ...rest] = dataset.shape!, at = module._malloc(bytes.length), big = (values: number[]) => values.map(BigInt);
  const slab = [big([count, ...rest]), big([first, ...rest.map(() => 0)]), big([1, ...rest.map(() => 1)])] as const;
  if (!at) throw new RangeError("There is not enough memory for a frame");
  try {
    if (writes) module.HEAPU8.set(bytes, at);
    const status = module[writes ? "set_dataset_data" : "get_dataset_data"](
      dataset.file_id,
      dataset.path,
      ...slab,
      BigInt(at),
    );
    // The library prints its errors, and goes on.
    if (status < 0) {
      throw new Error(
        writes ? "HDF5 cannot write a frame" : "its values are damaged, or packed with another filter than gzip",
      );
    }
    if (!writes) bytes.set(module.HEAPU8.subarray(at, at + bytes.length));
  } finally {
    module._free(at);
  }
}

/** netCDF may store whole numbers with a scale, and marks missing ones, which become NaN. */
function unpacked({ attrs }: Dataset, values: Values): Values {
  const numberOf = (name: string) => attrs[name] ? Number([attrs[name].json_value].flat()[0]) : undefined;
  const [scale = 1, offset = 0, missing] = ["scale_factor", "add_offset", "_FillValue"].map(numberOf);
  if (values.im || scale === 1 && offset === 0 && missing === undefined) return values;
  return { ...values, re: values.re.map((value) => value === missing ? NaN : scale * value + offset) };
}

function memberOf(hdf5: Hdf5, dataset: Dataset, code: string): Member {
  const whole = dataset.shape!, unit = dataset.attrs.units?.value, labels = dataset.get_dimension_labels();
  const scales = whole.map((_, axis) => dataset.get_attached_scales(axis)[0]?.slice(1) ?? labels[axis] ?? undefined);
  return {
    ...{ shape: whole, dimensions: scales, unit: typeof unit === "string" ? unit : undefined },
    read(frame) {
      const shape = frame === undefined ? whole : whole.slice(1), head = npyHeadBytes(code, shape);
      checkSize(shape, code.includes("c") ? 2 : 1);
      const bytes = new Uint8Array(head.length + countOf(shape) * dataset.metadata.size);
      bytes.set(head);
      transfer(hdf5, dataset, frame ?? 0, frame === undefined ? whole[0] : 1, bytes.subarray(head.length));
      return unpacked(dataset, readNpy(bytes));
    },
  };
}

/** Without links, whose kinds are others. */
function datasetsIn({ module }: Hdf5, file: File): string[] {
  const datasets: string[] = [], groups = [""];
  let count = 0;
  for (const group of groups) {
    for (const path of module.get_names(file.file_id, `/${group}`, false).map((name: string) => group + name)) {
      if (++count > MOST_OBJECTS) fail(`has more than ${MOST_OBJECTS} objects; save only what is needed`);
      const type = file.get_type(path);
      if (type === module.H5G_DATASET) datasets.push(path);
      if (type === module.H5G_GROUP) groups.push(`${path}/`);
    }
  }
  return datasets;
}

/** Throws `FileFault`. */
export function readHdf5(hdf5: Hdf5, path: string, request: Request): Samples {
  let file: File | undefined;
  try {
    const members = new Map<string, Member>();
    if ((file = new hdf5.File(path, "r")).file_id < 0) {
      fail("is cut short, or is no HDF5 file; copy it again, or if it is netCDF, save it as version 4");
    }
    for (const name of datasetsIn(hdf5, file)) {
      const dataset = file.get(name) as Dataset, code = dataset.shape?.length && codeOf(dataset.metadata);
      // netCDF keeps an empty array for a dimension that has no coordinates.
      const isStandIn = dataset.get_scale_name()?.startsWith("This is a netCDF dimension but not");
      if (code && !isStandIn) members.set(name, memberOf(hdf5, dataset, code));
    }
    return samplesIn(members, request);
  } catch (error) {
    if (error instanceof FileFault) throw error;
    const cause = messageOf(error);
    return fail(`cannot be read (${cause.slice(0, 100)}); write it again`);
  } finally {
    if (file && file.file_id >= 0) file.close();
  }
}

/** HDF5 allows 4 GB, and readers cache a chunk whole. */
const LARGEST_CHUNK_VALUES = 2 ** 20;

export function writeHdf5(
  hdf5: Hdf5,
  path: string,
  arrays: readonly NamedArray[],
  attributes: Record<string, string>,
): void {
  const file = new hdf5.File(path, "w"), groups = new Set<string>();
  try {
    for (const [name, text] of Object.entries(attributes)) file.create_attribute(name, text);
    for (const array of arrays) {
      const { name, shape, unit, dimensions } = array, parts = name.split("/"), type = array.isSingle ? "<f" : "<d";
      for (const group of parts.slice(1).map((_, i) => parts.slice(0, i + 1).join("/"))) {
        if (!groups.has(group)) file.create_group(group);
        groups.add(group);
      }
      const [frames, ...rest] = shape, chunks = [1, ...rest];
      if (countOf(rest) > LARGEST_CHUNK_VALUES) chunks[1] = Math.ceil(rest[0] * LARGEST_CHUNK_VALUES / countOf(rest));
      // One that starts empty can be filled a frame at a time.
      const none = array.isComplex ? new Map([["r", []], ["i", []]]) : [];
      const dataset = !rest.length
        ? file.create_dataset({ name, data: [...array.pieces()][0].re })
        : file.create_dataset({
          ...{ name, data: none, shape: [0, ...rest], maxshape: shape, chunks },
          dtype: array.isComplex ? [["r", type], ["i", type]] : type,
        });
      if (rest.length) {
        dataset.resize([frames, ...rest]);
        Iterator.from(array.pieces()).forEach((piece, i) =>
          transfer(hdf5, dataset, i, 1, bytesOfPiece(array, piece), true)
        );
      }
      if (rest.length) dataset.create_attribute("coordinates", "stage");
      if (unit) dataset.create_attribute("units", unit);
      if (dimensions[0] === name) dataset.make_scale(parts.at(-1));
      else dimensions.forEach((scale, axis) => dataset.attach_scale(axis, `/${scale}`));
    }
    // A full disk shows here at the latest.
    if (hdf5.module.flush(file.file_id) < 0) throw new Error("HDF5 cannot write the file");
  } finally {
    file.close();
  }
}
