import * as z from "zod";

export const MOST_POINTS = 10_000;

const value = z.union([z.number(), z.string()], { error: "a number or an expression in quotes" });

const range = z.strictObject({
  from: value.describe("The first value."),
  to: value.describe("The last value."),
  count: z.int().min(2).max(MOST_POINTS).optional().describe("How many values, with both ends."),
  step: value.optional().describe("In place of count: the distance between values."),
  scale: z.enum(["linear", "log"]).default("linear").describe("On a log scale the values have equal ratios."),
});
export type SweepRange = z.output<typeof range>;

const seed = z.int().min(0).max(2 ** 32 - 1);

export const sweepKey = z.strictObject({
  parameters: z.record(
    z.string(),
    z.union([z.array(value).min(1).max(MOST_POINTS), range], {
      error: `a list of values, or a range such as { "from": 0, "to": 1, "count": 11 }`,
    }),
  ).default({}).describe("A list of values or a range for each. Every combination is run."),
  seeds: z.union([z.int().min(1).max(MOST_POINTS), z.array(seed).min(1).max(MOST_POINTS)], {
    error: "a number of seeds, or a list of them",
  }).optional().describe("Repeats each combination with these seeds, or with so many, counting up from the spec's."),
  maxFailures: z.int().min(1).default(10).describe("The sweep halts when so many points fail in a row."),
}).describe("Makes the spec a set of runs that differ in parameters and seed.");
