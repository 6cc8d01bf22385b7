/** `analyse`: vortices, spectra and fits from what a run has stored. */
import { formatNumber, withUnit } from "../../core/format.ts";
import { Machine } from "../../core/kernels/machine.ts";
import { wasmBackend } from "../../core/kernels/wasm_backend.ts";
import { Refusal } from "../../core/run/messages.ts";
import type { Analyser, AnalysisRequest, Json, Plan, StageResult } from "../../core/run/model.ts";
import { quote, refuse, suggest } from "../../core/spec/faults.ts";
import { readFrame } from "../storage/frame_files.ts";
import { readMoments, readRows } from "../storage/outputs.ts";
import { RunFolder } from "../storage/run_folder.ts";
import { userPath } from "./arguments.ts";
import { describeFits, say, sayJson, table } from "./terminal.ts";

export interface AnalyseOptions {
  frame?: number | "all";
  vortices?: boolean;
  track?: number;
  minDensity?: number;
  spectra?: boolean;
  momentum?: boolean;
  fit?: string[];
  stage?: number;
  from?: number;
  to?: number;
  json?: boolean;
}

type Analysed = { frame: number; time: number } & StageResult;

async function analyseFrames(folder: RunFolder, plan: Plan, analyser: Analyser, { frame }: AnalyseOptions) {
  const moments = readMoments(folder.path), { fields } = plan.frameFormat;
  if (!fields.includes("psi") && !(fields.includes("density") && fields.includes("phase"))) {
    throw new Refusal("conflict", `The run's frames do not hold psi; run it again with "output": {"fields": ["psi"]}`);
  }
  const chosen = frame === "all" ? [...moments.keys()] : [frame ?? moments.length - 1];
  if (!moments[chosen[0]]) {
    throw new Refusal(
      "missing",
      `There is no frame ${frame ?? 0}; the run has stored ${moments.length}, counted from 0`,
    );
  }
  const analyse = analyser.open(new Machine(await wasmBackend().start(analyser.heapBytes)));
  return chosen.map((frame): Analysed => {
    const at = moments[frame], field = readFrame(folder.path, frame, plan.outline.field, plan.frameFormat);
    return { frame, stage: at.stage, time: at.time, ...analyse(at, field) };
  });
}

function fitSeries(folder: RunFolder, plan: Plan, analyser: Analyser, options: AnalyseOptions): Record<string, Json> {
  const { stages } = plan.outline, { fit: names = [], from = -Infinity, to = Infinity } = options;
  const inTime = [...stages.keys()].filter((i) => stages[i].series[0].name === "time"),
    stage = options.stage ?? inTime.at(-1);
  if (stage === undefined || !inTime.includes(stage)) {
    refuse(
      [],
      `--fit needs a stage that runs in time; ${
        inTime.length ? `give --stage ${inTime.join(" or ")}` : "the run has none"
      }`,
    );
  }
  const known = stages[stage].series.map(({ name }) => name);
  const columns = names.map((name) =>
    known.includes(name)
      ? known.indexOf(name)
      : refuse([], `--fit ${quote(name)} is not in the series; ${suggest(name, known)}`)
  );
  const rows = readRows(folder.path, plan, stage).filter(([time]) => time >= from && time <= to)
    .map((row) => [row[0], ...columns.map((column) => row[column])]);
  return analyser.fit(names, rows.toArray());
}

const cellsOf = (rows: readonly (readonly number[])[]) => rows.map((row) => row.map((value) => formatNumber(value, 7)));

/** Lists of one length, side by side. */
function columnsOf(lists: Record<string, number[] | undefined>): string[][] {
  const given = Object.entries(lists).flatMap(([name, values]) => values ? { name, values } : []);
  return [
    given.map(({ name }) => name),
    ...cellsOf(given[0].values.map((_, i) => given.map(({ values }) => values[i]))),
  ];
}

function describeFrames(frames: readonly Analysed[], timeUnit?: string): string[] {
  const [{ observables, units, vortices = [], vortexLines = [], spectra, momentum }] = frames,
    names = Object.keys(observables);
  const heading = [
    "frame",
    withUnit("time", timeUnit),
    ...names.map((name) => withUnit(name, (units as Record<string, string>)?.[name])),
  ];
  const overview = [
    heading,
    ...cellsOf(
      frames.map(({ frame, time, observables }) => [frame, time, ...names.map((name) => observables[name] ?? NaN)]),
    ),
  ];
  if (frames.length > 1) return [table(overview)];
  const places = vortices as Record<string, number>[], lines = vortexLines as { length: number; isClosed: boolean }[];
  return [
    overview,
    places.length ? [Object.keys(places[0]), ...cellsOf(places.map(Object.values))] : [],
    lines.length
      ? [
        ["line", "length", ""],
        ...lines.map(({ length, isClosed }, i) => [String(i + 1), formatNumber(length), isClosed ? "closed" : ""]),
      ]
      : [],
    ...[spectra, momentum].map((lists) => lists ? columnsOf(lists as Record<string, number[]>) : []),
  ].filter((rows) => rows.length).map((rows) => table(rows));
}

export async function analyse(path: string, options: AnalyseOptions): Promise<number> {
  const folder = new RunFolder(userPath(path)), plan = folder.plan(), { axes, timeUnit } = plan.outline.field;
  const { track, minDensity, fit } = options, asksForVortices = options.vortices || (track ?? minDensity) !== undefined;
  const asksForAll = !asksForVortices && !options.spectra && !options.momentum && !fit;
  const request: AnalysisRequest = {
    vortices: asksForVortices || asksForAll && axes.length > 1
      ? { ...track !== undefined && { track }, ...minDensity !== undefined && { minDensity } }
      : undefined,
    spectra: options.spectra || asksForAll,
    momentum: options.momentum || asksForAll,
  };
  const analyser = plan.analyser?.(request);
  if (!analyser) {
    throw new Refusal(
      "conflict",
      `The model ${quote(plan.outline.model)} has no analysis of stored runs; read the folder with xarray`,
    );
  }
  const frames = Object.values(request).some(Boolean)
    ? await analyseFrames(folder, plan, analyser, options)
    : undefined;
  const fitted = fit && fitSeries(folder, plan, analyser, options);
  if (options.json) sayJson({ frames, ...fitted });
  else {say(
      [...frames ? describeFrames(frames, timeUnit) : [], ...fitted ? [table(describeFits(fitted))] : []].join("\n\n"),
    );}
  return 0;
}
