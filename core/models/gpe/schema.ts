import * as z from "zod";
import { BASES } from "../../numerics/spectral_grid.ts";
import { cadenceKeys, commonKeys, expression, MOST_STAGES, named, outputSchema, quantity } from "../../spec/schema.ts";
import { steeringKeys } from "../../spec/steering.ts";

const MOST_MEASURES = 32;

const physicalKeys = {
  kinetic: quantity("energy × length²").describe("k in the kinetic term -k ∇²."),
  potential: quantity("energy").describe("V, of x, y, z and t. An imaginary part is loss (negative) or gain."),
  interaction: quantity("energy × volume").describe("g, real; it may depend on x, y, z and t."),
  rotation: quantity("1 / time").describe("Ω, the angular velocity of the frame about z; it may depend on t."),
  norm: expression.describe("Rescales the state to this ∫|ψ|². If absent: as written, and 1 for a ground stage."),
};

const set = z.strictObject(physicalKeys).partial().optional().describe("Physical keys that change from this stage on.");
const basis = z.enum(BASES);

const grid = z.strictObject({
  points: z.array(z.int().min(4)).min(1).max(3).describe("Points along x, y and z; one to three axes."),
  bounds: z.array(z.tuple([expression, expression])).min(1).max(3).meta({
    unit: "length",
    description: "The two ends of each axis.",
  }),
  basis: z.preprocess((value) => typeof value === "string" ? [value] : value, z.array(basis).min(1).max(3))
    .meta({ type: ["string", "array"] }).default(["fourier"])
    .describe(
      "For all axes, or a list with one for each: fourier (periodic), sine (ψ = 0 on the walls) or cosine (ψ' = 0).",
    ),
}).describe("The box and its points.");

const ground = z.strictObject({
  task: z.literal("ground"),
  tolerance: quantity("energy").default(1e-8).describe("Stop when ‖Hψ - μψ‖, for ψ scaled to norm 1, is below this."),
  maxIterations: z.int().min(1).max(1e7).default(20_000).describe("Fail if that takes more iterations than this."),
  seeds: z.int().min(1).max(100).optional()
    .describe("With rotation: how many starting states to try, the first being the present one. Default 6."),
  set,
}).describe("Finds the state of lowest energy.");

const evolve = z.strictObject({
  task: z.literal("evolve"),
  duration: quantity("time").describe("How long to evolve."),
  dt: quantity("time").optional().describe("A fixed step, shortened if need be to divide the duration."),
  tolerance: expression.optional().describe("In place of dt: adapt the step to keep its L2 error below this."),
  method: z.enum(["strang"]).optional().describe("The stepper."),
  t0: quantity("time").optional().describe("The value of t at which the stage begins. Default 0."),
  output: z.strictObject(cadenceKeys).optional().describe("Cadences for this stage alone."),
  set,
}).describe("Follows the state in time.");

const measure = z.strictObject({
  integral: expression.optional().describe("Integrates this over the box."),
  max: expression.optional().describe("The largest value of this on the grid."),
}).refine((kinds) => Object.keys(kinds).length === 1, { error: `either "integral" or "max"` });

export const gpeSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("gpe").default("gpe").describe("The Gross-Pitaevskii equation."),
  grid,
  kinetic: physicalKeys.kinetic.default(0.5),
  potential: physicalKeys.potential.default(0),
  interaction: physicalKeys.interaction.default(0),
  rotation: physicalKeys.rotation.default(0),
  initial: expression.optional().describe("ψ at the start, of x, y and z. Optional before a ground stage."),
  norm: physicalKeys.norm.optional(),
  seed: z.int().min(0).max(2 ** 32 - 1).optional().describe(
    "For the random numbers in a rotating ground stage. Default 1.",
  ),
  measure: named(/^[A-Za-z]\w*$/, measure, MOST_MEASURES).default({})
    .describe("Your own real observables, of psi, x, y, z and t."),
  output: outputSchema,
  stages: z.array(z.discriminatedUnion("task", [ground, evolve])).min(1).max(MOST_STAGES)
    .describe("Each stage starts from the state that the last one left."),
  ...steeringKeys,
});

export type GpeSpec = z.output<typeof gpeSchema>;
export type EvolveSpec = z.output<typeof evolve>;
export type GroundSpec = z.output<typeof ground>;
