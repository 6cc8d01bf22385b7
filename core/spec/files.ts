/** The files that a spec names travel within it. So a run's folder is complete, and no server reads a path. */
import * as z from "zod";
import { type Path, quote, refuse } from "./faults.ts";

export const filesKey = z.record(z.string().max(200), z.string()).optional()
  .describe(
    `The files that the spec names, in base64. The command line adds them, and in the page "Attach file" does.`,
  );

export type Files = z.output<typeof filesKey>;

/** In base64 this leaves room for the rest of a spec. */
export const LARGEST_ATTACHED_BYTES = 3e6;

/** No other kind is ever read, whatever a stranger's spec names. */
export const ATTACHABLE = /\.stl$/i;

/** The names under keys called "file" that the spec does not hold yet. */
export function missingFiles(spec: unknown): { name: string; path: Path }[] {
  const { files = {} } = (spec ?? {}) as { files?: object };
  const within = (value: unknown, path: Path): { name: string; path: Path }[] =>
    Object.entries(typeof value === "object" && value || {}).flatMap(([key, item]) =>
      key === "file" && typeof item === "string" && ATTACHABLE.test(item)
        ? Object.hasOwn(files ?? {}, item) ? [] : { name: item, path: [...path, key] }
        : within(item, [...path, Array.isArray(value) ? Number(key) : key])
    );
  return within(spec, []);
}

export function withFiles(spec: unknown, files: Files = {}): unknown {
  return Object.keys(files).length
    ? { ...spec as object, files: { ...(spec as { files?: Files }).files, ...files } }
    : spec;
}

export function fileIn(files: Files, name: string, path: Path): Uint8Array {
  if (!files || !Object.hasOwn(files, name)) {
    refuse(path, `${quote(name)} is not attached; use "Attach file" in the page, or give the spec to the command line`);
  }
  try {
    return Uint8Array.from(atob(files[name]), (character) => character.charCodeAt(0));
  } catch {
    refuse(["files", name], "is not base64; remove it, and attach the file again");
  }
}

/** `btoa` takes text, and a call only so many arguments. */
const PIECE = 3 * 2 ** 12;

export function toBase64(bytes: Uint8Array): string {
  const pieces = Array.from(
    { length: Math.ceil(bytes.length / PIECE) },
    (_, i) => bytes.subarray(i * PIECE, (i + 1) * PIECE),
  );
  return pieces.map((piece) => btoa(String.fromCharCode(...piece))).join("");
}
