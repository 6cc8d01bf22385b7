import { loading, type Source } from "../../numerics/tiles/sweeps.ts";
import type { Context } from "../grid/context.ts";
import { type Evolving, timeOfStep } from "./stage.ts";
import type { Dynamics, Stepper, StepperState } from "./stepper.ts";

/** Equal steps of any method, in place, for every path. */
export class EqualSteps implements Stepper {
  steps: number;
  readonly #source: Source;
  /** In a step of all paths. */
  readonly #transforms: number;
  readonly #stepPath: (path: number) => void;

  constructor(readonly context: Context, readonly stage: Evolving, dynamics: Dynamics, saved?: StepperState) {
    this.steps = saved?.steps ?? 0;
    this.#source = loading(context.state);
    const advance = dynamics.stepOn?.(() => this.steps > 0) ?? dynamics.step(this.#source, context.state),
      dt = stage.duration / stage.steps!;
    this.#transforms = context.ensemble.count * (dynamics.transforms ?? 0);
    this.#stepPath = (path) => {
      dynamics.drawNoise?.(path, this.steps);
      advance(stage.t0 + this.elapsed, dt);
    };
  }

  get elapsed(): number {
    return timeOfStep(this.stage, this.steps);
  }

  propose(): number {
    return timeOfStep(this.stage, this.steps + 1);
  }

  commit(): void {
    this.context.ensemble.change(this.#stepPath);
    this.steps++;
  }

  settle(): Source {
    return this.#source;
  }

  save(): StepperState {
    return { steps: this.steps, elapsed: this.elapsed, transforms: this.steps * this.#transforms };
  }
}
