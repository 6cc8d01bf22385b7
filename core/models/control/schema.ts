import * as z from "zod";
import { NAME } from "../../spec/expression/parse.ts";
import { commonKeys, expression, MOST_STAGES, named, outputSchema } from "../../spec/schema.ts";
import { measuresSchema } from "../grid/measures.ts";
import { timingKeys } from "../marching/keys.ts";
import { MOST_CONTROLS, optimiseKeys, rampsKey } from "./ramps/keys.ts";
import { STEPPERS } from "./time/schemes.ts";

export const MOST_LEVELS = 200;

const level = z.int().min(1).max(MOST_LEVELS);
const stateForms = [
  expression,
  z.strictObject({ level }),
  z.strictObject({ levels: z.array(expression).min(1).max(MOST_LEVELS) }),
] as const;
const STATE = `an expression, {"level": n} counted from 1, or {"levels": [...]} with their amplitudes`;

/** They carry over as the others of the problem do. */
export const ownProblemKeys = z.strictObject({
  target: z.union([...stateForms, z.strictObject({ unbound: z.literal(true) })], {
    error: `${STATE}, or {"unbound": true}`,
  })
    .describe(`The state to reach, given as "initial" is; or {"unbound": true}, to empty all bound levels.`),
  weight: z.number().gt(0).describe("Of the share that misses the target, in the cost. Default 0.5."),
  keepNorm: z.strictObject({
    weight: z.number().min(0).describe("c in (c / 2) ∫ f² dt, where f is how far the norm lies outside 1 ± margin."),
    margin: z.number().min(0).max(1).default(0).describe("The loss that is free."),
  }).describe("A penalty on what the absorber takes."),
}).partial().shape;

const optimise = z.strictObject({
  ...optimiseKeys,
  ...ownProblemKeys,
  detours: z.int().min(1).max(20).optional()
    .describe(
      "First solves for so many targets nearer the start. It needs that if the guess leads nowhere near the target.",
    ),
}).describe("Finds ramps that take the state to a target. Later stages follow them.");

const steppers = Object.keys(STEPPERS) as (keyof typeof STEPPERS)[];

const evolve = z.strictObject({
  ...timingKeys("The step. Default: that of the last optimise stage, or a thousandth of the duration."),
  method: z.enum([...steppers, "space-time"]).optional().describe("In place of the common stepper."),
  spaceTime: z.strictObject({
    degrees: z.tuple([z.int().min(4).max(128), z.int().min(4).max(128)]).describe("Along t and x. Default [64, 40]."),
    preconditioner: z.enum(["hybrid", "integral", "banded", "none"]).describe(
      "Default hybrid. banded also changes the basis in t.",
    ),
    tolerance: z.number().gt(0).describe("Of the preconditioned residual, over its first value. Default 1e-10."),
    conditionNumber: z.boolean().describe("Also report that of the preconditioned matrix."),
  }).partial().optional().describe("For the method space-time."),
}).describe("Follows the state in time.");

export const controlSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("control").describe("One particle in a well, driven by fields."),
  grid: z.strictObject({
    bounds: z.array(z.tuple([expression, expression])).length(1).describe("The walls along x, as [[min, max]]."),
    between: z.tuple([expression, expression]).optional().describe(
      "For a well in 2D: the lower and upper wall, as y of x.",
    ),
    elements: z.array(z.int().min(2)).min(1).max(2).optional().describe("Along each axis. Default [24], or [16, 16]."),
    order: z.int().min(1).max(16).optional().describe(
      "On a line: 1 is three-point differences. Default 6. Triangles are cubic.",
    ),
  }).describe("The well and its finite elements."),
  absorber: z.strictObject({
    length: expression.describe("Of a layer in place of the upper wall, in which x turns complex."),
    angle: expression.default("pi / 4").describe("Of that turn."),
    drive: z.enum(["held", "continued"]).default("held")
      .describe("Within it: as at its edge, or of the complex x, which amplifies in a strong field."),
  }).optional().describe("On a line: lets the particle escape."),
  levels: level.optional().describe("How many are found. In 2D the state is a sum of them. Default 8, and 40 in 2D."),
  kinetic: expression.default(0.5).describe("k in the kinetic term -k ∇²."),
  potential: expression.default(0).describe("V0, of x and y."),
  drive: named(NAME, expression, MOST_CONTROLS).default({})
    .describe(
      "For each field u, the X of x and y in its term u X. A parameter of that name gives u, and may depend on t.",
    ),
  initial: z.union(stateForms, { error: STATE }).default({ level: 1 })
    .describe(`ψ, {"level": n} counted from 1, or {"levels": [...]} with their amplitudes. It is scaled to norm 1.`),
  stepper: z.enum(steppers).default("crank-nicolson").describe("galerkinN is discontinuous in time, of order 2N - 1."),
  ramps: rampsKey,
  seed: z.int().min(0).max(2 ** 32 - 1).optional().describe("For the method evolution. Default 1."),
  measure: measuresSchema.describe("Your own real observables, of psi, x, y and t."),
  output: outputSchema,
  stages: z.array(z.discriminatedUnion("task", [optimise, evolve])).min(1).max(MOST_STAGES)
    .describe("Each stage starts from the state that the last one left."),
});

export type ControlSpec = z.output<typeof controlSchema>;
export type StateSpec = ControlSpec["initial"];
export type OptimiseSpec = z.output<typeof optimise>;
export type EvolveSpec = z.output<typeof evolve>;
