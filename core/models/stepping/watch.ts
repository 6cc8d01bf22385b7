/** Looking at the states of all paths. */
import { Moments } from "../../numerics/moments.ts";
import type { Json } from "../../run/model.ts";
import type { Exhibit, FieldData } from "../../run/outputs.ts";

export type Numbers = Record<string, number>;

export interface Observation {
  observables: Numbers;
  /** What tells whether they can be trusted. */
  signs: Numbers;
}

/** The mean of the observations that `visit` makes, with its standard errors if there are several. */
export function meanOf(visit: (add: (one: Observation) => void) => void): Observation & { standardErrors?: Numbers } {
  let last!: Observation, moments: Moments | undefined, count = 0;
  visit((one) => {
    const values = [...Object.values(one.observables), ...Object.values(one.signs)];
    (moments ??= new Moments(values.length)).add(values);
    [last, count] = [one, count + 1];
  });
  if (count === 1) return last;
  const named = (like: Numbers, values: Float64Array) =>
    Object.fromEntries(Object.keys(like).map((name, i) => [name, values[i]]));
  return {
    observables: named(last.observables, moments!.means),
    signs: named(last.signs, moments!.means.subarray(Object.keys(last.observables).length)),
    standardErrors: named(last.observables, moments!.standardErrors),
  };
}

/** A run at one moment. */
export interface Sight {
  /** On the run's clock. */
  time: number;
  observables: Numbers;
  /** Of the first path. */
  field: FieldData;
  /** Shows every path's in turn. */
  eachPath(look: (field: FieldData) => void): void;
}

export interface Finding {
  values?: Numbers;
  memory?: Json;
  /** These are worked out only for a frame, and for the stage's summary. */
  exhibits?(): Exhibit[];
  result?(): Record<string, Json>;
}

/** Follows something from sample to sample. `memory` is what it returned the last time. */
export type Tracker = (sight: Sight, memory?: Json) => Finding;

/** The first one's memory is the whole memory if it is alone, as checkpoints of such runs have it. */
export function allOf(trackers: readonly Tracker[]): Tracker | undefined {
  if (trackers.length < 2) return trackers[0];
  return (sight, memory) => {
    const findings = trackers.map((track, i) => track(sight, (memory as Json[] | undefined)?.[i] ?? undefined));
    return {
      values: Object.assign({}, ...findings.map(({ values }) => values)),
      memory: findings.map(({ memory = null }) => memory),
      exhibits: () => findings.flatMap(({ exhibits }) => exhibits?.() ?? []),
      result: () => Object.assign({}, ...findings.map(({ result }) => result?.())),
    };
  };
}
