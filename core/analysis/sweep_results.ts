/** A sweep's results as columns, and their means over seeds. */
import { sumOf } from "../numerics/vectors.ts";
import type { Json } from "../run/model.ts";
import type { StageSummary } from "../run/run.ts";
import type { PointResults, SweepPoint, SweepShape } from "../run/sweep.ts";

/** Of a list in a summary, such as the frequencies of modes. */
const MOST_ENTRIES = 12, MOST_PER_STAGE = 100;

function numbersIn(value: Json | undefined, name: string): [string, number][] {
  if (typeof value === "number") return Number.isFinite(value) ? [[name, value]] : [];
  if (typeof value !== "object" || !value) return [];
  const entries = Array.isArray(value) ? [...value.slice(0, MOST_ENTRIES).entries()] : Object.entries(value);
  return entries.flatMap(([key, item]) => numbersIn(item, name ? `${name}.${key}` : String(key)));
}

/** The last stage's numbers go by their own names, and the others' as "stage1.energy". */
export function resultsOf(stages: readonly StageSummary[]): PointResults {
  const results = new Map<string, number>(), errors = new Map<string, number>(), units = new Map<string, string>();
  for (const [i, stage] of [...stages.entries()].reverse()) {
    const { observables, standardErrors, units: ownUnits, seconds: _, ramps: __, steps, vortices, ...more } = stage;
    if (Array.isArray(vortices)) more.vortexCount = vortices.length;
    const prefix = i === stages.length - 1 ? "" : `stage${i + 1}.`;
    const numbers = new Map([observables, more, { steps }].flatMap((part) => numbersIn(part, "")));
    const ownErrors = new Map(numbersIn(standardErrors, "")), unitOf = new Map(Object.entries(ownUnits ?? {}));
    // A fit gives each error beside its value.
    for (const name of [...numbers.keys()].filter((name) => name.startsWith("fits.") && numbers.has(`${name}Error`))) {
      ownErrors.set(name, numbers.get(`${name}Error`)!);
      numbers.delete(`${name}Error`);
    }
    for (const [name, value] of [...numbers].slice(0, MOST_PER_STAGE)) {
      const unit = unitOf.get(/^(frequencies|eigenvalues)\.|^fits\..*\.frequency$/.test(name) ? "energy" : name);
      results.set(prefix + name, value);
      if (ownErrors.has(name)) errors.set(prefix + name, ownErrors.get(name)!);
      if (unit) units.set(prefix + name, String(unit));
    }
  }
  return {
    results: Object.fromEntries(results),
    ...errors.size && { standardErrors: Object.fromEntries(errors) },
    ...units.size && { units: Object.fromEntries(units) },
  };
}

/** A user's name may be one that every object has. */
export const entryOf = <T>(record: Record<string, T> | undefined, name: string) =>
  record && Object.hasOwn(record, name) ? record[name] : undefined;

export interface ResultColumn {
  name: string;
  unit?: string;
}

/**
 * The likeliest to be wanted come first: fits and modes, the user's own observables, and the energy. The norm
 * seldom changes.
 */
export function resultColumns(points: readonly SweepPoint[], measures: readonly string[]): ResultColumn[] {
  const units = new Map<string, string | undefined>();
  for (const point of points) {
    for (const name in point.results) if (!units.has(name)) units.set(name, entryOf(point.units, name));
  }
  const tests = [
    (name: string) => /^(fits\..*\.frequency|frequencies\.[012]|vortexCount)$/.test(name),
    (name: string) => measures.includes(name),
    (name: string) => name === "energy",
    (name: string) => name !== "norm" && !name.startsWith("stage"),
    (name: string) => name === "norm",
    () => true,
  ];
  const rank = ({ name }: ResultColumn) => tests.findIndex((test) => test(name));
  return [...units].map(([name, unit]) => ({ name, unit })).sort((a, b) => rank(a) - rank(b));
}

export interface Estimate {
  value: number;
  /** The standard error of the mean over seeds; of a single run, its own if it has one. */
  error?: number;
  /** How many runs it is from. */
  count: number;
}

export function estimateOf(points: readonly SweepPoint[], name: string): Estimate | undefined {
  const having = points.filter(({ results }) => entryOf(results, name) !== undefined), count = having.length;
  if (!count) return undefined;
  const values = having.map(({ results }) => results![name]), value = sumOf(values) / count;
  if (count === 1) return { value, count, error: entryOf(having[0].standardErrors, name) };
  return { value, count, error: Math.sqrt(sumOf(values.map((each) => (each - value) ** 2)) / (count - 1) / count) };
}

/** The points of one combination of parameters. */
export interface Ensemble {
  parameters: Record<string, number>;
  points: SweepPoint[];
}

/** In the order of the points. */
export function ensemblesOf({ seeds }: SweepShape, points: readonly SweepPoint[]): Ensemble[] {
  const inOrder = points.toSorted((a, b) => a.index - b.index);
  return [...Map.groupBy(inOrder, ({ index }) => Math.floor(index / (seeds?.length ?? 1))).values()]
    .map((points) => ({ parameters: points[0].parameters, points }));
}
