import * as z from "zod";
import { expression, quantity } from "../../../spec/schema.ts";
import { electrodeNames, length, limits, set } from "../keys.ts";

export const MOST_POINTS = 1024, MOST_CONTROL_STEPS = 100_000;

export const gridKey = z.strictObject({
  points: z.tuple([z.int().min(16).max(MOST_POINTS)]).default([128]).describe("A power of two, as [n]."),
  bounds: z.tuple([z.tuple([length, length])]).optional()
    .describe("As [[min, max]]. Without them the grid fits the well, and travels with the ion."),
}).prefault({}).describe("For the wave packet along x.");

export const statesStage = z.strictObject({
  task: z.literal("states"),
  count: z.int().min(1).max(100).default(4).describe("How many."),
  method: z.enum(["fourier-grid", "numerov"]).default("fourier-grid").describe("Numerov's is of fourth order."),
  set,
}).describe("Finds the lowest states of an ion along x, in the static voltages.");

const learningKeys = {
  steps: z.int().min(2).max(MOST_CONTROL_STEPS).default(2000).describe("The controls are held during each."),
  iterations: z.int().min(0).max(1e5).default(50).describe("Stop after so many; 0 only tries the guess."),
  goal: z.number().gt(0).max(1).optional().describe("Stop at this fidelity."),
  method: z.enum(["krotov", "gradient", "bfgs"]).default("krotov").describe("The last two search along a line."),
  lambda: z.number().gt(0).optional().describe("λ, which a change is divided by. Default: one that is safe."),
};

export const transportStage = z.strictObject({
  task: z.literal("transport"),
  duration: quantity("time").optional().describe("Default: that of the last shuttle or transport."),
  electrodes: electrodeNames.optional().describe("Those to vary. Default: the last ramps', or else all without rf."),
  limits: limits.optional().describe("For those that have none of their own. Default: the last ramps'."),
  ...learningKeys,
  shape: expression.optional().describe("S(t), which a change is multiplied by. Default: sin²(π t / duration)."),
  propagator: z.enum(["split", "chebyshev"]).default("split").describe("Chebyshev's series is exact for a step."),
  aim: z.boolean().optional()
    .describe("On a travelling grid: first corrects the guess so that a classical ion arrives at rest. Default true."),
  set,
}).describe(
  "Improves the present voltages in time, to take the ground state of their first well to that of their last.",
);

const rate = quantity("1 / time");

export const laserKey = z.strictObject({
  rabi: rate.describe("R, the Rabi frequency of the carrier."),
  lambDicke: expression.optional().describe("η."),
  wavelength: quantity("length").optional().describe("In its place: η then follows, for the ions' common motion."),
  angle: expression.optional().describe("With a wavelength: between the beam and x. Default 0."),
  modeFrequency: rate.optional().describe("ω. Default: that of the present well along x, or 1."),
  detuning: rate.optional().describe("δ of the phase gate's pulses. Default ω, the blue sideband."),
  levels: z.int().min(3).max(40).default(10).describe("Fock states."),
  ideal: z.boolean().optional().describe("Keeps only the resonant coupling, to first order in η."),
}).optional().describe("For the gates.");

export const phaseGateStage = z.strictObject({
  task: z.literal("phase-gate"),
  duration: quantity("time").optional().describe("Default: that of the composite sequence."),
  guess: expression.optional().describe("The laser's phase, of t. Default: the last one found, or 0."),
  ...learningKeys,
  shape: expression.optional().describe("S(t), which a change is multiplied by. Default 1."),
}).describe("Finds the laser phase in time that makes the phase gate between an ion's spin and its motion.");

const pulse = z.strictObject({
  area: expression.describe("η R times its duration, such as pi."),
  phase: expression.default(0).describe("Of the laser."),
});

export const gateStage = z.strictObject({
  task: z.literal("gate"),
  pulses: z.union([z.enum(["composite", "found"]), z.array(pulse).min(1).max(200)], {
    error: `"composite", "found", or a list of pulses such as {"area": "pi", "phase": 0}`,
  }).default("composite").describe(`Of the phase gate: "composite", "found" by the last phase-gate stage, or a list.`),
  cnot: z.boolean().optional().describe("Builds the controlled NOT of two ions around it."),
}).describe("Plays a sequence of pulses, and reports the gate that it makes.");

export type StatesSpec = z.output<typeof statesStage>;
export type LearningSpec = z.output<z.ZodObject<typeof learningKeys>> & { shape?: number | string };
export type TransportSpec = z.output<typeof transportStage>;
export type PhaseGateSpec = z.output<typeof phaseGateStage>;
export type GateSpec = z.output<typeof gateStage>;
