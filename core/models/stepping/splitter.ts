import * as C from "../../numerics/formula/complex.ts";
import type { Rates } from "../../numerics/formula/derivative.ts";
import * as R from "../../numerics/formula/real.ts";
import { type Flow, type Stride, sweepsOf, transformsOf } from "../../numerics/splitting/flow.ts";
import type { Scheme } from "../../numerics/splitting/schemes.ts";
import { clockAfter, type Substep, substepsOf } from "../../numerics/splitting/sequence.ts";
import { into, loading, runAll, type Source, type State, statePasses } from "../../numerics/tiles/sweeps.ts";
import type { Workspace } from "../../numerics/tiles/workspace.ts";
import type { Advance, Dynamics } from "./stepper.ts";

/** Builds steps from the flows of an equation. They share their variables, and so the tables of equal substeps. */
export class Splitter implements Dynamics {
  readonly #time = new R.Variable();
  readonly #length = new R.Variable();
  /** Always equal to the length, but constant to a derivative. */
  readonly #frozenLength = new R.Variable();

  constructor(
    readonly space: Workspace,
    readonly flows: readonly Flow[],
    readonly scheme: Scheme,
    readonly drawNoise?: Dynamics["drawNoise"],
  ) {}

  substeps(scheme = this.scheme): Substep[] {
    return substepsOf(scheme, this.flows.length);
  }

  get transforms(): number {
    return transformsOf(this.flows, this.substeps());
  }

  step(from: Source, result: State): Advance {
    return this.follow(this.substeps(), from, result);
  }

  /** Builds part of a step, which comes after the substeps `before`. */
  follow(substeps: readonly Stride[], from: Source, result: State, before: Substep[] = [], rates?: Rates): Advance {
    const time = R.add(this.#time, R.mul(clockAfter(before), this.#length));
    const sweeps = sweepsOf(this.flows, substeps, { time, span: this.#length, reversed: false, rates });
    const passes = statePasses(this.space, sweeps, into(result, from));
    return (time, length) => {
      this.#time.value = time;
      this.#length.value = this.#frozenLength.value = length;
      runAll(passes);
    };
  }

  /**
   * The step's substeps, and then each flow backwards for a span that is zero but grows with the step's length. That
   * leaves the state as it is, and takes the equation's right-hand side from its derivative.
   */
  lessEquation(): Stride[] {
    const substeps = this.substeps(), last = substeps.pop()!, extra = R.sub(this.#frozenLength, this.#length);
    const others = this.flows.flatMap((_, flow) => flow === last.flow ? [] : { flow, share: 0, extra });
    return [...substeps, { ...last, extra }, ...others];
  }

  /**
   * Builds a step that also gives its defect: by how much the result, as a function of the length, misses the equation.
   */
  stepWithDefect(from: State, result: State, defect: State): Advance {
    const start = loading([...from, ...from.map(() => C.complex(0))]);
    return this.follow(this.lessEquation(), start, [...result, ...defect], [], new Map([[this.#length, 1]]));
  }
}
