import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import {
  into,
  runAll,
  type State,
  type StateEnds,
  statePasses,
  storeState,
  toEach,
} from "../../../numerics/tiles/sweeps.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import type { Context } from "../../grid/context.ts";
import { leverArm } from "../physics.ts";

/** The last turn, and dE/dφ before it. */
export type Turn = { angle: number; torque: number };

const LONGEST_TURN = 0.1;
/** The cosine between residual and rotation above which a turn is what the search lacks. */
const ALIGNED = 1e-3;

/**
 * In a round trap a vortex lattice may face any way, but for a faint pull from the grid and the box. That pull keeps
 * the residual up, while straight-line steps can only creep along the circle of turned states. So the state is turned
 * as a whole, by secant steps towards the angle where the torque vanishes.
 */
export class Orientation {
  readonly #angle = new R.Variable();
  readonly #measure: Pass[];
  readonly #rotate: Pass[];
  #sums!: Record<"torque" | "norm" | "mean" | "square" | "residual", Total>;

  constructor({ grid, space, state: psi, scratch }: Context, residual: State) {
    const generator = (axis: number) => R.mul(leverArm(grid, axis), grid.wavenumbers[axis]);
    const applyPart = (axis: number, finish: StateEnds["finish"]) =>
      statePasses(space, toEach(grid.filter([axis], C.complex(generator(axis)))), { ...into(psi), finish });
    this.#measure = [
      ...applyPart(1, (tile, parts) => storeState(tile, scratch(), parts)),
      ...applyPart(0, (tile, parts) => {
        const lz = parts.map((part, a) => tile.load(C.add(part, scratch()[a])));
        const dot = (a: readonly C.Complex[], b: readonly C.Complex[]) => tile.sum(C.dotAll(a, b), grid.stateWeight);
        this.#sums = {
          torque: dot(residual.map((z) => C.mul(C.I, z)), lz),
          norm: dot(psi, psi),
          mean: dot(psi, lz),
          square: dot(lz, lz),
          residual: dot(residual, residual),
        };
      }),
    ];
    // A rotation is exactly three shears (Paeth, 1986), and a shear is a phase in the spectrum.
    const sine = R.sin(this.#angle), halfTangent = R.div(sine, R.add(1, R.cos(this.#angle)));
    const shear = (axis: number, amount: R.Formula) =>
      grid.filter([axis], C.unit(R.mul(R.neg(amount), generator(axis))));
    this.#rotate = statePasses(
      space,
      toEach([...shear(0, halfTangent), ...shear(1, sine), ...shear(0, halfTangent)]),
      into(psi),
    );
  }

  /** Turns ψ if the part of its residual that points along a rotation stands in the way of `tolerance`. */
  adjust(last: Turn | null, tolerance: number): Turn | undefined {
    runAll(this.#measure);
    const [torque, norm, mean, square, residual] = Object.values(this.#sums).map((sum) => sum.value);
    const along = Math.abs(torque) / Math.sqrt(square - mean ** 2 / norm);
    if (!(along > ALIGNED * Math.sqrt(residual) && along > tolerance * Math.sqrt(norm) / 10)) return undefined;
    const stiffness = last ? (torque - last.torque) / last.angle : 0;
    const size = stiffness > 0 ? Math.min(LONGEST_TURN, Math.abs(torque) / stiffness) : LONGEST_TURN;
    this.#angle.value = -Math.sign(torque) * size;
    runAll(this.#rotate);
    return { angle: this.#angle.value, torque };
  }
}
