import { dot, sumOf } from "../../../numerics/vectors.ts";
import type { Context } from "../../grid/context.ts";
import { Descent, type DescentState, STOCKTAKING_INTERVAL } from "../ground/descent.ts";
import { floorOf } from "../ground/task.ts";
import { bindPhysics, couples, hasRabi, mixesSpin, type Physics } from "../physics.ts";
import { normsOf } from "../populations.ts";
import { projections } from "../spin.ts";

/** Takes a state that is nearly stationary the rest of the way, at the norms that it has. */
export class Relaxation {
  readonly descent: Descent;

  static normsIn(context: Context, physics: Physics): number[] {
    const all = [...context.state.keys()], groups = couples(physics) ? [all] : all.map((member) => [member]);
    return [...normsOf(context, groups.map((members) => ({ members })))()];
  }

  /** If the equation keeps it, and the norms do not fix it. */
  static magnetisationIn(context: Context, physics: Physics): number | undefined {
    if (!mixesSpin(physics) || hasRabi(physics)) return undefined;
    const norms = normsOf(context, context.state.map((_, member) => ({ members: [member] })))();
    return dot(projections(norms.length), norms) / sumOf(norms);
  }

  constructor(context: Context, physics: Physics, norms: readonly number[], magnetisation?: number) {
    const terms = bindPhysics(physics, context.grid.coordinates, 0), all = [...context.state.keys()];
    const populations = norms.map((norm, member) => ({ members: couples(physics) ? all : [member], norm }));
    this.descent = new Descent(context, terms, populations, floorOf(context, terms, populations), magnetisation);
  }

  /** Makes the pending move, and returns the residual there and the state with the next move. */
  step(iteration: number, state: DescentState | null, goal: number): [number, DescentState] {
    const { descent } = this;
    descent.state = state ?? { ...descent.state, lastProduct: 0 };
    let residual = state ? descent.move() : 0;
    if (residual < goal || iteration % STOCKTAKING_INTERVAL === 0) {
      descent.takeStock();
      residual = descent.move();
    }
    if (residual >= goal) descent.search();
    return [residual, descent.state];
  }
}
