/**
 * A whole ramp's steps, kept for the adjoint and for the Hessian's two further sweeps: von Winckel (2011), Chapter 3.
 */
import type { ComplexBand } from "../../../numerics/complex_band.ts";
import { lineAt, shareAt } from "../../../numerics/even_table.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Work } from "../../../numerics/work.ts";
import { lazy } from "../../grid/context.ts";
import { TIME } from "../../grid/symbols.ts";
import type { Tables } from "../search/plant.ts";
import type { Slab } from "./slab.ts";

type Vector = Float64Array;

/** A field is the control of this number, or follows a formula of t. */
export type Source = number | R.Formula;

/** Adds to χ at a node what the cost takes from the state there or, given a `change` of that, the change of this. */
export type Pull = (adjoint: Vector, node: number, state: Vector, change?: Vector) => void;

/** Beyond this, the factors of a step are worked out anew for each sweep. */
export const FACTOR_BYTES = 2 ** 28;
const SLICE = 2 ** 14;

const rowsOf = (count: number, length: number) => {
  const all = new Float64Array(count * length);
  return Array.from({ length: count }, (_, i) => all.subarray(i * length, (i + 1) * length));
};

export class History {
  /** At each node. */
  readonly states: Vector[];
  readonly #stages: Vector[];
  readonly #adjoints: () => Vector[];
  readonly #changes: () => Record<"states" | "stages", Vector[]>;
  readonly #factors: ComplexBand[];
  readonly #fields: Vector[];
  readonly #spare: Vector;
  readonly #slice: number;

  constructor(readonly slab: Slab, readonly sources: readonly Source[], readonly steps: number, duration: number) {
    const { size, stages, scheme: { places } } = slab, first = slab.newMatrix();
    const [states, ofStages] = [() => rowsOf(steps + 1, 2 * size / stages), () => rowsOf(steps, 2 * size)];
    [this.states, this.#stages, this.#adjoints] = [states(), ofStages(), lazy(ofStages)];
    this.#changes = lazy(() => ({ states: states(), stages: ofStages() }));
    this.#factors = steps * first.bytes > FACTOR_BYTES
      ? [first]
      : Array.from({ length: steps }, () => slab.newMatrix());
    this.#fields = rowsOf(steps, sources.length * stages);
    this.#spare = new Float64Array(sources.length * stages);
    this.#slice = Math.ceil(SLICE / size);
    sources.forEach((source, f) => {
      if (typeof source === "number") return;
      const evaluate = R.evaluator(source);
      this.#fields.forEach((own, k) =>
        places.forEach((shares, j) => {
          for (const share of shares) {
            own[f * stages + j] += (TIME.value = duration * (k + share) / steps, evaluate() / shares.length);
          }
        })
      );
    });
  }

  /** Reads the controls' values in a step's stages or, with `isBack`, adds those to the tables. */
  #exchange(values: Vector, tables: Tables, step: number, isBack = false): Vector {
    const { sources, steps, slab: { scheme: { places } } } = this;
    for (let f = 0, at = 0; f < sources.length; f++) {
      const source = sources[f];
      for (let j = 0; j < places.length; j++, at++) {
        if (typeof source !== "number") continue;
        if (!isBack) values[at] = 0;
        for (const share of places[j]) {
          if (isBack) shareAt(tables[source], (step + share) / steps, values[at] / places[j].length);
          else values[at] += lineAt(tables[source], (step + share) / steps) / places[j].length;
        }
      }
    }
    return values;
  }

  #factorsOf(step: number, isNew = false): ComplexBand {
    const own = this.#factors[step % this.#factors.length];
    return isNew || this.#factors.length < this.steps ? this.slab.factor(own, this.#fields[step]) : own;
  }

  *forwards(start: Vector, tables: Tables): Work {
    const { states, slab } = this;
    states[0].set(start);
    for (let k = 0; k < this.steps; k++) {
      this.#exchange(this.#fields[k], tables, k);
      slab.step(states[k + 1], states[k], this.#factorsOf(k, true), this.#stages[k]);
      if (k % this.#slice === 0) yield;
    }
  }

  /** After `forwards`. */
  *backwards(pull: Pull, slopes: Tables): Work {
    const { states, slab, slab: { scheme: { entry, exit } } } = this, adjoint = new Float64Array(states[0].length);
    for (let k = this.steps - 1; k >= 0; k--) {
      pull(adjoint, k + 1, states[k + 1]);
      const stages = this.#factorsOf(k).solve(slab.spread(this.#adjoints()[k], exit, adjoint), true);
      slab.gather(adjoint, adjoint, entry, stages);
      slab.addSlopes(this.#spare.fill(0), stages, this.#stages[k]);
      this.#exchange(this.#spare, slopes, k, true);
      if (k % this.#slice === 0) yield;
    }
  }

  /** After `backwards`: both recursions differentiated along a change of the tables. */
  *curve(pull: Pull, change: Tables, curved: Tables): Work {
    const { slab, slab: { scheme: { entry, exit } } } = this, { states, stages } = this.#changes(), spare = this.#spare;
    for (let k = 0; k < this.steps; k++) {
      slab.subtractChange(
        slab.spread(stages[k], entry, states[k]),
        this.#exchange(spare.fill(0), change, k),
        this.#stages[k],
      );
      slab.gather(states[k + 1], states[k], exit, this.#factorsOf(k).solve(stages[k]));
      if (k % this.#slice === 0) yield;
    }
    const adjoint = new Float64Array(states[0].length),
      own = new Float64Array(stages[0].length),
      adjoints = this.#adjoints();
    for (let k = this.steps - 1; k >= 0; k--) {
      pull(adjoint, k + 1, this.states[k + 1], states[k + 1]);
      slab.subtractChange(slab.spread(own, exit, adjoint), this.#exchange(spare.fill(0), change, k), adjoints[k], -1);
      slab.gather(adjoint, adjoint, entry, this.#factorsOf(k).solve(own, true));
      slab.addSlopes(spare.fill(0), own, this.#stages[k]);
      slab.addSlopes(spare, adjoints[k], stages[k]);
      this.#exchange(spare, curved, k, true);
      if (k % this.#slice === 0) yield;
    }
  }

  /** The mean of those in the stages on either side of a node. */
  fieldsAt(node: number): number[] {
    const { stages } = this.slab, [before, after] = [Math.max(0, node - 1), Math.min(this.steps - 1, node)];
    return this.sources.map((_, f) =>
      (this.#fields[before][f * stages + (node ? stages - 1 : 0)] +
        this.#fields[after][f * stages + (node < this.steps ? 0 : stages - 1)]) / 2
    );
  }
}
