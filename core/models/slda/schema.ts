import * as z from "zod";
import { ADAMS } from "../../numerics/adams.ts";
import { commonKeys, expression, MOST_STAGES, named, outputSchema } from "../../spec/schema.ts";
import { steeringKeys } from "../../spec/steering.ts";
import { fit, timingKeys } from "../marching/keys.ts";

export const GEOMETRIES = ["quasi-1d", "quasi-2d", "3d"] as const;
export const EXTRA_QUANTITIES = ["nu", "tau", "alpha", "V", "V_ext"] as const;

const perSpin = z.union([expression, z.array(expression).length(2)], { error: "one value, or a list for a and b" });
const vector = z.array(expression).min(1).max(3);
const points = z.array(z.int().min(2)).min(1).max(3);

const physicalKeys = z.strictObject({
  potential: perSpin.describe("V_ext, of place and t: for both spins, or a list for a and b. Default 0."),
  pairingField: expression.describe("Δ_ext, of place and t; it may be complex. Default 0."),
  velocity: z.union([vector, z.strictObject({ a: vector, b: vector })], {
    error: `a list along x, y and z, or one such for "a" and one for "b"`,
  }).describe("v_ext along x, y and z, of place and t: for both spins, or {a, b}. Default 0."),
  rotation: expression.describe("Ω about z, which adds Ω (−y, x) to the velocity. Default 0."),
  scatteringLength: expression.describe("a, of place and t, for bdg and sldae. Default: unitarity."),
  coupling: expression.describe("For bdg, in its place: the bare g in Δ = −g ν, which attracts if it is negative."),
  temperature: expression.describe("At which static and uniform stages fill the orbitals. Default 0."),
  atoms: perSpin.describe("The number that a static stage keeps: in all, or a list for a and b."),
  chemicalPotential: perSpin.describe("In its place: μ for both spins, or a list. Default: the uniform gas's."),
}).partial();

const stageKeys = z.strictObject({
  points: points.describe("Another resolution in the same box, from this stage on."),
  geometry: z.enum(GEOMETRIES).describe("Another geometry, of no fewer dimensions, from this stage on."),
  set: physicalKeys.describe("Physical keys that change from this stage on."),
}).partial().shape;

const uniform = z.strictObject({ task: z.literal("uniform"), ...stageKeys })
  .describe("Fills the lattice with the uniform gas, in closed form and whatever the potential.");

const parity = z.enum(["even", "odd"]);

const impose = z.strictObject({
  phase: expression.describe(
    "Δ takes the phase of this, and vanishes where it does: x + i * y, or sin(2 * pi * x / L).",
  ),
  turns: z.literal([2, 4]).describe("The state is the same after a half or a quarter turn about z."),
  winding: z.int().min(-16).max(16).describe("With turns: how often the phase of Δ winds on a whole turn. Default 0."),
  mirror: z.strictObject({ x: parity, y: parity, z: parity }).partial()
    .describe("The state is the same in these mirrors, but for the sign of Δ."),
  iterations: z.int().min(1).describe("Lets the state go free after so many. Default: never."),
}).partial();

const solve = z.strictObject({
  task: z.literal("static"),
  ...z.strictObject({
    tolerance: z.number().gt(0).describe(
      "Of the change in each energy, over E_FG, and of the number of atoms if that is given. Default 1e-6.",
    ),
    residual: z.number().gt(0).describe("Also wait until no potential changes by more than this share of eF."),
    maxIterations: z.int().min(1).max(1e6).describe("Default 500."),
    mixing: z.number().gt(0).max(1).describe("The share of the new values in a linear step. Default 0.5."),
    mix: z.enum(["potentials", "densities"]).describe("Default potentials."),
    history: z.int().min(0).max(40).describe("Steps that accelerate the mixing; 0 keeps it linear. Default 10."),
    linearSteps: z.int().min(1).describe("Before the acceleration begins. Default 3."),
    muRate: z.number().gt(0).max(10).describe("How strongly μ follows a given number of atoms, in eF. Default 0.5."),
    initial: z.strictObject({
      delta: expression.describe("Δ, of place; it may be complex."),
      meanField: perSpin.describe("V without V_ext, of place."),
    }).partial().describe("Where to start. Default: from the last stage's potentials, or the uniform gas's."),
    impose: impose.describe("Applied to the potentials in each iteration, to hold a vortex or a soliton."),
  }).partial().shape,
  ...stageKeys,
}).describe("Finds the self-consistent state.");

