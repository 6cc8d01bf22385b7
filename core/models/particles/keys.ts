/** Keys that the models of particles share. */
import * as z from "zod";
import { anyQuantity, expression, quantity, type UnitName } from "../../spec/schema.ts";

export const MOST_PARTICLES = 1e8;

export const vector = (unit: UnitName) => z.array(expression).length(3).meta({ unit });
export const oneOrThree = (unit?: UnitName) =>
  z.union([expression, z.array(expression).length(3)], { error: "one value, or a list for x, y and z" }).meta({ unit });
export const bounds = z.array(z.tuple([expression, expression])).meta({ unit: "length" });

export const seed = z.int().min(0).max(2 ** 32 - 1).default(1).describe("Of the random numbers.");

export const forceKeys = {
  trap: oneOrThree("1 / time").describe("Adds m ω² x² / 2 along each axis; ω may depend on t."),
  potential: quantity("energy").describe("V, of x, y, z and t."),
};

export const meanKeys = {
  mean: anyQuantity.describe("Averages this over the atoms."),
  chart: z.string().min(1).max(60).optional().describe("The title of the chart to draw it on. Default: its own name."),
};
