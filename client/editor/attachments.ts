/** The files that the user has given this page. They stay out of the spec's text, and last until it is reloaded. */
import { signal } from "@preact/signals";
import { formatBytes } from "../../core/format.ts";
import { attachFiles, type FileHost, wdataSamples } from "../../core/formats/attach.ts";
import { inMemory } from "../../core/formats/data_set.ts";
import { readHdf5 } from "../../core/formats/hdf5.ts";
import { fail, type Samples } from "../../core/spec/data/samples.ts";
import {
  attachmentOf,
  type Files,
  type FileUse,
  isExtracted,
  kindOfFile,
  LARGEST_ATTACHED_BYTES,
  missingFiles,
} from "../../core/spec/files.ts";

/** Of a file from which only a part is taken. The page holds it whole. */
const LARGEST_BYTES = 1e9;

const chosen = new Map<string, Uint8Array>();
/** As a spec holds them. */
export const attached = signal<NonNullable<Files>>({});

const lastPart = (path: string) => path.replace(/^.*[\\/]/, "");

/** A single file is taken for the one that is `wanted`, whatever it is called. */
export async function choose(files: readonly File[], wanted?: string): Promise<void> {
  for (const file of files) {
    const most = isExtracted(file.name) ? LARGEST_BYTES : LARGEST_ATTACHED_BYTES;
    if (file.size > most) throw new RangeError(`${file.name} is larger than ${formatBytes(most)}; save fewer points`);
    const isWanted = wanted && files.length === 1 && kindOfFile(wanted) === kindOfFile(file.name);
    chosen.set(isWanted ? lastPart(wanted) : file.name, new Uint8Array(await file.arrayBuffer()));
  }
  const isReplaced = (name: string) => chosen.has(lastPart(name.split("#")[0]));
  attached.value = Object.fromEntries(Object.entries(attached.value).filter(([name]) => !isReplaced(name)));
}

async function samplesOfHdf5(bytes: Uint8Array, use: FileUse): Promise<Samples> {
  const { File, ready } = await import("h5wasm"), module = await ready, path = "/attached.h5";
  module.FS.writeFile(path, bytes);
  try {
    return readHdf5({ File, module }, path, use);
  } finally {
    module.FS.unlink(path);
  }
}

const HOST: FileHost = {
  whole: (file) => Promise.resolve(chosen.get(lastPart(file))),
  async samples(use) {
    const kind = kindOfFile(use.file), bytes = chosen.get(lastPart(use.file));
    if (kind === "run") {
      fail("would be a run's folder, which a page cannot read; export that run as .npz, and name that");
    }
    return bytes && (kind === "hdf5" ? await samplesOfHdf5(bytes, use) : wdataSamples(bytes, inMemory(chosen), use));
  },
};

/** Those that a spec names, as far as the page has them. Throws `SpecError`. */
export async function filesFor(spec: unknown): Promise<NonNullable<Files>> {
  const known = attached.peek(), own = (spec as { files?: object } | null)?.files;
  Object.assign(known, await attachFiles({ ...spec as object, files: { ...own, ...known } }, HOST));
  return Object.fromEntries(
    missingFiles(spec).map(attachmentOf).filter((name) => Object.hasOwn(known, name)).map((
      name,
    ) => [name, known[name]]),
  );
}

/** The text of a run's spec, whose files the page keeps. */
export function withoutFiles(spec: unknown): string {
  const { files, ...rest } = spec as { files?: Files };
  attached.value = { ...attached.peek(), ...files };
  return JSON.stringify(rest, null, 2);
}
