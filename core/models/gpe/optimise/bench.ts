import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { assigning, type State } from "../../../numerics/tiles/sweeps.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import type { Plant, Tables } from "../../control/search/plant.ts";
import { type Context, newState } from "../../grid/context.ts";
import type { Problem } from "../problem.ts";
import { type Overlap, sumOverlap } from "./overlap.ts";
import { Profiles } from "./profiles.ts";
import type { RampStage } from "./stage.ts";
import type { Arrays } from "./sweeps.ts";

/** What the plants of one stage share. */
export class Bench implements Arrays {
  /** The run's own state, unless a reduction brings another. */
  readonly start: State;
  readonly psi: State;
  readonly adjoint: State;
  readonly spare: State;
  /** ψ at the end of the present iterate's ramp, which the page shows. */
  readonly shown: State;
  /** Keep the end of a sweep that is recorded, and show it. */
  readonly keep: Pass;
  readonly show: Pass;
  hasShown = false;
  readonly profiles: Profiles;
  /** ψ on the way, from which the way back starts afresh so that rounding cannot grow. */
  readonly checkpoints: Float64Array[];
  readonly begin: Pass;
  /** Compares ψ with the target. */
  readonly compare: () => Overlap;
  /** Sets χ from the last comparison. */
  readonly turnBack: (overlap: Overlap) => void;
  /** The last sweep that was recorded. */
  record?: { plant: Plant; tables: Tables; rows: Float64Array[][]; fidelity: number };

  constructor(readonly context: Context<Problem>, readonly stage: RampStage) {
    const { space, state, grid } = context, target = context.target!;
    [this.psi, this.adjoint, this.spare, this.shown] = [0, 1, 2, 3].map(() => newState(context));
    this.start = stage.reduction ? newState(context) : state;
    this.profiles = new Profiles(context);
    const size = 2 * state.length * state[0].re.numbers.length;
    this.checkpoints = Array.from({ length: stage.checkpoints - 1 }, () => new Float64Array(size));
    this.begin = assigning(space, this.psi, this.start);
    let read!: () => Overlap;
    const end = newState(context), factor = C.complex(new R.Variable(), new R.Variable());
    [this.keep, this.show] = [assigning(space, end, this.psi), assigning(space, this.shown, end)];
    const sum = space.pass(grid.layout.along(1), (tile) => read = sumOverlap(context, tile, target, this.psi));
    const aim = assigning(space, this.adjoint, target.map((z) => C.mul(factor, z)));
    this.compare = () => (sum.run(), read());
    this.turnBack = (overlap) => {
      for (const part of ["re", "im"] as const) (factor[part] as R.Variable).value = -overlap[part] / overlap.norms;
      aim.run();
    };
  }
}
