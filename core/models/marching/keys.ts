/** Keys that the models of a `Gas` share. */
import * as z from "zod";
import { cadenceKeys, quantity } from "../../spec/schema.ts";

/** Of an evolve stage. `step` describes its dt. */
export const timingKeys = (step: string) => ({
  task: z.literal("evolve"),
  duration: quantity("time").describe("How long to evolve."),
  dt: quantity("time").optional().describe(step),
  t0: quantity("time").optional().describe("The value of t at which the stage begins. Default 0."),
  output: z.strictObject(cadenceKeys).optional().describe("Cadences for this stage alone."),
});

export type TimingSpec = z.output<z.ZodObject<ReturnType<typeof timingKeys>>>;

export const fit = z.array(z.string()).max(8)
  .describe("Observables or measures to fit a damped oscillation to, in each evolve stage.");
