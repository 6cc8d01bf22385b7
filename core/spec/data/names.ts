/** A spec's `data` as functions in its expressions. */
import { formatNumber } from "../../format.ts";
import { type Axis, isPeriodic, nodesOf } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { sampled, type SampledAxis } from "../../numerics/formula/sampled.ts";
import { coordinatesOf, type FieldInfo } from "../../run/outputs.ts";
import type { Scope } from "../expression/scope.ts";
import { quote, refuse } from "../faults.ts";
import type { Files } from "../files.ts";
import { readLiteral } from "../units/literal.ts";
import { areAlike, LENGTH, TIME } from "../units/table.ts";
import type { DataSpec } from "./keys.ts";
import { loadData, type Loaded } from "./loading.ts";
import { AXES, type AxisName, type FileAxis } from "./samples.ts";

export type WithData = { data?: DataSpec; files?: Files };

const WIDTHS = { nearest: 1, linear: 2, cubic: 4 } as const;

/** Coordinates that were written with few digits, or in single precision, are still the grid's own. */
const areSameNodes = (a: Float64Array, b: Float64Array) =>
  a.length === b.length && a.every((node, i) => Math.abs(node - b[i]) <= 2e-3 * (b.at(-1)! - b[0]) / b.length);

const entriesOf = new WeakMap<Loaded, R.Entries[]>();

export class DataNames {
  readonly #entries: Map<string, DataSpec[string]>;
  #isPlacing = false;

  /** `gridOf` gives the axes on which data lie that have no coordinates of their own. */
  constructor(readonly spec: WithData = {}, readonly gridOf?: (scope: Scope) => readonly Axis[] | undefined) {
    this.#entries = new Map(Object.entries(spec.data ?? {}));
  }

  get names(): string[] {
    return [...this.#entries.keys()];
  }

  has(name: string): boolean {
    return this.#entries.has(name);
  }

  #load(name: string): Loaded {
    return loadData(this.#entries.get(name)!, this.spec.files, ["data", name]);
  }

  /** Its arguments, which are not named if the file leaves open what its one axis is. */
  axesOf(name: string): (AxisName | undefined)[] {
    const { axes, isNamed } = this.#load(name);
    return axes.map(({ name }) => isNamed ? name : undefined);
  }

  /** In the run's units. */
  #ownNodes(name: string, { name: axis, nodes, unit }: FileAxis, { units }: Scope, isNamed: boolean): Float64Array {
    if (!units || !unit) return nodes!;
    const literal = readLiteral(`1 ${unit}`),
      { value, dimension } = literal ? units.literal(literal) : { value: 0, dimension: TIME };
    const fits = (isNamed ? [axis === "t" ? TIME : LENGTH] : [TIME, LENGTH]).some((wanted) =>
      areAlike(dimension, wanted)
    );
    if (value && fits) return nodes!.map((node) => node * value);
    refuse(
      ["data", name, "file"],
      `gives ${axis} in ${quote(unit)}; use a unit such as ${axis === "t" ? "ms" : "um"}, or give "bounds"`,
    );
  }

