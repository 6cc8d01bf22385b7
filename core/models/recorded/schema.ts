import * as z from "zod";
import { LONGEST_NAME, MOST_ENTRIES } from "../../formats/wdata/header.ts";
import { commonKeys } from "../../spec/schema.ts";

const word = z.string().min(1).max(LONGEST_NAME);

const axis = z.strictObject({
  name: z.enum(["x", "y", "z"]),
  points: z.int().min(1),
  first: z.number().describe("Where its first point lies."),
  step: z.number().positive(),
  unit: word.optional(),
  nodes: z.array(z.number()).optional().describe("Where its points lie, if they are uneven."),
});

const component = z.strictObject({
  name: z.string().min(1).max(2 * LONGEST_NAME),
  kind: z.enum(["density", "real", "complex"]),
  vector: word.optional().describe("The vector that it belongs to."),
  isShown: z.boolean().optional().describe("It is in the dashboard's first picture."),
});

const { $schema, version, name, description } = commonKeys;

export const recordedSchema = z.strictObject({
  ...{ $schema, version, name, description },
  model: z.literal("recorded").describe(
    "Fields from another program, as `coldcloud import` writes them. It never runs.",
  ),
  axes: z.array(axis).min(1).max(3).describe("Those along which values are stored."),
  across: z.array(axis).max(2).optional().describe("Further ones, along which the fields are uniform."),
  components: z.array(component).min(1).max(3 * MOST_ENTRIES).describe("What each component of `psi` holds."),
  constants: z.record(word, z.number()).default({}),
  links: z.record(word, word).default({}).describe("Second names of variables."),
  units: z.record(word, word).default({}).describe("Of variables and constants."),
  timeUnit: word.optional(),
  interval: z.number().positive().optional().describe("Between frames, if they are even."),
  precision: z.enum(["single", "double"]).describe("Of the stored frames."),
});
