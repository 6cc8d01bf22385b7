/** The tables that parameters follow, as a run's stages are read in turn. */
import { intervalAt, lineAt } from "../../../numerics/even_table.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { StageResult } from "../../../run/model.ts";
import type { Expression, Scope } from "../../../spec/expression/scope.ts";
import { type Path, quote, refuse, suggest } from "../../../spec/faults.ts";
import { readLiteral, unitText } from "../../../spec/units/literal.ts";
import { written } from "../../../spec/units/system.ts";
import { TIME } from "../../grid/symbols.ts";
import type { RampsSpec } from "./keys.ts";

/** Its values are in the unit that the parameter is written in. */
export interface Ramp {
  /** On the run's clock. */
  start: number;
  duration: number;
  values: Float64Array;
}

const LEVEL: R.Shape = { at: () => 0, slope: () => LEVEL };

function shapeOf({ duration, values }: Ramp): R.Shape {
  const intervals = values.length - 1;
  const rate = (time: number) => {
    const left = intervalAt(intervals, time / duration);
    return time < 0 || time > duration ? 0 : (values[left + 1] - values[left]) * intervals / duration;
  };
  return { at: (time) => lineAt(values, time / duration), slope: () => ({ at: rate, slope: () => LEVEL }) };
}

/** The unit that a parameter is written in, and its size in the run's. */
export function unitOf({ parameters, units }: Scope, name: string): { unit?: string; factor: number } {
  const literal = readLiteral(parameters.get(name)!);
  return literal ? { unit: unitText(literal), factor: units!.literal({ ...literal, value: 1 }).value } : { factor: 1 };
}

export function checkParameter({ parameters }: Scope, name: string, path: Path): void {
  if (parameters.has(name)) return;
  const others = parameters.size ? `, or ${suggest(name, [...parameters.keys()])}` : "";
  refuse(path, `${quote(name)} is no parameter; add it to "parameters" with its value at the start${others}`);
}

export const rampsIn = (result?: StageResult) => (result?.ramps ?? {}) as RampsSpec;

export class Schedule {
  /** For each parameter, all that it has had. The last one holds. */
  readonly ramps = new Map<string, Ramp[]>();

  constructor(readonly scope: Scope, given: RampsSpec = {}) {
    for (const [name, { duration, values, t0 = 0 }] of Object.entries(given)) {
      checkParameter(scope, name, ["ramps", name]);
      this.add(name, {
        start: -scope.number(t0, ["ramps", name, "t0"]),
        duration: scope.positive(duration, ["ramps", name, "duration"]),
        values: Float64Array.from(values),
      });
    }
  }

  add(name: string, ramp: Ramp): void {
    this.ramps.set(name, [...this.ramps.get(name) ?? [], ramp]);
  }

  /** As formulas of t, for a stage that begins at this time on the run's clock and with this t. */
  lookups(startTime: number, t0 = 0): Map<string, R.Formula> {
    return new Map([...this.ramps].map(([name, all]) => {
      const ramp = all.at(-1)!, elapsed = startTime - ramp.start;
      const isOver = elapsed >= ramp.duration;
      return [name, isOver ? R.real(ramp.values.at(-1)!) : R.lookUp(shapeOf(ramp), R.add(TIME, elapsed - t0))];
    }));
  }

  scopeWith(lookups: ReadonlyMap<string, R.Formula>): Scope {
    const { scope } = this;
    if (!lookups.size) return scope;
    return scope.with([...lookups].map(([name, value]) => [name, C.complex(R.mul(unitOf(scope, name).factor, value))]));
  }

  /** As the spec of a run that takes over at this time must give them. */
  from(time: number): RampsSpec | undefined {
    const inTime = (value: number): Expression => written(this.scope.units, value, "time");
    const entries = [...this.ramps].map(([name, all]) => {
      const { start, duration, values } = all.at(-1)!;
      return [name, { duration: inTime(duration), values: [...values], t0: inTime(time - start) }];
    });
    return entries.length ? Object.fromEntries(entries) : undefined;
  }
}
