/** What other programs' formats are read into and written from. None of this touches a disk. */
import type { Recording } from "../run/model.ts";
import type { FieldData, FieldInfo } from "../run/outputs.ts";

/** Named quantities on one lattice, frame by frame. */
export interface DataSet extends Recording {
  field: FieldInfo & Required<Pick<FieldInfo, "components" | "quantities">>;
  constants: Record<string, number>;
  times: number[];
  frame(index: number): FieldData;
}

/** The files in a folder, by their paths from it. */
export interface FileSource {
  /** Undefined if there is no such file. */
  size(name: string): number | undefined;
  read(name: string, position: number, into: Uint8Array): void;
}

export interface OutputFile {
  name: string;
  /** Each lasts until the next. */
  pieces(): Iterable<Uint8Array>;
}

/** Hears of whatever was left out or changed on the way. */
export type Warn = (message: string) => void;

export const textFile = (name: string, lines: () => Iterable<string>): OutputFile => ({
  name,
  *pieces() {
    const encoder = new TextEncoder();
    let text = "";
    for (const line of lines()) {
      if ((text += `${line}\n`).length < 2 ** 16) continue;
      yield encoder.encode(text);
      text = "";
    }
    yield encoder.encode(text);
  },
});

export function contentOf({ pieces }: OutputFile): Uint8Array<ArrayBuffer> {
  const copies = Array.from(pieces(), (piece) => piece.slice());
  const whole = new Uint8Array(copies.reduce((sum, { length }) => sum + length, 0));
  copies.reduce((at, piece) => (whole.set(piece, at), at + piece.length), 0);
  return whole;
}

export const inMemory = (files: ReadonlyMap<string, Uint8Array>): FileSource => ({
  size: (name) => files.get(name)?.length,
  read: (name, position, into) => into.set(files.get(name)!.subarray(position, position + into.length)),
});
