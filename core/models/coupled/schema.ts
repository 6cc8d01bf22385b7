import * as z from "zod";
import { commonKeys, expression, MOST_STAGES, named, outputSchema, quantity } from "../../spec/schema.ts";
import { steeringKeys } from "../../spec/steering.ts";
import { speciesKey, unitKeys } from "../../spec/units/system.ts";
import { fit, timingKeys } from "../marching/keys.ts";
import { bounds, forceKeys, meanKeys, MOST_PARTICLES, oneOrThree, seed, vector } from "../particles/keys.ts";

const share = z.union([z.boolean(), expression], { error: "true, false, or a factor on the rate" });

const collisions = z.strictObject({
  c12: share.describe("Collisions that move atoms into and out of the condensate. A number scales their rate."),
  c22: share.describe("Collisions within the cloud; likewise."),
  occupation: z.enum(["binned", "equilibrium"]).describe("Where Bose's factors come from. Default: binned particles."),
  gap: z.enum(["exact", "mean-field"]).describe(
    "The energy D that an atom needs to leave: U − μ, the default, or g n.",
  ),
  cell: z.union([expression, z.array(expression).min(1).max(3)], {
    error: "one length, or one for each of the grid's axes",
  })
    .meta({ unit: "length" }).describe("The sides of the cells of collision. Default: a share of the cloud's widths."),
  bin: z.number().min(0.15).max(2).describe("The width of a bin of velocity, in standard deviations. Default 0.3."),
  patch: z.number().min(1).max(20).describe("How many of those the search for a partner covers. Default 4."),
}).partial();

const cloudForces = {
  trap: forceKeys.trap.describe("Of another species. Default: the bosons' frequencies."),
  potential: forceKeys.potential.describe("Likewise. Default: the bosons' own."),
  scatteringLength: quantity("length").describe("Between one of its atoms and a boson. Default 0."),
  interaction: quantity("energy × length³").describe("In its place: the coupling."),
};

const physicalKeys = z.strictObject({
  ...forceKeys,
  scatteringLength: quantity("length").describe("Of the bosons. Default: that of the species, or 0."),
  interaction: quantity("energy × length³").describe("In its place: g = 4π a / m."),
  smoothing: quantity("length").describe(
    "η in the mean field's kernel exp(−r² / η²). Default: one that suits the particles.",
  ),
  collisions: collisions.describe("Of a Bose cloud. Default: none. A stage's set changes only the keys that it names."),
  staticCloud: z.literal([false, "particles", "quadrature"])
    .describe("Keeps the cloud in its equilibrium, and only takes the rates from it, in this way."),
}).partial();

const cloud = z.strictObject({
  statistics: z.enum(["bose", "fermi", "boltzmann"]).default("bose").describe(
    "bose is the condensate's own thermal cloud. The others are another species, in one spin state.",
  ),
  ...z.strictObject({
    atoms: expression.describe("How many. A Bose cloud by default has those that the equilibrium gives it."),
    species: speciesKey.describe("Its atom, in laboratory units."),
    mass: expression.describe("In its place: its mass over the boson's. Default 1."),
    ...cloudForces,
  }).partial().shape,
});

const equilibrium = z.strictObject({
  task: z.literal("equilibrium"),
  condensate: z.enum(["ground", "thomas-fermi"]).default("ground").describe("With its kinetic energy, or without."),
  tolerance: z.number().min(1e-12).max(0.1).default(1e-6).describe("Of the relative change in one iteration."),
  maxIterations: z.int().min(1).max(1e6).default(2000).describe("It fails after so many."),
}).describe(
  "Finds the condensate and the cloud that hold each other at rest, and draws the particles. It comes first.",
);

const evolve = z.strictObject({
  ...timingKeys("The particles' step. Default: one that suits the trap and the grid."),
  substeps: z.int().min(1).max(1e5).optional().describe(
    "The condensate's steps in each. Default: as many as it needs.",
  ),
  stretch: oneOrThree().optional().describe("First scales the gas about the origin by this."),
  shift: vector("length").optional().describe("Then moves it by this."),
  phase: expression.optional().describe("Then adds this function of place to the phase, and its flow to the cloud."),
  only: z.enum(["condensate", "cloud"]).optional().describe("Does those three to this part alone."),
  remove: expression.optional().describe("Takes out the cloud's atoms for which this holds, such as energy > 700 nK."),
  set: physicalKeys.extend({ cloud: z.strictObject(cloudForces).partial().optional().describe("The cloud's own.") })
    .optional().describe("Physical keys that change from this stage on."),
}).describe("Follows the condensate and the cloud in time.");

const measure = z.strictObject({
  ...meanKeys,
  of: z.enum(["condensate", "cloud"]).default("condensate").describe("The cloud's may use vx, vy, vz and energy too."),
});

export const coupledSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("coupled").describe("A condensate on a grid, and a cloud of test particles."),
  ...unitKeys,
  grid: z.strictObject({
    geometry: z.enum(["cartesian", "cylindrical", "spherical"]).default("cartesian").describe(
      "Its axes are x, y and z; r and z; or r.",
    ),
    points: z.array(z.int().min(4).max(2 ** 16)).min(1).max(3).describe("Along each axis. r counts both of its ends."),
    bounds: bounds.min(1).max(3).describe("The two ends of each axis. r begins at 0."),
    closed: z.boolean().default(false).describe(
      "Wraps the particles around x, y and z, and mirrors them at the end of r. Default: they fly on in the bare trap.",
    ),
  }).describe("It holds the condensate and the mean fields."),
  atoms: expression.describe("All the bosons, in the condensate and in a Bose cloud."),
  temperature: quantity("energy").optional().describe("Of the cloud. Default: there is none."),
  cloud: cloud.optional().describe("Default: the bosons' thermal cloud."),
  ...physicalKeys.shape,
  particles: z.int().min(2).max(MOST_PARTICLES).default(100_000).describe("Test particles, at the start."),
  seed,
  measure: named(/^[A-Za-z]\w*$/, measure, 32).default({}).describe("Your own observables, of x, y, z and t."),
  analysis: z.strictObject({
    fit,
    window: quantity("time").describe("Also fits them over the last so much time, as the run goes on."),
  }).partial().optional().describe("Worked out as the run goes on."),
  output: outputSchema,
  stages: z.array(z.discriminatedUnion("task", [equilibrium, evolve])).min(1).max(MOST_STAGES)
    .describe("Each stage starts from the state that the last one left."),
  ...steeringKeys,
});

export type CoupledSpec = z.output<typeof coupledSchema>;
export type EquilibriumSpec = z.output<typeof equilibrium>;
export type EvolveSpec = z.output<typeof evolve>;
export type Settings = NonNullable<EvolveSpec["set"]>;
