/** `export` and `import`: between a run's folder and other programs' files. */
import { basename, dirname, extname, join } from "node:path";
import { formatBytes } from "../../core/format.ts";
import { type ExportRequest, exportRun } from "../../core/formats/export.ts";
import { openWdata } from "../../core/formats/wdata/reader.ts";
import { variablesOf } from "../../core/run/variables.ts";
import { decodeText } from "../../core/spec/text.ts";
import { newRunId, runsFolderIn } from "../storage/data_folder.ts";
import { FolderArchive } from "../storage/folder_archive.ts";
import { filesIn, writeNewFiles } from "../storage/foreign_files.ts";
import { formatsFor } from "../storage/hdf5_files.ts";
import { importRun } from "../storage/import.ts";
import { lastStateOf } from "../storage/last_state.ts";
import { RunFolder } from "../storage/run_folder.ts";
import { freshFolder, readInput, userPath } from "./arguments.ts";
import { note, say, sayJson } from "./terminal.ts";

const LARGEST_HEADER_BYTES = 2 ** 20, LONGEST_TITLE = 200;

type Output = { out?: string; json?: boolean };

export async function exportFolder(
  path: string,
  options: ExportRequest & Output & { checkpoint?: boolean },
): Promise<number> {
  const folder = new RunFolder(userPath(path));
  const run = options.checkpoint ? await lastStateOf(folder) : new FolderArchive(folder.path, folder.plan());
  const { prefix, files, warnings } = exportRun(run, options, await formatsFor(options.format));
  const out = userPath(options.out ?? `${prefix}-${options.format}`), bytes = writeNewFiles(out, files);
  const open = join(out, files.at(-1)!.name);
  for (const warning of warnings) note(`warning: ${warning}`);
  if (options.json) sayJson({ folder: out, open, files: files.map(({ name }) => name), bytes, warnings });
  else {say(
      files.length > 1 ? `Wrote ${files.length} files of ${formatBytes(bytes)} in all; open ${open}` : `Wrote ${open}`,
    );}
  return 0;
}

export async function importFile(path: string, options: Output & { data?: string }): Promise<number> {
  const text = decodeText(await readInput(path, LARGEST_HEADER_BYTES)), warnings: string[] = [];
  const stem = basename(path, extname(path)), files = filesIn(dirname(userPath(path)));
  const set = openWdata(text, stem, files, (message) => warnings.push(message));
  const id = options.data === undefined ? undefined : newRunId();
  const out = id
    ? join(runsFolderIn(userPath(options.data!)), id)
    : options.out
    ? userPath(options.out)
    : freshFolder(stem);
  await importRun(out, set, {
    name: stem.slice(0, LONGEST_TITLE),
    description: `Imported from the W-data set ${basename(path)}.`,
    precision: set.isSingle ? "single" : "double",
  }, warnings);
  const variables = variablesOf(set.field).map(({ name }) => name), frames = set.times.length;
  for (const warning of warnings) note(`warning: ${warning}`);
  if (options.json) sayJson({ folder: out, id, frames, variables, warnings });
  else {
    const points = set.field.axes.map(({ points }) => points).join(" × ");
    say(`Imported ${frames} frame${frames > 1 ? "s" : ""} of ${variables.join(", ")} on ${points} points into ${out}`);
    if (id) say(`The server of that data folder lists it under Runs, as ${id}`);
  }
  return 0;
}
