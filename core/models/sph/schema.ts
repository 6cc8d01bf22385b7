import * as z from "zod";
import {
  commonKeys,
  expression,
  MOST_STAGES,
  named,
  outputSchema,
  quantity,
  type UnitName,
} from "../../spec/schema.ts";
import { steeringKeys } from "../../spec/steering.ts";
import { unitKeys } from "../../spec/units/system.ts";
import { fit, timingKeys } from "../marching/keys.ts";
import { bounds, meanKeys, seed } from "../particles/keys.ts";

export const MOST_PARTICLES = 1e6;

const perAxis = (unit: UnitName) => z.array(expression).min(1).max(3).meta({ unit });
const density = expression.meta({ anyUnit: true });

const cloud = z.strictObject({
  density: density.describe("|ψ|², of place. Default: even within the bounds."),
  bounds: bounds.min(1).max(3).describe("The two ends of each axis, between which it lies. Default: the box."),
  placement: z.enum(["even", "spiral", "random"])
    .describe("even, the default, takes the quantiles. spiral is for a density that is round about the origin."),
  positions: z.array(perAxis("length")).min(1).max(10_000).describe("In place of those three: each particle's own."),
  velocity: perAxis("length / time").describe("2k times the gradient of the phase; it may depend on place."),
}).partial();

const physicalKeys = z.strictObject({
  potential: quantity("energy").describe("V, of place and t. Default 0."),
  interaction: quantity("energy × volume").describe("g. Default 0."),
  gravity: quantity("length³ / time²").describe("In 3D: G, the pull of unit norm at unit distance. Default 0."),
  damping: quantity("1 / time").describe("γ, the rate at which velocities decay. Default 0."),
  smoothing: quantity("length").describe("h in the kernel exp(−r² / h²). With 0, the default, each particle's adapts."),
  overlap: z.number().min(0.7).max(3).describe("η: an adaptive h over the particles' spacing. Default 1.4."),
  smoothingTolerance: z.number().min(1e-12).max(0.1).describe(
    "Of the relative change in an adaptive h. Default 0.001.",
  ),
  hessian: z.enum(["plain", "corrected"]).describe("corrected is less biased at rest, and less stable. Default plain."),
}).partial();

const evolve = z.strictObject({
  ...timingKeys("The step, or with stepShare the longest. Default: steps that adapt."),
  stepShare: z.number().gt(0).max(2).optional().describe(
    "Keeps a step below this share of h² / 2k. Default without dt: 0.1.",
  ),
  shift: perAxis("length").optional().describe("First moves each particle by this; it may depend on place."),
  velocity: perAxis("length / time").optional().describe(
    "And sets its velocity to this, which may use vx, vy and vz too.",
  ),
  set: physicalKeys.optional().describe("Physical keys that change from this stage on."),
}).describe("Follows the particles in time. With damping they settle.");

export const sphSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("sph").describe("The Madelung equations, by smoothed particles."),
  ...unitKeys,
  dimensions: z.literal([1, 2, 3]).describe("The axes are x, y and z, in that order."),
  box: bounds.min(1).max(3).optional().describe(
    "The two ends of each axis of a periodic box. Default: space has no end.",
  ),
  clouds: z.array(cloud).min(1).max(16).describe("What the run begins with. Their densities add."),
  particles: z.int().min(1).max(MOST_PARTICLES).optional().describe(
    "Of equal mass, which the clouds share. Default: 400, or 100 on a line.",
  ),
  norm: expression.optional().describe(
    "The whole mass. Default: the integral of the densities if each cloud has one, or 1.",
  ),
  kinetic: quantity("energy × length²").optional().describe("k in −k ∇². Default 0.5, or with a species ħ² / 2m."),
  ...physicalKeys.shape,
  seed,
  compare: density.optional().describe(
    "A density of place and t, such as an exact one, to draw and measure the run against.",
  ),
  measure: named(/^[A-Za-z]\w*$/, z.strictObject(meanKeys), 32).default({}).describe(
    "Your own observables, of place, t, vx, ax and the like, and a particle's density, smoothing and index.",
  ),
  analysis: z.strictObject({ fit }).partial().optional().describe("Worked out as the run goes on."),
  view: z.strictObject({
    points: z.array(z.int().min(4).max(8192)).min(1).max(3).describe("Along each axis."),
    bounds: bounds.min(1).max(3).describe("Their ends. Default: the box, or half as wide again as the clouds."),
  }).partial().optional().describe("The grid of the frames, which hold the sum of the kernels."),
  output: outputSchema.unwrap().extend({
    fields: z.array(z.literal("density")).max(1).default(["density"]).describe("What a stored frame holds."),
  }).prefault({}).describe("What is stored, and how often. It never changes the result."),
  stages: z.array(z.discriminatedUnion("task", [evolve])).min(1).max(MOST_STAGES).describe(
    "Each stage starts from the state that the last one left.",
  ),
  ...steeringKeys,
});

export type SphSpec = z.output<typeof sphSchema>;
export type EvolveSpec = z.output<typeof evolve>;
