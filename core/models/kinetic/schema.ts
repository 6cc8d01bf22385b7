import * as z from "zod";
import { commonKeys, expression, MOST_STAGES, named, outputSchema, quantity } from "../../spec/schema.ts";
import { steeringKeys } from "../../spec/steering.ts";
import { unitKeys } from "../../spec/units/system.ts";
import { fit, timingKeys } from "../marching/keys.ts";
import { bounds, forceKeys, meanKeys, MOST_PARTICLES, oneOrThree, seed, vector } from "../particles/keys.ts";

const axis = z.enum(["x", "y", "z"]);

const cloud = z.strictObject({
  atoms: expression.describe("How many, of both spins in a Fermi gas."),
  temperature: oneOrThree("energy").describe(
    "A classical cloud may have one for each axis, and beside widths it may be 0.",
  ),
  widths: oneOrThree("length").optional().describe(
    "Makes it a Gaussian of these standard deviations. Default: the trap's shape.",
  ),
  shift: vector("length").optional().describe("Moves it by this."),
  velocity: vector("length / time").optional().describe("Of the whole cloud."),
});

const phaseShifts = z.strictObject({
  energies: z.array(expression).min(1).max(1000).meta({ unit: "energy" }).describe(
    "Of collision, m v² / 4, ascending.",
  ),
  waves: z.record(z.string().regex(/^1?\d$/, { error: "an angular momentum up to 19" }), z.array(z.number()))
    .describe(`For each angular momentum, its phase shift in radians at each energy, as in {"0": [-0.2, -0.5]}.`),
}).describe("Partial waves. Beside a cross section or scattering length, they give only the angles.");

export const localSteps = z.strictObject({
  collision: z.number().gt(0).max(1).default(0.01).describe("A cell's step over its mean time between collisions."),
  fastest: z.number().gt(0).max(1).default(0.1).describe("The same for the fastest pair that it could hold."),
  transit: z.number().gt(0).max(1).default(0.01).describe("The same for the time to cross it."),
});

const collisions = z.strictObject({
  scatteringLength: quantity("length").describe("σ = 8πa², or for a Fermi gas 4πa² / (1 + q²a²)."),
  crossSection: quantity("length²").describe("In its place: σ, which may depend on the relative speed v."),
  phaseShifts,
  method: z.enum(["cells", "closest-approach"]).describe(
    "How pairs are found. Default: cells, or in a Fermi gas closest-approach.",
  ),
  cell: oneOrThree("length").describe("Of cells: their side. Default: cellScale times √2 widths of the first cloud."),
  cellScale: z.number().gt(0).describe("γ in that default. Default 0.2."),
  splitAt: z.int().min(0).describe("Halves a cell while its parts keep this many particles; 0 never does. Default 2."),
  neighbours: z.boolean().describe("Takes a particle's partner from the nearest in its cell. Default: from all."),
  localSteps: z.union([z.boolean(), localSteps], { error: "true, false, or keys in { }" })
    .describe("Gives each cell a clock and a step of its own. Default false."),
  remove: z.boolean().describe("Takes scattered atoms out of the run."),
  blocking: z.enum(["particles", "equilibrium", "none"])
    .describe("In a Fermi gas: where Pauli's factors come from. Default: the particles."),
  smoothing: z.strictObject({
    place: oneOrThree("length").describe("Default: 0.4 widths of the first cloud."),
    momentum: quantity("1 / length").describe("Over ħ. Default: 0.4 of its standard deviation."),
  }).partial().describe("The widths of the Gaussians that turn particles into an occupation."),
}).partial();

const physicalKeys = {
  ...forceKeys,
  collisions: collisions.describe("Default: none. A stage's set changes only the keys that it names."),
};

const set = z.strictObject(physicalKeys).partial().optional().describe("Physical keys that change from this stage on.");

const evolve = z.strictObject({
  ...timingKeys("The step, or with local steps the longest. Default: one that suits the first state."),
  shift: vector("length").optional().describe("First moves each atom by this; it may depend on x, y and z."),
  kick: vector("length / time").optional().describe("And adds this to its velocity; likewise."),
  quadrupole: quantity("1 / time").optional()
    .describe("c in the kick (-c x, c y, 0). The stage then reports the response, and fits its relaxation time."),
  set,
}).describe("Follows the particles in time.");

const moments = z.strictObject({
  task: z.literal("moments"),
  order: z.literal([2, 4, 6, 8, 10, 12]).default(4).describe("The highest power of place and momentum that it keeps."),
  temperature: quantity("energy").optional().describe("Default: the first cloud's."),
  duration: quantity("time").optional().describe("Of the response that it reports. Default: two periods of the trap."),
  set,
}).describe(
  "Works out the rates and the quadrupole response of the first cloud at rest in a round trap, without particles.",
);

export const kineticSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("kinetic").describe("The Boltzmann equation, by test particles."),
  ...unitKeys,
  statistics: z.enum(["boltzmann", "fermi"]).default("boltzmann").describe(
    "fermi is a gas of two spins in equal parts.",
  ),
  mass: expression.default(1).describe("Of an atom; with a species, over that one's."),
  trap: physicalKeys.trap.optional(),
  potential: physicalKeys.potential.default(0),
  box: bounds.length(3).optional().describe("The two ends of each axis of a periodic box. Default: space has no end."),
  clouds: z.array(cloud).min(1).max(16).describe("Each begins in equilibrium, as if it were alone."),
  particles: z.int().min(2).max(MOST_PARTICLES).default(100_000).describe("Test particles, which the clouds share."),
  collisions: physicalKeys.collisions.optional(),
  seed,
  measure: named(/^[A-Za-z]\w*$/, z.strictObject(meanKeys), 32).default({})
    .describe(
      "Your own observables, of x, y, z, vx, vy, vz, t, the cloud's number from 0, and the atom's scatterings.",
    ),
  analysis: z.strictObject({ fit }).partial().optional().describe("Worked out as the run goes on."),
  view: z.strictObject({
    along: axis.describe("The direction in which the density is summed. Default y."),
    split: z.boolean().describe(
      "Shows apart the atoms that have scattered never, once and more. Default: if several clouds collide.",
    ),
    points: z.array(z.int().min(4).max(2048)).length(2).describe("Along the other two axes. Default 128 each."),
    bounds: bounds.length(2).describe("Their ends. Default: as far as the clouds may get."),
  }).partial().optional().describe("The frames, which are column densities."),
  output: outputSchema.unwrap().extend({
    fields: z.array(z.literal("density")).max(1).default(["density"]).describe("What a stored frame holds."),
  }).prefault({}).describe("What is stored, and how often. It never changes the result."),
  stages: z.array(z.discriminatedUnion("task", [evolve, moments])).min(1).max(MOST_STAGES)
    .describe("Each stage starts from the state that the last one left."),
  ...steeringKeys,
});

export type KineticSpec = z.output<typeof kineticSchema>;
export type EvolveSpec = z.output<typeof evolve>;
export type MomentsSpec = z.output<typeof moments>;
export type CollisionSpec = z.output<typeof collisions>;
export type LocalSteps = z.output<typeof localSteps>;
