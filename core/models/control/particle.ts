/** The state in its well, and what can be measured of it. */
import { formatNumber } from "../../format.ts";
import type { Machine } from "../../kernels/machine.ts";
import * as R from "../../numerics/formula/real.ts";
import { addComplex, complexDot, dot, joined, normalise, sumOf } from "../../numerics/vectors.ts";
import { RunFailure, type TaskOutput } from "../../run/model.ts";
import { coordinatesOf, type Exhibit, type FieldData, type FieldInfo } from "../../run/outputs.ts";
import type { Measure } from "../grid/measures.ts";
import { POSITION, STATE, TIME } from "../grid/symbols.ts";
import type { Numbers } from "../stepping/watch.ts";
import type { Problem } from "./problem.ts";
import { SHOWN_LEVELS } from "./series.ts";
import type { Space } from "./space/space.ts";
import type { Aim, Shape } from "./states.ts";

/** What is missed is `base` plus `sign` times the populations of these states. */
export interface Goal {
  states: Float64Array[];
  base: number;
  sign: number;
}

export const populationOf = (of: Float64Array, state: Float64Array) => Math.hypot(...complexDot(of, state)) ** 2;

export const missOf = ({ states, base, sign }: Goal, state: Float64Array) =>
  base + sign * sumOf(states.map((own) => populationOf(own, state)));

/** A share of the norm, in the highest few levels or outside them all, that the basis is too small for. */
const TRUNCATED = 1e-3;

export class Particle {
  readonly space: Space;
  readonly state: Float64Array;
  readonly levels: Float64Array[];

  constructor(readonly machine: Machine, readonly problem: Problem, readonly info: FieldInfo) {
    const { still: { size }, levels } = this.space = problem.layout.open(machine);
    this.state = new Float64Array(2 * size);
    this.levels = levels.vectors.map((vector) => joined([vector], 2 * size));
  }

  /** With norm 1. */
  stateOf({ key, formula, amplitudes = [] }: Shape): Float64Array {
    const { state, share } = formula
      ? this.space.project(formula)
      : { state: new Float64Array(this.state.length), share: 1 };
    amplitudes.forEach(([re, im], n) => addComplex(state, re, im, this.levels[n]));
    if (!(normalise(state) > 0)) {
      throw new RunFailure(`The ${key} state is zero in the well; give one that lies inside it`);
    }
    if (share > 1 - TRUNCATED) return state;
    throw new RunFailure(
      `The levels hold only ${formatNumber(share)} of the ${key} state; raise "levels", or let it vanish on the walls`,
    );
  }

  aimOf(aim: Aim): Goal {
    if (aim !== "unbound") return { states: [this.stateOf(aim)], base: 1, sign: -1 };
    return { states: this.levels.slice(0, this.space.bound), base: 0, sign: 1 };
  }

  /** Outside the absorber. */
  normOf(state: Float64Array, other = state): number {
    const { inside } = this.space, { length } = inside;
    let sum = 0;
    for (let i = 0; i < length; i++) sum += inside[i] * (state[i] * other[i] + state[length + i] * other[length + i]);
    return sum;
  }

  observe(state: Float64Array, goal?: Goal): Numbers {
    const { space: { still, bound }, problem: { isOpen } } = this,
      populations = this.levels.map((level) => populationOf(level, state));
    const norm = this.normOf(state);
    return {
      ...{ norm, energy: this.normOf(state, still.multiply(state.slice(), state)) / (norm || 1) },
      ...Object.fromEntries(
        populations.slice(0, Math.min(SHOWN_LEVELS, this.problem.levels)).map((own, n) => [`population_${n + 1}`, own]),
      ),
      ...isOpen && { boundPopulation: sumOf(populations.slice(0, bound)) },
      ...goal && { fidelity: 1 - missOf(goal, state) },
    };
  }

  /** Makes what works out the user's measures at a time, on the points of the picture. */
  measurer(measures: readonly Measure[]): (time: number) => Numbers {
    const { space, space: { cells } } = this, [xs, ys = [0]] = this.info.axes.map(coordinatesOf);
    const evaluators = measures.map(({ formula }) => R.evaluator(formula)),
      [re, im] = [STATE[0].re, STATE[0].im] as R.Variable[];
    return (time) => {
      const values = measures.length ? space.valuesOf(this.state) : cells, probed = [re.value, im.value];
      TIME.value = time;
      const found = measures.map(({ name, kind }, m) => {
        const own = cells.map((cell, at) => {
          [POSITION[0].value, POSITION[1].value] = [xs[Math.floor(at / ys.length)], ys[at % ys.length]];
          [re.value, im.value] = [values[at], values[cells.length + at]];
          return cell || kind === "max" ? evaluators[m]() : 0;
        });
        return [name, kind === "max" ? own.reduce((a, b) => Math.max(a, b)) : dot(cells, own)];
      });
      [re.value, im.value] = probed;
      return Object.fromEntries(found);
    };
  }

  warnOfTruncation(state: Float64Array, when: string, warn: TaskOutput["warn"]): void {
    if (!this.problem.layout.isTruncated) return;
    const share = sumOf(
      this.levels.slice(-Math.max(3, Math.ceil(this.levels.length / 10))).map((level) => populationOf(level, state)),
    );
    if (share > TRUNCATED) {
      warn("levels", `The highest levels hold ${formatNumber(share, 2)} of the state ${when}; raise "levels"`);
    }
  }

  ladder(): Exhibit {
    const { levels: { values }, bound } = this.space, { isOpen } = this.problem;
    const rows = Array.from(values, (energy, n) => [n + 1, energy, ...isOpen ? [n < bound ? "bound" : "free"] : []]);
    return {
      kind: "table",
      title: "Levels without the fields",
      columns: ["level", "energy", ...isOpen ? ["kind"] : []],
      rows: rows.slice(0, 12),
    };
  }

  field(state = this.state): FieldData {
    const { info } = this, values = this.space.valuesOf(state), rowStep = info.axes.at(-1)!.points;
    return { info, plane: () => ({ re: values, im: values.subarray(values.length / 2), rowStep, columnStep: 1 }) };
  }
}
