/** The keys of the stages that change the state at a stroke. */
import * as z from "zod";
import { expression, quantity } from "../../../spec/schema.ts";

export const MOST_VORTICES = 2000;

const axis = z.enum(["x", "y", "z"]);

const vortex = z.strictObject({
  at: z.array(expression).length(2).meta({ unit: "length" }).describe("Where, in the plane across its line."),
  charge: z.int().min(-6).max(6).default(1).describe(
    "Turns of the phase from that plane's first axis to its second.",
  ),
});

const soliton = z.strictObject({
  at: quantity("length").default(0).describe("Where on that axis."),
  along: axis.default("x").describe("The axis that it moves along."),
  speed: expression.default(0).describe("As a share of the speed of sound, between -1 and 1."),
});

export const imprintKeys = {
  task: z.literal("imprint"),
  vortices: z.array(vortex).max(MOST_VORTICES).optional().describe(`As in [{"at": [1, 0], "charge": -1}].`),
  randomVortices: z.int().min(1).max(MOST_VORTICES).optional()
    .describe("So many more, of alternating sign, at places in the dense gas that the seed decides."),
  along: axis.optional().describe("In 3D: the direction of the vortices' lines. Default z."),
  solitons: z.array(soliton).max(100).optional().describe(`Dark ones, as in [{"at": 2, "speed": 0.5}].`),
  healingLength: quantity("length").optional()
    .describe("Of the cores, or 0 to imprint only their phase. Default: that of the gas at each."),
  kick: z.union([expression, z.array(expression).min(1).max(3)], {
    error: "a wavenumber along x, or one for each axis",
  })
    .meta({ unit: "1 / length" }).optional().describe("q in exp(i q·r): along x, or one for each axis."),
  factor: expression.optional().describe("Any complex function of x, y and z to multiply ψ by."),
  component: z.string().optional().describe("Default: all."),
};

export const wignerKeys = {
  task: z.literal("wigner"),
  cutoff: quantity("energy").optional().describe("Fills only the waves of up to this kinetic energy. Default: all."),
};
