/** A run's folder as plain files, for download. */
import { Refusal } from "../../core/run/messages.ts";
import { quote } from "../../core/spec/faults.ts";
import { JOB_TICKET, type RunFolder } from "./run_folder.ts";

/** Every name that a run writes is of this kind, and no such name leads out of a folder on any system. */
export const isRunFilePath = (path: string) => path.split("/").every((name) => /^\.?\w[\w.]*$/.test(name));

export async function listRunFiles(folder: RunFolder): Promise<{ path: string; bytes: number }[]> {
  const files: { path: string; bytes: number }[] = [];
  const visit = async (names: string[]) => {
    for await (const { name, isDirectory } of Deno.readDir(folder.file(...names))) {
      if (isDirectory) await visit([...names, name]);
      else if (name !== "lock" && name !== JOB_TICKET && !name.endsWith(".partial")) {
        const stat = await Deno.stat(folder.file(...names, name)).catch(() => undefined);
        if (stat) files.push({ path: [...names, name].join("/"), bytes: stat.size });
      }
    }
  };
  await visit([]);
  return files;
}

export async function openRunFile(folder: RunFolder, path: string): Promise<Deno.FsFile> {
  try {
    if (isRunFilePath(path) && (await Deno.lstat(folder.file(path))).isFile) return await Deno.open(folder.file(path));
  } catch {
    // Told below.
  }
  throw new Refusal("missing", `The run has no file ${quote(path)}`);
}
