import type { Source } from "../../../numerics/tiles/tile.ts";

export type StepperState = { steps: number; elapsed: number; nextStep?: number };

/** Carries ψ through an evolve stage. Times count from the stage's start. */
export interface Stepper {
  readonly steps: number;
  /** Exactly the duration after the last step, and then the context's ψ is the state itself. */
  readonly elapsed: number;
  /** Chooses the next step, and returns the time at which it ends. The state stays as it is. */
  propose(): number;
  commit(): void;
  /** How to read the present state. The same source comes back for as long as the way to read it is the same. */
  settle(): Source;
  /** With the context's ψ after `settle`, this is all that the stepper holds. */
  save(): StepperState;
}
