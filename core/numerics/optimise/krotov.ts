/** Controls that are held during each step of a unitary evolution: Singer et al. (2010), Section VI. */
import type { Work } from "../work.ts";
import type { Objective } from "./objective.ts";

/** States are complex vectors. Controls are in one list, step by step, and `values` are those of one step. */
export interface Controlled {
  steps: number;
  dt: number;
  /** For each control, its least and greatest value. */
  bounds: readonly (readonly number[])[];
  start: Float64Array;
  /** In place, forwards or backwards. */
  advance(state: Float64Array, step: number, values: Float64Array, way: 1 | -1): void;
  /** Im ⟨χ| ∂H/∂u |ψ⟩ for each control. */
  pull(out: Float64Array, step: number, values: Float64Array, chi: Float64Array, psi: Float64Array): void;
  /** Of a final state. It also gives χ there, by which the fidelity changes by `gain` Re ⟨χ|δψ⟩. */
  judge(end: Float64Array, chi?: Float64Array): number;
  gain: number;
}

/** Sees the state after so many steps. */
export type Onlooker = (steps: number, state: Float64Array) => void;

const STEPS_PER_SLICE = 64;

export class Sweeps {
  readonly #costates: Float64Array;
  readonly #values: Float64Array;
  readonly #pulls: Float64Array;

  /** `weights` has 2 S / λ for each step. */
  constructor(readonly system: Controlled, readonly weights: Float64Array) {
    this.#costates = new Float64Array((system.steps + 1) * system.start.length);
    [this.#values, this.#pulls] = [0, 1].map(() => new Float64Array(system.bounds.length));
  }

  #valuesAt(controls: Float64Array, step: number): Float64Array {
    const values = this.#values;
    for (let c = 0; c < values.length; c++) values[c] = controls[step * values.length + c];
    return values;
  }

  #load(chi: Float64Array, node: number): Float64Array {
    for (let i = 0, at = node * chi.length; i < chi.length; i++) chi[i] = this.#costates[at + i];
    return chi;
  }

  /** Returns the final state. The onlooker may change the controls of the steps to come. */
  *follow(controls: Float64Array, look?: Onlooker): Work<Float64Array> {
    const { system } = this, state = system.start.slice();
    for (let step = 0;; step++) {
      look?.(step, state);
      if (step === system.steps) return state;
      system.advance(state, step, this.#valuesAt(controls, step), 1);
      if (step % STEPS_PER_SLICE === 0) yield;
    }
  }

  *#carryBack(controls: Float64Array, end: Float64Array): Work<Float64Array> {
    const { system } = this, chi = end.slice();
    system.judge(end, chi);
    for (let step = system.steps;; step--) {
      this.#costates.set(chi, step * chi.length);
      if (!step) return chi;
      system.advance(chi, step - 1, this.#valuesAt(controls, step - 1), -1);
      if (step % STEPS_PER_SLICE === 0) yield;
    }
  }

  /** One of Krotov's iterations, from controls that lead to `end`. Each step is taken with its new values. */
  *improve(old: Float64Array, end: Float64Array, look?: Onlooker): Work<{ controls: Float64Array; end: Float64Array }> {
    const { system, system: { bounds }, weights } = this,
      controls = old.slice(),
      chi = yield* this.#carryBack(old, end);
    const reached = yield* this.follow(controls, (step, psi) => {
      look?.(step, psi);
      if (step === system.steps) return;
      system.pull(this.#pulls, step, this.#valuesAt(old, step), this.#load(chi, step), psi);
      for (let c = 0, at = step * bounds.length; c < bounds.length; c++, at++) {
        controls[at] = Math.max(bounds[c][0], Math.min(bounds[c][1], old[at] + weights[step] * this.#pulls[c]));
      }
    });
    return { controls, end: reached };
  }

  /** 1 - F, for optimisers that follow the gradient. The weights shape that as they do Krotov's update. */
  objective(): Objective {
    const { system: { steps, bounds }, weights } = this, count = bounds.length;
    const [lower, upper] = [0, 1].map((side) => new Float64Array(steps * count).map((_, i) => bounds[i % count][side]));
    return {
      ...{ floor: 0, box: { lower, upper }, reach: () => Infinity },
      raise: (slope, held) => slope.map((value, i) => held?.[i] ? 0 : value * weights[Math.floor(i / count)]),
      evaluate: (controls, slope) => this.#miss(controls, slope),
    };
  }

  /** By the trapezium rule over each step, which for a split step is exact. */
  *#miss(controls: Float64Array, slope?: Float64Array): Work<number> {
    const { system, system: { steps, dt, gain } } = this, end = yield* this.follow(controls), pulls = this.#pulls;
    if (!slope) return 1 - system.judge(end);
    const chi = yield* this.#carryBack(controls, end);
    slope.fill(0);
    yield* this.follow(controls, (node, psi) => {
      for (let step = Math.max(0, node - 1); step <= node && step < steps; step++) {
        system.pull(pulls, step, this.#valuesAt(controls, step), this.#load(chi, node), psi);
        for (let c = 0; c < pulls.length; c++) slope[step * pulls.length + c] -= gain * dt / 2 * pulls[c];
      }
    });
    return 1 - system.judge(end);
  }
}
