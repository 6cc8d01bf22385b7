/** Other programs' files on disk, for `core/formats`. */
import { join } from "node:path";
import { messageOf } from "../../core/format.ts";
import type { FileSource, OutputFile } from "../../core/formats/data_set.ts";
import { Refusal } from "../../core/run/messages.ts";
import { Disk, listFolder, readExactly, writeAll } from "./disk.ts";

export function filesIn(folder: string): FileSource {
  const attempt = <T>(name: string, use: (path: string) => T): T => {
    try {
      return use(join(folder, name));
    } catch (error) {
      const cause = messageOf(error).split(/ \(os error|: /)[0];
      throw new Refusal("missing", `Cannot read ${join(folder, name)}: ${cause}; check the file, and try again`);
    }
  };
  return {
    size: (name) =>
      attempt(name, (path) => {
        try {
          const { isFile, size } = Deno.statSync(path);
          return isFile ? size : undefined;
        } catch (error) {
          if (!(error instanceof Deno.errors.NotFound)) throw error;
        }
      }),
    read: (name, position, into) =>
      attempt(name, (path) => {
        using file = Deno.openSync(path);
        readExactly(file, position, into);
      }),
  };
}

/** Writes all of them or none, and nothing over what is there. Returns how many bytes they take. */
export function writeNewFiles(folder: string, files: readonly OutputFile[], disk = new Disk()): number {
  let present: string[];
  try {
    present = listFolder(folder).map((name) => name.toLowerCase());
  } catch (error) {
    throw new Refusal(
      "conflict",
      `Cannot use the folder ${folder}: ${messageOf(error).split(": ")[0]}; choose another`,
    );
  }
  const taken = files.find(({ name }) => present.includes(name.toLowerCase()));
  if (taken) {
    const path = join(folder, taken.name);
    throw new Refusal("conflict", `${path} exists, and nothing is overwritten; choose another --out or --prefix`);
  }
  const written: string[] = [];
  let bytes = 0;
  try {
    for (const { name, pieces } of files) {
      disk.replace(join(folder, name), (file) => {
        for (const piece of pieces()) {
          writeAll(file, piece);
          bytes += piece.length;
        }
      });
      written.push(name);
    }
  } catch (error) {
    for (const name of written) disk.remove(join(folder, name));
    throw error;
  }
  return bytes;
}
