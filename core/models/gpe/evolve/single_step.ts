import * as R from "../../../numerics/formula/real.ts";
import { inPlace, runAll, sweepPasses } from "../../../numerics/tiles/sweeps.ts";
import type { Source } from "../../../numerics/tiles/tile.ts";
import type { ComplexField, Pass } from "../../../numerics/tiles/workspace.ts";
import type { Context } from "../context.ts";
import type { Physics } from "../physics.ts";
import { kineticFlow, localFlow } from "./flows.ts";

/** A whole Strang step of any length, from any source into a field of its own. */
export class SingleStep {
  readonly result: ComplexField;
  readonly source: Source = (tile) => tile.load(this.result);
  readonly #time = new R.Variable();
  readonly #length = new R.Variable();
  readonly #passes = new Map<Source, Pass[]>();

  constructor(readonly context: Context, readonly physics: Physics) {
    this.result = context.space.complexField();
  }

  /** `time` is t at the start, in the stage's expressions. */
  take(from: Source, time: number, length: number): void {
    this.#time.value = time;
    this.#length.value = length;
    if (!this.#passes.has(from)) this.#passes.set(from, this.#build(from));
    runAll(this.#passes.get(from)!);
  }

  #build(start: Source): Pass[] {
    const { grid, space } = this.context, t = this.#time, h = this.#length, half = R.div(h, 2);
    const kinetic = kineticFlow(grid, this.physics, R.add(t, half), h);
    const opening = { axis: kinetic[0].axis, apply: localFlow(grid, this.physics, t, half) };
    const closing = { axis: kinetic.at(-1)!.axis, apply: localFlow(grid, this.physics, R.add(t, h), half) };
    return sweepPasses(space, [opening, ...kinetic, closing], { ...inPlace(this.result), start });
  }
}
