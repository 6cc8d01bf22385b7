import { derivative } from "../../numerics/formula/derivative.ts";
import * as R from "../../numerics/formula/real.ts";
import type { Pass, Workspace } from "../../numerics/tiles/workspace.ts";
import { RunFailure } from "../../run/model.ts";
import { POSITION } from "../grid/symbols.ts";
import { assigner, wrapped } from "../particles/pusher.ts";
import { Forces } from "./forces.ts";
import type { Particles } from "./names.ts";
import type { Problem, Stage } from "./problem.ts";

/**
 * Of the time for sound to cross a kernel, and for the acceleration to carry a particle across it, in units of the
 * share.
 */
const CROSSING = 2.5;

/** Kick, drift and kick. The particles keep their undamped accelerations from one step to the next. */
export class Leapfrog {
  readonly #forces: Forces;
  readonly #time = new R.Variable();
  readonly #dt = new R.Variable();
  readonly #passes: Record<"disturb" | "open" | "trap" | "close", Pass>;

  constructor(space: Workspace, readonly particles: Particles, readonly problem: Problem, readonly stage: Stage) {
    const { names, dimensions, box, kinetic } = problem,
      { tags: { ax, ay, az } } = particles,
      half = R.mul(0.5, this.#dt);
    const [xs, us, accelerations] = [particles.position, particles.velocity, [ax, ay, az]].map((own) =>
      own.slice(0, dimensions)
    );
    const bound = (formula: R.Formula) => names.bound(formula, particles, this.#time),
      drag = R.mul(half, stage.damping);
    const moved = (by: (axis: number) => R.Formula) =>
      xs.map((x, axis) => box ? wrapped(R.add(x, by(axis)), box[axis]) : R.add(x, by(axis)));
    const kicked = (factor: R.Real) => us.map((u, axis) => R.add(R.mul(factor, u), R.mul(half, accelerations[axis])));
    const midway = kicked(R.sub(1, drag));
    this.#forces = new Forces(particles, problem, stage);
    this.#passes = {
      disturb: assigner(space, [...xs, ...us], [
        ...moved((axis) => bound(stage.shift[axis])),
        ...stage.velocity.slice(0, dimensions).map(bound),
      ]),
      open: assigner(space, [...xs, ...us], [...moved((axis) => R.mul(this.#dt, midway[axis])), ...midway]),
      trap: assigner(
        space,
        accelerations,
        xs.map((_, axis) => R.mul(-2 * kinetic, bound(derivative(stage.potential, POSITION[axis])))),
      ),
      close: assigner(space, us, kicked(1).map((u) => R.div(u, R.add(1, drag)))),
    };
  }

  #accelerate(time: number): void {
    const { count, places } = this.particles;
    for (const own of places) {
      for (let p = 0; p < count; p++) {
        if (Math.abs(own[p]) < Infinity) continue;
        throw new RunFailure(
          "A particle's place is not finite; lower dt, and keep the potential and the velocities finite",
        );
      }
    }
    this.#time.value = time;
    this.#passes.trap.run();
    this.#forces.add();
  }

  /** Does what the stage begins with. */
  start(): void {
    this.#passes.disturb.run();
    this.#accelerate(this.stage.t0);
  }

  step(from: number, to: number): void {
    this.#dt.value = to - from;
    this.#passes.open.run();
    this.#accelerate(this.stage.t0 + to);
    this.#passes.close.run();
  }

  /** The step of this share of the time in which the quantum pressure acts across a kernel, or one that is as safe. */
  suitableStep(share: number): number {
    const { count, tags: { smoothing, density, ax, ay, az } } = this.particles, { kinetic } = this.problem;
    const stiffness = 2 * kinetic * Math.abs(this.stage.interaction);
    let shortest = CROSSING / this.stage.damping;
    for (let p = 0; p < count; p++) {
      const length = smoothing.numbers[p], x = ax.numbers[p], y = ay.numbers[p], z = az.numbers[p];
      const squaredSpeed = Math.max(stiffness * density.numbers[p], length * Math.sqrt(x * x + y * y + z * z));
      shortest = Math.min(shortest, length * length / (2 * kinetic), CROSSING * length / Math.sqrt(squaredSpeed));
    }
    return share * shortest;
  }
}
