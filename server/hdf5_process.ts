/** Prints the wanted array of an HDF5 file as an .npz, or with status 2 what is wrong with the file. */
import { readHdf5 } from "../core/formats/hdf5.ts";
import { extractOf } from "../core/formats/npz_file.ts";
import { FileFault } from "../core/spec/data/samples.ts";
import { writeAll } from "./storage/disk.ts";
import { loadHdf5 } from "./storage/hdf5_files.ts";

const [path, request] = Deno.args;
const hdf5 = await loadHdf5(), NO_SUCH_FILE = 44;
const FS = hdf5.module.FS as typeof hdf5.module.FS & { ErrnoError: new (code: number) => Error }, { open } = FS;
// Even listing a group tries its links to other files. They are to seem broken, where Deno would end the process.
FS.open = (name: string, ...more: [flags: string]) => {
  if (name !== path) throw new FS.ErrnoError(NO_SUCH_FILE);
  return open(name, ...more);
};
try {
  writeAll(Deno.stdout, extractOf(readHdf5(hdf5, path, JSON.parse(request))));
} catch (error) {
  if (!(error instanceof FileFault)) throw error;
  writeAll(Deno.stdout, new TextEncoder().encode(error.message));
  Deno.exit(2);
}
