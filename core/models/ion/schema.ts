import * as z from "zod";
import { commonKeys, MOST_STAGES, outputSchema, quantity } from "../../spec/schema.ts";
import { steeringKeys } from "../../spec/steering.ts";
import { speciesKey } from "../../spec/units/system.ts";
import { electrodeKeys, fieldsStage } from "./fields/keys.ts";
import { length, place } from "./keys.ts";
import { crystalStage, evolveStage, ionsKey, shuttleStage, trapStage } from "./motion/keys.ts";
import { gateStage, gridKey, laserKey, phaseGateStage, statesStage, transportStage } from "./quantum/keys.ts";

const side = z.int().min(8).max(512), range = z.tuple([length, length]);

export const ionSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("ion").describe("Trapped ions, from the electrodes to a gate."),
  species: speciesKey.optional()
    .describe(`The ion, such as "40Ca+", or its mass. Without it ħ, the mass, the charge and 4π ε0 are 1.`),
  units: z.strictObject({
    length: z.enum(["um", "µm", "mm"]).describe("Also of plain numbers. Default mm."),
    time: z.enum(["us", "µs", "ms"]).describe("Default µs."),
  }).partial().optional().describe("With a species: the units of the results."),
  ...electrodeKeys,
  drive: quantity("1 / time").optional().describe("Ω, the frequency of the rf."),
  centre: place.default([0, 0, 0]).describe("About where the ions are. The axis passes through it."),
  ions: ionsKey,
  grid: gridKey,
  laser: laserKey,
  view: z.strictObject({
    plane: z.enum(["xy", "xz", "yz"]).describe("Through the centre. Default xy."),
    points: z.tuple([side, side]).describe("Default [96, 48]."),
    bounds: z.tuple([range, range]).describe("Default: most of the way to the metal, and along any shuttle."),
  }).partial().optional().describe("The picture of the potential and the ions."),
  output: outputSchema,
  stages: z.array(z.discriminatedUnion("task", [
    fieldsStage,
    trapStage,
    crystalStage,
    shuttleStage,
    evolveStage,
    statesStage,
    transportStage,
    phaseGateStage,
    gateStage,
  ])).min(1).max(MOST_STAGES).describe("Each stage works with what those before it have found."),
  sliders: steeringKeys.sliders,
  steering: steeringKeys.steering,
});

export type IonSpec = z.output<typeof ionSchema>;
