import { formatNumber } from "../../format.ts";
import { isAccepted, nextLength } from "../../numerics/splitting/step_control.ts";
import { assigning, loading, type Source } from "../../numerics/tiles/sweeps.ts";
import type { Pass } from "../../numerics/tiles/workspace.ts";
import { RunFailure } from "../../run/model.ts";
import { type Context, squaredNorms } from "../grid/context.ts";
import { type Estimator, makeEstimator } from "./estimators.ts";
import { globalErrorUpdate } from "./global_error.ts";
import type { Splitter } from "./splitter.ts";
import { type Evolving, timeOfStep } from "./stage.ts";
import { type Dynamics, StepFailure, type Stepper, type StepperState } from "./stepper.ts";

const FIRST_STEP = 0.01;
/** A share of the duration. */
const SHORTEST_STEP = 1e-12;

/** Steps whose error is estimated: to choose their length, or with a fixed length just to report it. */
export class EstimatedSteps implements Stepper {
  #state: StepperState;
  /** What the state becomes at `commit`. Until then nothing changes, so a checkpoint in between proposes the same. */
  #proposal?: StepperState;
  readonly #estimator: Estimator;
  readonly #sizes: () => Float64Array;
  readonly #accept: Pass;
  readonly #updateGlobalError?: (time: number, length: number) => number;
  readonly #source: Source;

  constructor(context: Context, readonly stage: Evolving, dynamics: Dynamics, saved?: StepperState) {
    this.#state = saved ?? { steps: 0, elapsed: 0 };
    this.#source = loading(context.state);
    const estimator = this.#estimator = makeEstimator(context, stage, dynamics);
    this.#sizes = squaredNorms(
      context,
      stage.adaptive?.isRelative ? [estimator.error, estimator.result] : [estimator.error],
    );
    this.#accept = assigning(context.space, context.state, estimator.result);
    if (stage.globalError) this.#updateGlobalError = globalErrorUpdate(context, stage, dynamics as Splitter, estimator);
  }

  get steps(): number {
    return this.#state.steps;
  }
  get elapsed(): number {
    return this.#state.elapsed;
  }

  #attempt(length: number): NonNullable<StepperState["last"]> {
    const { t0, adaptive } = this.stage;
    try {
      this.#estimator.attempt(t0 + this.elapsed, length);
    } catch (error) {
      if (adaptive && error instanceof StepFailure) return { length, error: NaN, ratio: NaN };
      throw error;
    }
    const [squaredError, squaredSize = 1] = this.#sizes(), error = Math.sqrt(squaredError);
    const tolerance = adaptive && adaptive.tolerance * Math.sqrt(squaredSize);
    return { length, error, tolerance, ratio: adaptive && error !== 0 ? error / tolerance! : 0 };
  }

  #choose(): StepperState {
    const { stage } = this, { duration, adaptive } = stage, { steps, elapsed, last: before, shortest } = this.#state;
    let { nextStep = FIRST_STEP, rejected, transforms = 0 } = this.#state;
    for (;;) {
      const wanted = adaptive ? Math.min(nextStep, adaptive.longestStep) : duration / stage.steps!;
      const isLast = adaptive ? wanted > duration * (1 - SHORTEST_STEP) - elapsed : steps + 1 === stage.steps;
      const last = this.#attempt(isLast && adaptive ? duration - elapsed : wanted);
      transforms += this.#estimator.transforms;
      if (adaptive) nextStep = nextLength(adaptive.control, stage.method.order, last, before);
      if (isAccepted(last)) {
        const end = isLast ? duration : adaptive ? elapsed + wanted : timeOfStep(stage, steps + 1);
        const isShortest = adaptive && !isLast && wanted < (shortest?.length ?? Infinity);
        return {
          ...{ steps: steps + 1, elapsed: end, nextStep, last, rejected, transforms },
          shortest: isShortest ? { length: wanted, time: stage.startTime + elapsed } : shortest,
        };
      }
      rejected = { count: (rejected?.count ?? 0) + 1, length: last.length };
      if (nextStep >= SHORTEST_STEP * duration) continue;
      throw new RunFailure(
        `The run blew up at t = ${formatNumber(stage.startTime + elapsed)}: no step is short enough to meet the ` +
          `tolerance; raise it, and check that the solution does not collapse and that the potential stays finite`,
      );
    }
  }

  propose(): number {
    return (this.#proposal ??= this.#choose()).elapsed;
  }

  commit(): void {
    const next = this.#proposal!;
    next.globalError = this.#updateGlobalError?.(this.stage.t0 + this.elapsed, next.last!.length);
    this.#accept.run();
    [this.#state, this.#proposal] = [next, undefined];
  }

  settle(): Source {
    return this.#source;
  }

  save(): StepperState {
    return this.#state;
  }
}