const evolve = z.strictObject({
  ...timingKeys("The step. Default: 0.0035 / eF, or less if the lattice needs it."),
  ...z.strictObject({
    method: z.enum(Object.keys(ADAMS) as (keyof typeof ADAMS)[]).describe("The Adams scheme. Default ab3am4."),
    start: z.enum(["taylor", "stationary"]).describe(
      "taylor, the default, begins with five Taylor steps. stationary takes the past to have stood still.",
    ),
    friction: z.strictObject({
      alpha: expression.describe("Damps currents; 5 to 10 is usual. It may depend on t, as may the others."),
      beta: expression.describe("Damps the pairing field; about 5."),
      gamma: expression.describe("Draws the number of atoms to a goal; about 0.1."),
      atoms: expression.describe("That goal. Default: the number at the stage's start."),
      density: expression.describe("ρ0, by which alpha is divided. Default: the uniform gas's."),
    }).partial().describe("Quantum friction, which cools the gas."),
    maxDrift: z.strictObject({
      atoms: z.number().gt(0).describe("As a share of their number. Default 0.001, if the stage conserves them."),
      energy: z.number().gt(0).describe("As a share of E_FG. Default 0.02, if the stage conserves it."),
    }).partial().describe("The run fails if these drift further from their values at the stage's start."),
  }).partial().shape,
  ...stageKeys,
}).describe("Follows the orbitals in time.");

const ownFunctional = z.strictObject({
  inverseCoupling: expression.describe("c in 1 / g = c − Λ / A."),
  energy: expression.default(0).describe("U, the density of the interaction energy without pairing."),
  inverseMass: expression.default(1).describe("A for spin a. That for b has the spins exchanged."),
});

const measure = z.strictObject({
  integral: expression.describe("Integrates this over the box."),
  max: expression.describe("The largest value of this on the grid."),
  phase: expression.describe("The argument of the integral of this."),
  over: expression.describe("With integral or phase: first divides by the integral of this."),
  chart: z.string().min(1).max(60).describe("The title of the chart to draw it on. Default: its own name."),
}).partial().refine(({ integral, max, phase, over }) => {
  const given = [integral, max, phase].filter((value) => value !== undefined);
  return given.length === 1 && (max === undefined || over === undefined);
}, { error: `one of "integral", "phase" and "max", the last without "over"` });

export const sldaSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("slda").describe("A superfluid Fermi gas, by a local density functional."),
  grid: z.strictObject({
    points: points.describe("Even numbers along x, y and z. With fewer axes the gas is strictly 1D or 2D."),
    spacing: expression.optional().describe("Between points, in a box about the origin. Default 1."),
    bounds: z.array(z.tuple([expression, expression])).min(1).max(3).optional()
      .describe("In its place: the two ends of each axis."),
  }).describe("The periodic box and its points."),
  geometry: z.enum(GEOMETRIES).optional().describe(
    "Whether the gas is uniform along y and z, along z, or not at all. Default: the first that a stage's keys allow.",
  ),
  functional: z.union([z.enum(["slda", "aslda", "sldae", "bdg"]), ownFunctional], {
    error: `"slda", "aslda", "sldae", "bdg", or your own with "inverseCoupling", "energy" and "inverseMass"`,
  }).default("slda").describe(
    "slda, aslda, sldae, bdg, or your own, in expressions of rho, rho_a, rho_b, polarisation, place and t.",
  ),
  effectiveMass: z.boolean().optional().describe("For sldae: false sets A = 1, and refits the rest. Default true."),
  currentTerms: z.boolean().optional().describe("false drops those that keep A ≠ 1 Galilean invariant. Default true."),
  regularisation: z.enum(["spherical", "cubic"]).optional().describe(
    "spherical, the default in 3D, keeps orbitals below a cutoff. cubic keeps all, and conserves the energy.",
  ),
  cutoff: expression.optional().describe("Ec, for spherical. Default: where the uniform gas's momenta reach π / dx."),
  regulator: expression.optional().describe("Your own Λ, of place and t."),
  density: perSpin.optional().describe(
    "Of the uniform gas that sets kF, eF and mu: in all, or a list. Default: from atoms or chemicalPotential.",
  ),
  ...physicalKeys.shape,
  measure: named(/^[A-Za-z]\w*$/, measure, 32).default({}).describe(
    "Your own observables, of place, t, rho, rho_a, rho_b, polarisation, delta, nu, tau_a, j_a_x and the like.",
  ),
  analysis: z.strictObject({ fit }).partial().optional().describe("Worked out as the run goes on."),
  output: outputSchema.unwrap().extend({
    fields: z.array(z.literal("psi")).max(1).default(["psi"]).describe("An empty list stores no frames."),
    quantities: z.array(z.enum(EXTRA_QUANTITIES)).max(EXTRA_QUANTITIES.length).optional()
      .describe("What frames hold beside the densities, Δ, the currents and the whole potential."),
  }).prefault({}).describe("What is stored, and how often. It never changes the result."),
  stages: z.array(z.discriminatedUnion("task", [uniform, solve, evolve])).min(1).max(MOST_STAGES).describe(
    "Each stage starts from the state that the last one left.",
  ),
  inherits: z.int().min(1).optional().describe("So many of the stages were run by another. Forking writes this."),
  ...steeringKeys,
});

export type SldaSpec = z.output<typeof sldaSchema>;
export type StaticSpec = z.output<typeof solve>;
export type EvolveSpec = z.output<typeof evolve>;
