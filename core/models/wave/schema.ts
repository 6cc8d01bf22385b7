import * as z from "zod";
import { SCHEMES } from "../../numerics/splitting/schemes.ts";
import { commonKeys, expression, MOST_STAGES, outputSchema, quantity } from "../../spec/schema.ts";
import { steeringKeys } from "../../spec/steering.ts";
import { diagonalGridSchema } from "../grid/axes.ts";
import { measuresSchema } from "../grid/measures.ts";
import { evolveKeys } from "../stepping/keys.ts";

const physicalKeys = {
  speed: quantity("length / time").describe("c, the speed of short waves."),
  potential: expression.describe("U, real, of u, x, y, z and t: 1 - cos(u) gives the sine-Gordon equation."),
};

const evolve = z.strictObject({
  ...evolveKeys(Object.keys(SCHEMES)),
  set: z.strictObject(physicalKeys).partial().optional().describe("Physical keys that change from this stage on."),
}).describe("Follows the wave in time.");

export const waveSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("wave").describe("The nonlinear wave equation."),
  grid: diagonalGridSchema,
  speed: physicalKeys.speed.default(1),
  potential: physicalKeys.potential.default(0),
  initial: expression.default(0).describe("u at the start, of x, y and z."),
  velocity: expression.optional().describe("v = ∂u/∂t at the start. Default: that of initial, which may use t."),
  measure: measuresSchema.describe("Your own real observables, of u, v, x, y, z and t."),
  output: outputSchema,
  stages: z.array(z.discriminatedUnion("task", [evolve])).min(1).max(MOST_STAGES)
    .describe("Each stage starts from the state that the last one left."),
  ...steeringKeys,
});

export type WaveSpec = z.output<typeof waveSchema>;
