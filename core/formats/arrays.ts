/** A data set or a run as named arrays, which is what NumPy and HDF5 hold. */
import { componentOf, coordinatesOf, rowsOf } from "../run/outputs.ts";
import type { Collection, Member } from "../spec/data/collection.ts";
import { checkSize, countOf, type Values } from "../spec/data/samples.ts";
import type { DataSet, Warn } from "./data_set.ts";
import { chooseFrames, type ChosenFrame, type FrameSelection } from "./frame_choice.ts";
import { dataSetOf, type StoredRun } from "./run_data.ts";

export interface NamedArray {
  /** It may have groups before it, as in "series/0/energy". */
  name: string;
  shape: number[];
  /** The names of the arrays that hold its coordinates. */
  dimensions: string[];
  unit?: string;
  isComplex?: boolean;
  isSingle?: boolean;
  /** In order, a whole number of entries of the first axis at a time. */
  pieces(): Iterable<Values>;
}

export const lineArray = (name: string, re: Float64Array, dimension = name, unit?: string): NamedArray => (
  { name, shape: [re.length], dimensions: [dimension], unit, pieces: () => [{ shape: [re.length], re }] }
);

export const bytesPerValue = ({ isComplex, isSingle }: NamedArray) => (isComplex ? 2 : 1) * (isSingle ? 4 : 8);

/** Little-endian, with each imaginary part after its real one. */
export function bytesOfPiece({ isComplex, isSingle }: NamedArray, { re, im }: Values): Uint8Array {
  const numbers = new (isSingle ? Float32Array : Float64Array)((isComplex ? 2 : 1) * re.length);
  if (!isComplex) numbers.set(re);
  else for (let i = 0; i < re.length; i++) numbers[2 * i] = re[i], numbers[2 * i + 1] = im![i];
  return new Uint8Array(numbers.buffer);
}

/** One component in one frame. */
export function valuesOf(set: DataSet, frame: number, component: number): Values {
  const field = componentOf(set.frame(frame), component), shape = set.field.axes.map(({ points }) => points);
  const joined = (part: "re" | "im") => {
    const values = new Float64Array(countOf(shape));
    let at = 0;
    for (const row of rowsOf(field, part)) values.set(row, (at += row.length) - row.length);
    return values;
  };
  return { shape, re: joined("re"), im: set.field.quantities[component].kind === "complex" ? joined("im") : undefined };
}

const coordinatesIn = ({ times, field }: DataSet) => [
  lineArray("time", Float64Array.from(times), "time", field.timeUnit),
  ...field.axes.map((axis) => lineArray(axis.name, coordinatesOf(axis), axis.name, axis.unit)),
];

function fieldsIn(set: DataSet, isSingle?: boolean): NamedArray[] {
  const { times, field: { axes, components, quantities }, units } = set;
  return components.map((name, component) => ({
    ...{ name, isSingle, isComplex: quantities[component].kind === "complex" },
    unit: Object.hasOwn(units, name) ? units[name] : undefined,
    shape: [times.length, ...axes.map(({ points }) => points)],
    dimensions: ["time", ...axes.map(({ name }) => name)],
    pieces: () => times.keys().map((frame) => valuesOf(set, frame, component)),
  }));
}

/** For a spec's `data` to choose from. */
export const collectionOf = (set: DataSet): Collection =>
  new Map([
    ...coordinatesIn(set).map((array): [string, Member] => [array.name, {
      ...array,
      read: () => [...array.pieces()][0],
    }]),
    ...fieldsIn(set).map((array, component): [string, Member] => [array.name, {
      ...array,
      read(frame) {
        const { shape, isComplex } = array;
        checkSize(frame === undefined ? shape : shape.slice(1), isComplex ? 2 : 1);
        if (frame !== undefined) return valuesOf(set, frame, component);
        const [re, im] = [true, isComplex].map((has) => has ? new Float64Array(countOf(shape)) : undefined);
        Iterator.from(array.pieces()).forEach((piece, i) => {
          re!.set(piece.re, i * piece.re.length);
          im?.set(piece.im!, i * piece.re.length);
        });
        return { shape, re: re!, im };
      },
    }]),
  ]);

/** The frames at their true times and on their true points, which these formats allow. Nothing if there are none. */
export function framesOf(run: StoredRun, selection: FrameSelection, warn: Warn): [DataSet, ChosenFrame[]] | undefined {
  if (!run.moments.length && !selection.frames && selection.stage === undefined) return undefined;
  const frames = chooseFrames(run.moments, { ...selection, numbered: true }, warn);
  return [dataSetOf(run, frames, { keepsNodes: true }, warn), frames];
}

/** By stage. Those of a stage share their first array as their coordinate. */
export function seriesOf(run: StoredRun, { stage: only }: FrameSelection): [stage: number, NamedArray[]][] {
  return run.plan.outline.stages.flatMap(({ series }, stage): [number, NamedArray[]][] => {
    const columns = series.map((): number[] => []), path = (i: number) => `series/${stage}/${series[i].name}`;
    if (stage === (only ?? stage)) {
      for (const row of run.rows(stage)) columns.forEach((column, i) => column.push(row[i]));
    }
    const arrays = columns.map((column, i) => lineArray(path(i), Float64Array.from(column), path(0), series[i].unit));
    return columns[0]?.length ? [[stage, arrays]] : [];
  });
}

export function arraysOf(run: StoredRun, selection: FrameSelection, warn: Warn): NamedArray[] {
  const [set, frames] = framesOf(run, selection, warn) ?? [],
    series = seriesOf(run, selection).flatMap(([, arrays]) => arrays);
  if (!set) return series;
  const own = [...coordinatesIn(set), lineArray("stage", Float64Array.from(frames!, ({ stage }) => stage), "time")];
  const fields = fieldsIn(set, run.plan.frameFormat.precision === "single");
  // An imported quantity may have any name.
  const isTaken = (name: string) => name === "series" || own.some((array) => array.name === name);
  return [
    ...own,
    ...fields.map((array) => isTaken(array.name) ? { ...array, name: `${array.name}_field` } : array),
    ...series,
  ];
}
