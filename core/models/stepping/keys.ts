import * as z from "zod";
import { CONTROLS } from "../../numerics/splitting/step_control.ts";
import { cadenceKeys, expression, quantity } from "../../spec/schema.ts";

export const ESTIMATES = ["embedded", "palindromic", "defect", "doubling"] as const;

/** The keys of an evolve stage that say how it is stepped, for a model with these methods. */
export const evolveKeys = (methods: readonly string[]) => ({
  task: z.literal("evolve"),
  duration: quantity("time").describe("How long to evolve."),
  dt: quantity("time").optional().describe("A fixed step, shortened if need be to divide the duration."),
  tolerance: expression.optional().describe("In place of dt: adapt the step to keep its L2 error below this."),
  method: z.enum(methods).optional().describe("The stepper. Default: one that suits the stage."),
  estimate: z.enum(ESTIMATES).optional()
    .describe("How a step's error is estimated. Default: the method's own way, and with dt not at all."),
  control: z.enum(CONTROLS).optional().describe("How steps follow that estimate. Default plain."),
  maxDt: quantity("time").optional().describe("The longest adaptive step, so that none skips a brief pulse."),
  globalError: z.enum(["linearised", "difference"]).optional()
    .describe("Also estimate the error that the steps add up to, in this way."),
  t0: quantity("time").optional().describe("The value of t at which the stage begins. Default 0."),
  restart: z.boolean().optional().describe("Begin from the initial state again, as for comparing methods."),
  output: z.strictObject(cadenceKeys).optional().describe("Cadences for this stage alone."),
});

export type EvolveKeys = Omit<z.output<z.ZodObject<ReturnType<typeof evolveKeys>>>, "task">;
