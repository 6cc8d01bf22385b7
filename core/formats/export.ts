/** A stored run as another program's files. A further format is one more entry of `FORMATS`. */
import { slugOf } from "../format.ts";
import { quote, refuse, suggest } from "../spec/faults.ts";
import { arraysOf } from "./arrays.ts";
import { type OutputFile, textFile, type Warn } from "./data_set.ts";
import { areEven, chooseFrames, type FrameSelection } from "./frame_choice.ts";
import { csv, png, vtk } from "./frame_files.ts";
import { npzFile } from "./npz_file.ts";
import { rampFile } from "./ramps.ts";
import { dataSetOf, type StoredRun } from "./run_data.ts";
import { logLines } from "./wdata/log.ts";
import { wdataFiles } from "./wdata/writer.ts";

export interface ExportRequest extends FrameSelection {
  format: string;
  /** What the files' names begin with. By default it comes from the run's. */
  prefix?: string;
  /** Uneven points may be interpolated to even ones. */
  resample?: boolean;
  /** The time between a ramp's samples. */
  every?: number;
}

/** The last of the files is the one to open, which vouches for the others. */
export type Format = (run: StoredRun, request: ExportRequest & { prefix: string }, warn: Warn) => OutputFile[];

const wdata: Format = (run, request, warn) => {
  const { prefix, numbered } = request, frames = chooseFrames(run.moments, request, warn);
  const times = () => ["# cycle stage time", ...frames.map(({ stage, time }, i) => `${i} ${stage} ${time}`)];
  return [
    textFile(`${prefix}.wlog`, () => logLines(run, [...new Set(frames.map(({ stage }) => stage))])),
    ...numbered || !areEven(frames) ? [textFile(`${prefix}_times.txt`, times)] : [],
    ...wdataFiles(dataSetOf(run, frames, request, warn), prefix, warn),
  ];
};

const ramps: Format = (run, request) => [rampFile(run, request)];

const npz: Format = (run, request, warn) => [npzFile(`${request.prefix}.npz`, arraysOf(run, request, warn))];

export type Formats = Record<string, Format>;

const FORMATS: Formats = { wdata, npz, vtk, csv, png, ramps };

const PREFIX = /^[A-Za-z0-9][\w.-]{0,99}$/;

/** Throws `SpecError`. The frames are read only as the files' pieces are. `more` are the host's own. */
export function exportRun(run: StoredRun, request: ExportRequest, more?: Formats) {
  const formats = new Map(Object.entries({ ...FORMATS, ...more })),
    format = formats.get(request.format),
    { name } = run.plan.outline,
    warnings: string[] = [];
  if (!format) {
    refuse([], `--format ${quote(request.format)} is not known; ${suggest(request.format, [...formats.keys()])}`);
  }
  const { prefix = PREFIX.test(name) ? name : slugOf(name) } = request;
  if (!PREFIX.test(prefix)) {
    refuse([], `--prefix is ${quote(prefix)}; give up to 100 letters, digits, _, . and -, the first a letter or digit`);
  }
  if (
    !run.moments.length && run.plan.outline.stages.every((_, stage) => !Iterator.from(run.rows(stage)).some(Boolean))
  ) {
    refuse([], "The run has stored no frames and no series; let it go further");
  }
  return { prefix, warnings, files: format(run, { ...request, prefix }, (message) => warnings.push(message)) };
}
