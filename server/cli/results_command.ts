/** `results`: what a sweep has found so far, from its folder or from a server. */
import { encode } from "fast-png";
import { resultColumns } from "../../core/analysis/sweep_results.ts";
import { sweepCsv } from "../../core/formats/sweep_csv.ts";
import { Refusal, type RunInfo } from "../../core/run/messages.ts";
import { pointCount, pointId, type SweepTable } from "../../core/run/sweep.ts";
import { THUMBNAIL_SIDE, THUMBNAIL_VIEW, thumbnailOf } from "../../core/view/thumbnail.ts";
import type { Frame } from "../../core/view/view.ts";
import { HostedSweep, newSweepInfo } from "../../workers/hosted_sweep.ts";
import { Past } from "../../workers/past.ts";
import { bytesOf, Disk, writeAll } from "../storage/disk.ts";
import { FolderArchive } from "../storage/folder_archive.ts";
import { summaryOf, SweepFolder } from "../storage/sweep_folder.ts";
import { userPath } from "./arguments.ts";
import { connect, type RemoteOptions } from "./remote_commands.ts";
import { describeResult, describeSweep } from "./sweep_report.ts";
import { note, say, sayJson } from "./terminal.ts";

export interface ResultsOptions extends RemoteOptions {
  observable?: string;
  csv?: "points" | "means";
  thumbnails?: string;
}

interface Source {
  info: RunInfo;
  table: SweepTable;
  lastFrame(index: number): Promise<Frame>;
}

function fromFolder(folder: SweepFolder): Source {
  if (!folder.root.isSweep) {
    throw new Refusal("conflict", `${folder.root.path} holds a single run; its results are in its summary.json`);
  }
  const plan = folder.plan(), stored = folder.root.summary(), idle = { breadth: () => 0, start() {}, control() {} };
  const sweep = new HostedSweep(newSweepInfo("sweep", plan, "native"), plan, idle, folder.records());
  sweep.update();
  return {
    info: { ...sweep.info, status: "running", ...stored, sweep: sweep.info.sweep },
    table: sweep.table(),
    lastFrame(index) {
      const point = folder.point(index), own = point.plan();
      return new Past(new FolderArchive(point.path, own), () => own.outline).frame({}, THUMBNAIL_VIEW);
    },
  };
}

async function fromServer(id: string, options: RemoteOptions): Promise<Source> {
  const runner = await connect(options), [info, table] = [await runner.get(id), await runner.points(id)];
  return { info, table, lastFrame: (index) => runner.frame(pointId(id, index), {}, THUMBNAIL_VIEW) };
}

const GAP = 4, MOST_THUMBNAILS = 2500;

/** In the order of the points, with a row for each value of the slower axes if there are any. */
async function contactSheet({ table, lastFrame }: Source): Promise<Uint8Array> {
  // Of an ensemble at many places, one member of each will do.
  const stride = table.axes.length > 1 ? table.seeds?.length ?? 1 : 1, count = pointCount(table) / stride;
  const fastest = (stride === 1 && table.seeds?.length || 0) > 1 ? table.seeds! : table.axes.at(-1)?.values ?? [0];
  const columns = fastest.length < count ? fastest.length : Math.min(count, Math.ceil(1.3 * Math.sqrt(count)));
  const shown = table.points.filter(({ index, frames }) => frames && index % stride === 0);
  if (!shown.length) {
    throw new Refusal("missing", "No point has stored a frame; wait, or check the spec's output.fields");
  }
  if (count > MOST_THUMBNAILS) {
    throw new Refusal(
      "limit",
      `The sweep would need ${count} thumbnails, and the limit is ${MOST_THUMBNAILS}; use the page`,
    );
  }
  const side = THUMBNAIL_SIDE,
    [width, height] = [columns, Math.ceil(count / columns)].map((n) => n * (side + GAP) + GAP);
  const pixels = new Uint32Array(width * height).fill(0xffffffff);
  for (const { index } of shown) {
    const picture = thumbnailOf(await lastFrame(index)), place = index / stride;
    const corner = (GAP + Math.floor(place / columns) * (side + GAP)) * width + GAP + place % columns * (side + GAP);
    for (let row = 0; row < side; row++) {
      pixels.set(picture.subarray(row * side, (row + 1) * side), corner + row * width);
    }
  }
  return encode({ width, height, data: bytesOf(pixels) });
}

export async function results(name: string, options: ResultsOptions): Promise<number> {
  const folder = new SweepFolder(userPath(name)), isId = !folder.root.exists && /^[\da-f]{12}$/.test(name);
  if (!isId) folder.root.provenance();
  const source = isId ? await fromServer(name, options) : fromFolder(folder), { info, table } = source;
  if (options.thumbnails) {
    const picture = await contactSheet(source);
    new Disk().replace(userPath(options.thumbnails), (file) => writeAll(file, picture));
    note(`The thumbnails are in ${userPath(options.thumbnails)}`);
  }
  if (options.json) sayJson({ ...summaryOf(info), ...table, asOf: undefined });
  else if (options.csv) say(sweepCsv(table, options.csv).trimEnd().replaceAll("\r\n", "\n"));
  else if (options.observable) say(describeResult(table, options.observable));
  else {
    const names = resultColumns(table.points, table.measures).map(({ name }) => name);
    say(describeSweep(info, table) + (names.length ? `\nFor --observable: ${names.join(", ")}` : ""));
  }
  return 0;
}
