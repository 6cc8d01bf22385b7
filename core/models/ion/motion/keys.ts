import * as z from "zod";
import { type IntegratorName, INTEGRATORS } from "../../../numerics/mechanics.ts";
import { expression, quantity } from "../../../spec/schema.ts";
import { speciesKey } from "../../../spec/units/system.ts";
import { timingKeys } from "../../marching/keys.ts";
import { electrodeNames, length, limits, place, set } from "../keys.ts";

export const MOST_IONS = 100, MOST_TRAP_STEPS = 20_000;

const speed = quantity("length / time"), integrator = z.enum(Object.keys(INTEGRATORS) as IntegratorName[]);

const ion = z.strictObject({
  position: place.describe("Default: the centre, or where a crystal stage puts it."),
  velocity: z.tuple([speed, speed, speed]).describe("Default: at rest."),
  species: speciesKey.describe("In place of the common one."),
}).partial();

export const ionsKey = z.union([z.int().min(1).max(MOST_IONS), z.array(ion).min(1).max(MOST_IONS)], {
  error: `a number of ions up to ${MOST_IONS}, or a list of them, each with a position, a velocity or a species`,
}).default(1).describe("How many, or a list of them.");

export const trapStage = z.strictObject({
  task: z.literal("trap"),
  method: integrator.default("lobatto").describe("Follows one period of the drive."),
  steps: z.int().min(10).max(MOST_TRAP_STEPS).default(500).describe("In that period."),
  set,
}).describe("Finds the well nearest to the centre, its Mathieu parameters, secular frequencies and pseudopotential.");

export const crystalStage = z.strictObject({ task: z.literal("crystal"), set })
  .describe("Puts the ions at rest in their equilibrium in the pseudopotential, and finds their normal modes.");

export const evolveStage = z.strictObject({
  ...timingKeys("The step. Default: a hundredth of the drive's period, or without one 1e-4 of the duration."),
  method: integrator.default("verlet").describe("The Euler methods are there to show how they fail."),
  tolerance: z.number().min(1e-14).lt(1).optional()
    .describe("For dormand-prince, which cuts dt as it must: the relative error of a step. Default 1e-9."),
  secular: z.boolean().optional().describe("The pseudopotential stands in for the drive."),
  damping: quantity("1 / time").optional().describe("The rate at which friction takes the velocities away."),
  shift: z.array(place).min(1).max(MOST_IONS).optional().describe("First moves each of the first ions by this much."),
  restart: z.boolean().optional().describe("Begins as the first evolve stage after the last crystal or ramp did."),
  set,
}).describe("Follows the ions in the fields and in one another's.");

export const shuttleStage = z.strictObject({
  task: z.literal("shuttle"),
  from: length.describe("The x of the well at first."),
  to: length.optional().describe("And in the end. Without it the well stays, and later stages hold its voltages."),
  duration: quantity("time").optional().describe("Of the move."),
  path: expression.optional().describe(
    "The share of the way, of t. Default: a polynomial that starts and ends smoothly.",
  ),
  intervals: z.int().min(1).max(20_000).default(400).describe("Of the table of voltages."),
  frequency: quantity("1 / time").optional().describe("Of the well, along x."),
  well: expression.optional().describe("In its place: the potential to make, of x and the well's place x0."),
  electrodes: electrodeNames.optional().describe("Those to use. Default: all without rf."),
  limits: limits.optional().describe("For those that have none of their own."),
  window: length.optional().describe(
    "How far the fit reaches to each side. Default: a third of the way to the metal, or 1.",
  ),
  points: z.int().min(3).max(400).default(41).describe("In the window."),
  alpha: z.number().gt(0).optional().describe("α, the weight of the distance from u0. Default: 5e-4 of the norm of A."),
  towards: z.enum(["present", "previous"]).default("present")
    .describe("u0: the voltages before this stage, or those of the last place."),
  offset: z.boolean().default(true).describe("A constant may be added to the well."),
  restrain: z.enum(["weights", "alpha"]).default("weights")
    .describe("To keep the limits: shrink the weight of an electrode that passes them, or raise α."),
  set,
}).describe("Finds the voltages that make a well and move it along x. Later stages follow them.");

export type IonKeys = z.output<typeof ion>;
export type TrapSpec = z.output<typeof trapStage>;
export type EvolveSpec = z.output<typeof evolveStage>;
export type ShuttleSpec = z.output<typeof shuttleStage>;
