/** The electrodes' voltages: expressions, or the ramps that an earlier stage has found. */
import { rampAt, type StoredRamp } from "../../formats/ramps.ts";
import * as R from "../../numerics/formula/real.ts";
import { RunFailure, type StageResult } from "../../run/model.ts";
import type { Expression } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import { written } from "../../spec/units/system.ts";
import { TIME } from "../grid/symbols.ts";
import { type Apparatus, electrodeNamed, readRange } from "./apparatus.ts";
import type { SetSpec } from "./keys.ts";
import type { IonSpec } from "./schema.ts";

/** The ramps of one stage. They begin when the ions next move. */
export interface Programme {
  stage: number;
  /** 0 for voltages that stay. */
  duration: number;
  electrodes: number[];
  limits: number[][];
  /** The well's first and last x, if a shuttle has set them. */
  ends?: number[];
}

/** Each has an entry for each electrode. */
export interface Wiring {
  voltages: (R.Formula | { programme: Programme; elapsed: number })[];
  rf: R.Formula[];
}

function readOne({ scope, drive }: Apparatus, given: Expression, path: Path): R.Formula {
  const formula = scope.real(given, path, ["t"]);
  TIME.value = 0;
  if (!Number.isFinite(R.evaluator(formula)())) refuse(path, `${quote(given)} is not finite at t = 0; give a voltage`);
  const isRf = path.at(path[0] === "stages" ? -2 : -1) === "rf";
  if (isRf && !drive && !R.isZero(formula)) refuse(path, `${quote(given)} needs a frequency; add one as "drive"`);
  return formula;
}

export function readWiring({ electrodes }: IonSpec, apparatus: Apparatus): Wiring {
  const [voltages, rf] = (["voltage", "rf"] as const).map((key) =>
    Object.entries(electrodes).map(([name, given]) => readOne(apparatus, given[key] ?? 0, ["electrodes", name, key]))
  );
  return { voltages, rf };
}

export function rewired(wiring: Wiring, set: SetSpec = {}, path: Path, apparatus: Apparatus): Wiring {
  const changed = { voltages: [...wiring.voltages], rf: [...wiring.rf] };
  for (const key of ["voltages", "rf"] as const) {
    for (const [name, given] of Object.entries(set[key] ?? {})) {
      const here = [...path, key, name];
      changed[key][electrodeNamed(apparatus, name, here)] = readOne(apparatus, given, here);
    }
  }
  return changed;
}

/** The electrodes that a stage may vary, each with its limits. `before` has the defaults. */
export function readVaried(
  given: { electrodes?: string[]; limits?: Expression[] },
  path: Path,
  { apparatus, wiring }: { apparatus: Apparatus; wiring: Wiring },
  before?: Programme,
): Pick<Programme, "electrodes" | "limits"> {
  const named = given.electrodes?.map((name, i) => electrodeNamed(apparatus, name, [...path, "electrodes", i]));
  const electrodes = [
    ...new Set(named ?? before?.electrodes ?? wiring.rf.keys().filter((e) => R.isZero(wiring.rf[e]))),
  ];
  if (!electrodes.length) {
    refuse([...path, "electrodes"], "is missing, and there is none without rf; name those to vary");
  }
  const common = given.limits && readRange(apparatus.scope, given.limits, [...path, "limits"]);
  const limits = electrodes.map((e) =>
    apparatus.electrodes[e].limits ?? common ?? before?.limits[before.electrodes.indexOf(e)] ?? [-Infinity, Infinity]
  );
  return { electrodes, limits };
}

/** A stepped ramp also knows the voltage `before` its first step. */
type VoltageRamp = StoredRamp & { before?: number };

/** As a stage's result gives them. */
export const storedRamps = (
  { electrodes, units }: Apparatus,
  programme: Programme,
  ramp: (control: number) => Omit<VoltageRamp, "duration">,
) =>
  Object.fromEntries(programme.electrodes.map((e, c) => [
    electrodes[e].name,
    { duration: written(units, programme.duration, "time"), ...units && { unit: "V" }, ...ramp(c) },
  ]));

/** The voltages during one stage. */
export class Supply {
  readonly voltages: Float64Array;
  readonly rf: Float64Array;
  /** Those that change, each of which sets its own entry. */
  readonly #sources: ((time: number) => number)[] = [];

  constructor({ electrodes }: Apparatus, wiring: Wiring, results: readonly StageResult[], readonly t0 = 0) {
    [this.voltages, this.rf] = [wiring.voltages, wiring.rf].map((sources) => {
      const values = new Float64Array(sources.length);
      sources.forEach((source, e) => {
        if (source instanceof R.Formula) {
          const evaluate = R.evaluator(source);
          values[e] = evaluate();
          if (R.mentions(source, TIME)) this.#sources.push(() => values[e] = evaluate());
          return;
        }
        const { programme: { stage, duration }, elapsed } = source, { name } = electrodes[e];
        if (!duration) return values[e] = (results[stage].voltages as Record<string, number>)[name];
        const ramp = (results[stage].ramps as Record<string, VoltageRamp>)[name], { before = ramp.values[0] } = ramp;
        this.#sources.push((time) =>
          values[e] = elapsed + time > 0 ? rampAt(ramp, (elapsed + time) / duration) : before
        );
      });
      return values;
    });
    this.at(0);
  }

  /** At this time since the stage began. */
  at(time: number): this {
    TIME.value = this.t0 + time;
    for (let i = 0; i < this.#sources.length; i++) {
      if (Number.isFinite(this.#sources[i](time))) continue;
      throw new RunFailure(`A voltage is not finite at t = ${TIME.value}; check its expression`);
    }
    return this;
  }
}
