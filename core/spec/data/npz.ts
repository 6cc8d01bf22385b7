/** NumPy's .npz: a zip of .npy files. Those written here also tell their units and dimensions. */
import { unzipSync } from "fflate";
import * as z from "zod";
import { formatBytes, messageOf } from "../../format.ts";
import type { Collection, Member } from "./collection.ts";
import { headOf, readNpy, readNpyHead } from "./npy.ts";
import { fail, FileFault } from "./samples.ts";

export const ABOUT = "about.json";

const about = z.record(z.string(), z.object({ unit: z.string(), dimensions: z.array(z.string()) }).partial());
/** By the name of an array. */
export type About = z.output<typeof about>;

const LARGEST_UNPACKED_BYTES = 300e6, MOST_MEMBERS = 5000;

function unpacked(bytes: Uint8Array): Record<string, Uint8Array> {
  let total = 0, count = 0;
  try {
    // The sizes are added up first, with nothing unpacked.
    unzipSync(bytes, {
      filter: ({ originalSize, size }) => {
        if ((total += Math.max(originalSize, size)) <= LARGEST_UNPACKED_BYTES && ++count <= MOST_MEMBERS) return false;
        fail(
          `unpacks to more than ${
            formatBytes(LARGEST_UNPACKED_BYTES)
          } or ${MOST_MEMBERS} arrays; save only what is needed`,
        );
      },
    });
    return unzipSync(bytes, { filter: ({ name }) => name.endsWith(".npy") || name === ABOUT });
  } catch (error) {
    if (error instanceof FileFault) throw error;
    fail(`is cut short, or is no .npz file (${messageOf(error)}); write it again with numpy.savez`);
  }
}

function readAbout(bytes: Uint8Array = new Uint8Array()): Map<string, About[string]> {
  try {
    return new Map(Object.entries(about.parse(JSON.parse(new TextDecoder().decode(bytes)))));
  } catch {
    return new Map();
  }
}

export const npyMember = (bytes: Uint8Array): Member => ({
  shape: headOf(bytes).shape,
  read: (frame) => readNpy(bytes, frame),
});

export function openNpz(bytes: Uint8Array): Collection {
  const files = unpacked(bytes), told = readAbout(files[ABOUT]);
  return new Map(
    Object.entries(files).filter(([, bytes]) => /^.[biufc]\d+$/.test(readNpyHead(bytes)?.code ?? "")).map(
      ([file, bytes]) => {
        const name = file.replace(/\.npy$/, "");
        return [name, { ...npyMember(bytes), ...told.get(name) }];
      },
    ),
  );
}
