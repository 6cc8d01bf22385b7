import { formatNumber } from "../../../format.ts";
import * as C from "../../../numerics/formula/complex.ts";
import type { Source, Total } from "../../../numerics/tiles/tile.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import { RunFailure } from "../../../run/model.ts";
import type { Context } from "../context.ts";
import type { EvolveStage } from "../problem.ts";
import { SingleStep } from "./single_step.ts";
import type { Stepper, StepperState } from "./stepper.ts";

/** Relative to the state's L2 norm, for a stage that gives neither dt nor tolerance. */
const DEFAULT_TOLERANCE = 1e-8;
const FIRST_STEP = 0.01;
/** Shares of the duration. The upper limit keeps a quiet start from stepping over a later pulse. */
const SHORTEST_STEP = 1e-12, LONGEST_STEP = 0.01;

/**
 * Strang splitting that takes each step whole and in two halves, and keeps the halves if they are close enough. As the
 * method has order 2, their error is a third of the difference. The step follows Auzinger et al., ASC Report 14/2017,
 * Eq. (3.3).
 */
export class AdaptiveStrang implements Stepper {
  steps: number;
  elapsed: number;
  #nextStep: number;
  #proposal?: { end: number; nextStep: number };
  readonly #whole: SingleStep;
  readonly #halves: SingleStep;
  readonly #compare: Pass;
  readonly #accept: Pass;
  #difference!: Total;
  #norm!: Total;
  readonly #source: Source;

  constructor(context: Context, readonly stage: EvolveStage, saved?: StepperState) {
    const { space, grid, psi } = context;
    this.steps = saved?.steps ?? 0;
    this.elapsed = saved?.elapsed ?? 0;
    this.#nextStep = saved?.nextStep ?? FIRST_STEP;
    this.#source = (tile) => tile.load(psi);
    this.#whole = new SingleStep(context, stage.physics);
    this.#halves = new SingleStep(context, stage.physics);
    this.#compare = space.pass(grid.layout.flat, (tile) => {
      this.#difference = tile.sum(C.absSquared(C.sub(this.#whole.result, this.#halves.result)), grid.stateWeight);
      this.#norm = tile.sum(C.absSquared(psi), grid.stateWeight);
    });
    this.#accept = space.pass(grid.layout.flat, (tile) => tile.storeComplex(psi, this.#halves.result));
  }

  /** The error of a step of this length, as a share of the tolerance. */
  #attempt(length: number): number {
    const t = this.stage.t0 + this.elapsed;
    this.#whole.take(this.#source, t, length);
    this.#halves.take(this.#source, t, length / 2);
    this.#halves.take(this.#halves.source, t + length / 2, length / 2);
    this.#compare.run();
    const tolerance = this.stage.tolerance ?? DEFAULT_TOLERANCE * Math.sqrt(this.#norm.value);
    return Math.sqrt(this.#difference.value) / 3 / tolerance;
  }

  propose(): number {
    const { duration, startTime } = this.stage, left = duration - this.elapsed;
    for (let length = Math.min(this.#nextStep, LONGEST_STEP * duration); !this.#proposal;) {
      const last = length > left - SHORTEST_STEP * duration;
      if (last) length = left;
      const error = this.#attempt(length);
      const nextStep = length * (error >= 0 ? Math.min(4, Math.max(0.25, 0.9 / Math.cbrt(error))) : 0.25);
      if (error < 1) this.#proposal = { end: last ? duration : this.elapsed + length, nextStep };
      else if ((length = nextStep) < SHORTEST_STEP * duration) {
        throw new RunFailure(
          `The run blew up at t = ${formatNumber(startTime + this.elapsed)}: no step is short enough to meet the ` +
            `tolerance; raise it, and check that the cloud does not collapse and that the potential stays finite`,
        );
      }
    }
    return this.#proposal.end;
  }

  commit(): void {
    this.#accept.run();
    ({ end: this.elapsed, nextStep: this.#nextStep } = this.#proposal!);
    this.#proposal = undefined;
    this.steps++;
  }

  settle(): Source {
    return this.#source;
  }

  save(): StepperState {
    return { steps: this.steps, elapsed: this.elapsed, nextStep: this.#nextStep };
  }
}
