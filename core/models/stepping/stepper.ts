import type { Trial } from "../../numerics/splitting/step_control.ts";
import type { Source, State } from "../../numerics/tiles/sweeps.ts";

/** Takes one step of any length. `time` is t at its start, in the stage's expressions. */
export type Advance = (time: number, length: number) => void;

/** A step could not be taken, though a shorter one might. The message gives the cause and a remedy. */
export class StepFailure extends Error {}

/** An equation under one method. */
export interface Dynamics {
  /** Builds a step from `from` into `result`, which may be where `from` reads. */
  step(from: Source, result: State): Advance;
  /** Builds the stage's own step, in place, if that differs by using the memory whenever `remembers` says it can. */
  stepOn?(remembers: () => boolean): Advance;
  /** In one step of a splitting; see `Flow`. */
  readonly transforms?: number;
  /** Puts in place the noise that a path meets in a step. */
  drawNoise?(path: number, step: number): void;
}

export type StepperState = {
  steps: number;
  elapsed: number;
  nextStep?: number;
  /** The last accepted step, and the estimate of its error. */
  last?: Trial & { error: number; tolerance?: number };
  /** How many steps were rejected, and the length of the last. */
  rejected?: { count: number; length: number };
  /** Of the accepted steps but the last, which is cut to fit; with the time on the run's clock at which it began. */
  shortest?: { length: number; time: number };
  globalError?: number;
  transforms?: number;
};

/** Carries the state through an evolve stage. Times count from the stage's start. */
export interface Stepper {
  readonly steps: number;
  /** Exactly the duration after the last step, and then the context holds the state itself. */
  readonly elapsed: number;
  /** Chooses the next step, and returns the time at which it ends. The state stays as it is. */
  propose(): number;
  commit(): void;
  /** How to read the present state. The same source comes back for as long as the way to read it is the same. */
  settle(): Source;
  /** With the context's arrays after `settle`, this is all that the stepper holds. */
  save(): StepperState;
}
