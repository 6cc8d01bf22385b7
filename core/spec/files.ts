/** The files that a spec names travel within it. So a run's folder is complete, and no server reads a path. */
import * as z from "zod";
import { dataEntry } from "./data/keys.ts";
import { AXES, type Request } from "./data/samples.ts";
import { type Path, quote, refuse } from "./faults.ts";

export const filesKey = z.record(z.string().max(300), z.string()).optional()
  .describe(
    `The files that the spec names, in base64. The command line adds them, and in the page "Attach file" does.`,
  );

export type Files = z.output<typeof filesKey>;

/** Of all of a spec's files together. */
export const LARGEST_ATTACHED_BYTES = 70e6;

export const NOT_ATTACHED = `is not attached; use "Attach file" in the page, or give the spec to the command line`;

/** No other kind is ever read, whatever a stranger's spec names. */
export const ENDINGS = {
  stl: [".stl"],
  npy: [".npy"],
  npz: [".npz"],
  png: [".png"],
  table: [".csv", ".tsv", ".txt", ".dat"],
  hdf5: [".h5", ".hdf5", ".nc"],
  wdata: [".wtxt"],
};

/** Any other name is taken for a run's folder. */
export const kindOfFile = (name: string) =>
  (Object.keys(ENDINGS) as (keyof typeof ENDINGS)[]).find((kind) =>
    ENDINGS[kind].some((ending) => name.toLowerCase().endsWith(ending))
  ) ?? "run";

/** Of these only the array that is wanted travels, as an .npz. They may be large, and may refer to other files. */
export const isExtracted = (name: string) => ["hdf5", "wdata", "run"].includes(kindOfFile(name));

export type FileUse = Request & { file: string };

const { file, array, frame } = dataEntry.shape;
const fileUse = z.object({ file, array, frame, axes: z.array(z.string().toLowerCase().pipe(z.enum(AXES))).optional() });

/** Its name among a spec's `files`. */
export const attachmentOf = ({ file, array = "", frame, axes = [] }: FileUse) =>
  isExtracted(file) ? `${file}#${array}#${frame ?? ""}#${axes.join("")}` : file;

/** The uses of files that the spec does not hold yet. */
export function missingFiles(spec: unknown): (FileUse & { path: Path })[] {
  const entriesOf = (value: unknown) => Object.entries(typeof value === "object" && value || {});
  // The spec has not been checked yet, and its keys may be in any case.
  const lowered = (value: unknown) =>
    Object.fromEntries(entriesOf(value).map(([key, item]) => [key.toLowerCase(), item]));
  const { files, data } = lowered(spec);
  const shapes = (value: unknown, path: Path): (FileUse & { path: Path })[] =>
    entriesOf(value).flatMap(([key, item]) =>
      key.toLowerCase() === "file" && typeof item === "string" && kindOfFile(item) === "stl"
        ? { file: item, path: [...path, key] }
        : shapes(item, [...path, Array.isArray(value) ? Number(key) : key])
    );
  const values = entriesOf(data).flatMap(([name, entry]) => {
    const use = fileUse.safeParse(lowered(entry)).data;
    return use ? { ...use, path: ["data", name, "file"] } : [];
  });
  return [...shapes(spec, []), ...values].filter((use) => !Object.hasOwn(files ?? {}, attachmentOf(use)));
}

export function withFiles(spec: unknown, files: Files = {}): unknown {
  return Object.keys(files).length
    ? { ...spec as object, files: { ...(spec as { files?: Files } | undefined)?.files, ...files } }
    : spec;
}

export const attachedBytes = (files: Files = {}) =>
  Object.values(files).reduce((sum, { length }) => sum + 0.75 * length, 0);

export function fromBase64(text: string, name: string): Uint8Array<ArrayBuffer> {
  try {
    const letters = atob(text), bytes = new Uint8Array(letters.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
    return bytes;
  } catch {
    refuse(["files", name], "is not base64; remove it, and attach the file again");
  }
}

export function fileIn(files: Files, name: string, path: Path): Uint8Array {
  if (!files || !Object.hasOwn(files, name)) refuse(path, `${quote(name)} ${NOT_ATTACHED}`);
  return fromBase64(files[name], name);
}

/** `btoa` takes text, and a call only so many arguments. */
const PIECE = 3 * 2 ** 12;

export function toBase64(bytes: Uint8Array): string {
  const pieces = Array.from(
    { length: Math.ceil(bytes.length / PIECE) },
    (_, i) => bytes.subarray(i * PIECE, (i + 1) * PIECE),
  );
  return pieces.map((piece) => btoa(String.fromCharCode.apply(null, piece as unknown as number[]))).join("");
}
