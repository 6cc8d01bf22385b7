/** Any model's stored frames as a data set. */
import { evenField } from "../run/even_field.ts";
import type { Moment, Plan, StageResult } from "../run/model.ts";
import {
  type FieldData,
  type FieldInfo,
  type Plane,
  planeShape,
  type Quantity,
  stretchedInfo,
} from "../run/outputs.ts";
import { refuse } from "../spec/faults.ts";
import type { DataSet, Warn } from "./data_set.ts";
import { type ChosenFrame, intervalOf } from "./frame_choice.ts";

export interface StoredRun {
  plan: Pick<Plan, "outline" | "frameFormat"> & Partial<Pick<Plan, "spec">>;
  /** Of the stages that are over. */
  results?: readonly StageResult[];
  moments: readonly Moment[];
  field(index: number): FieldData;
  /** Of a stage's series. Each lasts until the next. */
  rows(stage: number): Iterable<ArrayLike<number>>;
}

/** A quantity, and how it comes from a stored component. Without `value` it is that component. */
interface Source {
  name: string;
  quantity: Quantity;
  component: number;
  value?(re: number, im: number): number;
}

function sourcesOf({ outline: { field }, frameFormat: { fields } }: StoredRun["plan"]): Source[] {
  const { components, parts, quantities, isDensity } = field;
  const isWhole = fields.includes("psi") || fields.includes("density") && fields.includes("phase");
  if (!isWhole && (parts || quantities || isDensity && !fields.includes("density"))) {
    refuse([], `The run's frames hold only the ${fields[0]}; run it again with "output": {"fields": ["psi"]}`);
  }
  if (quantities) {
    return quantities.map((quantity, component) => ({
      name: components?.[component] ?? field.name,
      quantity,
      component,
    }));
  }
  if (parts) {
    return parts.map((name, i) => ({ name, quantity: { kind: "real" }, component: 0, value: (re, im) => i ? im : re }));
  }
  const each = (stem: string, kind: Quantity["kind"], value?: Source["value"]) =>
    (components?.map((name) => `${stem}_${name}`) ?? [stem])
      .map((name, component) => ({ name, quantity: { kind }, component, value }));
  if (isWhole && !isDensity) return each("psi", "complex");
  return fields.includes("phase") && !isDensity
    ? each("phase", "real", (re, im) => Math.atan2(im, re))
    : each("density", "density", (re, im) => re * re + im * im);
}

const asItIs = (field: FieldData) => field;

function derived(stored: FieldData, info: FieldInfo, sources: readonly Source[]): FieldData {
  const [planes, rows, columns] = planeShape({ name: "", axes: info.axes });
  let own: Plane | undefined;
  return {
    info,
    plane(index) {
      const { component, value } = sources[Math.floor(index / planes)];
      const plane = stored.plane(component * planes + index % planes);
      if (!value) return plane;
      own ??= {
        re: new Float64Array(rows * columns),
        im: new Float32Array(rows * columns),
        rowStep: columns,
        columnStep: 1,
      };
      for (let j = 0, to = 0; j < rows; j++) {
        for (let k = 0, at = j * plane.rowStep; k < columns; k++, at += plane.columnStep) {
          own.re[to++] = value(plane.re[at], plane.im[at]);
        }
      }
      return own;
    },
  };
}

/**
 * The frames share a grid and, unless they are `numbered`, an interval. The set's points are evenly spaced,
 * unless it `keepsNodes`.
 */
export function dataSetOf(
  run: StoredRun,
  frames: readonly ChosenFrame[],
  { numbered, resample, keepsNodes }: { numbered?: boolean; resample?: boolean; keepsNodes?: boolean },
  warn: Warn,
): DataSet {
  const { field: stored, constants = {}, recording } = run.plan.outline, sources = sourcesOf(run.plan);
  const uneven = stored.axes.filter(({ nodes }) => nodes && !keepsNodes).map(({ name }) => name).join(" and ");
  if (uneven && !resample) {
    refuse(
      [],
      `The points along ${uneven} are not evenly spaced, as the format needs; ` +
        `give --resample to interpolate to even ones, or read the folder with xarray`,
    );
  }
  if (uneven) {
    warn(`The values along ${uneven} are interpolated to even points by cubics, and so are not the run's own`);
  }
  if (frames[0].stretch?.some((factor) => factor !== 1) && sources[0].quantity.kind !== "density") {
    warn("The grid has expanded, so the phase lacks the grid's own flow; the density is the true one");
  }
  const field: DataSet["field"] = {
    ...{ name: stored.name, across: stored.across, timeUnit: numbered ? undefined : stored.timeUnit },
    axes: stretchedInfo(stored, frames[0].stretch).axes.map(({ nodes, ...even }) =>
      keepsNodes && nodes ? { ...even, nodes } : even
    ),
    components: sources.map(({ name }) => name),
    quantities: sources.map(({ quantity }) => quantity),
  };
  const times = frames.map(({ time }, i) => numbered ? i : time);
  return {
    ...{ field, constants, times, units: recording?.units ?? {}, links: recording?.links ?? {} },
    interval: numbered ? 1 : intervalOf(times, recording?.interval),
    frame: (i) => derived((keepsNodes ? asItIs : evenField)(run.field(frames[i].index)), field, sources),
  };
}