  #place(name: string, scope: Scope): SampledAxis[] {
    const { shape, axes, order, isPicture, isNamed } = this.#load(name),
      { bounds, interpolation } = this.#entries.get(name)!;
    const path = ["data", name, "bounds"], grid = isNamed ? this.gridOf?.(scope) : undefined;
    if (bounds && bounds.length !== shape.length) {
      refuse(path, `is ${quote(bounds)}, but the data are ${shape.join(" × ")}; give one [first, last] for each axis`);
    }
    return axes.map((axis, i) => {
      const count = shape[i], along = grid?.[AXES.indexOf(axis.name!)];
      const width = WIDTHS[interpolation ?? (isPicture || axis.name === "t" || !isNamed ? "linear" : "cubic")];
      const between = ([low, high]: number[]) =>
        new Float64Array(count).map((_, k) =>
          low + (high - low) * (isPicture ? (k + 0.5) / count : k / (count - 1 || 1))
        );
      if (bounds) {
        const ends = bounds[order[i]].map((end, k) => scope.number(end, [...path, order[i], k]));
        if (!(ends[1] > ends[0])) {
          refuse([...path, order[i]], `is ${quote(bounds[order[i]])}; give the lower end first`);
        }
        return { nodes: between(ends), width };
      }
      const own = axis.nodes && this.#ownNodes(name, axis, scope, isNamed);
      if (!along && !own) {
        refuse(
          path,
          `is missing, and the file does not say where along ${axis.name} its values lie; give [first, last] for each axis`,
        );
      }
      if (isPicture) return { nodes: between([along!.min, along!.max]), width };
      const ofGrid = along && count > 1 && (!own || count === along.points || isPeriodic(along))
        ? nodesOf({ ...along, points: count })
        : undefined;
      if (ofGrid && (!own || areSameNodes(own, ofGrid))) {
        return { nodes: ofGrid, width, isPeriodic: isPeriodic(along!) };
      }
      return { nodes: own ?? Float64Array.of(along!.min), width };
    });
  }

  /** Its value at a place. Throws `SpecError`. */
  at(name: string, place: readonly R.Formula[], scope: Scope): C.Complex {
    if (this.#isPlacing) refuse(["data", name], "is used in the bounds of the grid or of data; give those as numbers");
    const loaded = this.#load(name), { outside } = this.#entries.get(name)!;
    let axes: SampledAxis[];
    try {
      this.#isPlacing = true;
      axes = this.#place(name, scope).map((axis) => outside === undefined ? axis : { ...axis, isPeriodic: false });
    } finally {
      this.#isPlacing = false;
    }
    if (!entriesOf.has(loaded)) {
      entriesOf.set(
        loaded,
        [loaded.re, loaded.im].flatMap((part) => part ? new R.Entries(part) : []),
      );
    }
    const [re, im] = sampled(entriesOf.get(loaded)!, axes, place), value = C.complex(re, im);
    if (outside === undefined) return value;
    const within = axes.map(({ nodes }, i) => {
      const margin = (nodes.at(-1)! - nodes[0]) * (loaded.isPicture ? 0.5 / (nodes.length - 1 || 1) : 1e-12);
      return R.mul(R.le(nodes[0] - margin, place[i]), R.le(place[i], nodes.at(-1)! + margin));
    });
    return C.select(R.product(within), value, C.complex(outside));
  }
}

/** A plan holds its data once, its text twice over, and each workspace a copy. */
const COPIES = 7;

/** What a spec's data add to its run: memory, and a notice for each that is not on the run's points. */
export function dataForecast({ data = {}, files }: WithData, { axes: grid }: FieldInfo, hasGrid: boolean) {
  const all = Object.entries(data).map(([name, entry]) => ({ name, entry, ...loadData(entry, files, ["data", name]) }));
  const notices = all.flatMap(({ name, entry, shape, axes, isPicture, isNamed }) => {
    const pairs = axes.flatMap((axis, i) => {
      const along = grid.find((each) => each.name === axis.name);
      return along && hasGrid && isNamed ? { ...axis, count: shape[i], along, ownUnit: axis.unit ?? along.unit } : [];
    });
    const isOnGrid = ({ nodes, count, along }: typeof pairs[number]) =>
      count === along.points && (!nodes || areSameNodes(nodes, coordinatesOf(along)));
    if (!pairs.length || !entry.bounds && !isPicture && pairs.every(isOnGrid)) return [];
    const short = entry.bounds ? undefined : pairs.find(({ nodes, along, ownUnit }) => {
      const points = coordinatesOf(along), slack = nodes && (nodes.at(-1)! - nodes[0]) / (nodes.length - 1) * 1.01;
      return nodes && ownUnit === along.unit &&
        (points[0] < nodes[0] - slack! || points.at(-1)! > nodes.at(-1)! + slack!);
    });
    const beyond = short
      ? `; it covers only ${short.name} from ${formatNumber(short.nodes![0])} to ${
        formatNumber(short.nodes!.at(-1)!)
      }, and beyond that ${entry.outside === undefined ? "its edge's values hold" : `is ${entry.outside}`}`
      : "";
    const sizes = [pairs.map(({ count }) => count), pairs.map(({ along }) => along.points)].map((each) =>
      each.join(" × ")
    );
    return `data.${name} is resampled from its ${sizes[0]} points to the grid's ${sizes[1]}${beyond}`;
  });
  return { notices, bytes: all.reduce((sum, { re, im }) => sum + COPIES * (re.byteLength + (im?.byteLength ?? 0)), 0) };
}
