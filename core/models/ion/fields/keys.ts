import * as z from "zod";
import { NAME } from "../../../spec/expression/parse.ts";
import { anyQuantity, expression, named } from "../../../spec/schema.ts";
import { length, limits, MOST_ELECTRODES, place, set, voltage } from "../keys.ts";

const shapeOf = <const Name extends string, Keys extends z.ZodRawShape>(name: Name, keys: Keys) =>
  z.strictObject({
    shape: z.literal(name),
    ...keys,
    refine: z.number().min(0.01).max(100).optional().describe("Its panels are so many times finer. Default 1."),
  });

const shape = z.discriminatedUnion("shape", [
  shapeOf("rod", {
    from: place.describe("The middle of one end."),
    to: place.describe("And of the other."),
    radius: length.describe("Of its side."),
    bore: length.optional().describe("The radius of a hole along it, for a tube or a flat ring."),
  }),
  shapeOf("box", { from: place.describe("One corner."), to: place.describe("The opposite one.") }),
  shapeOf("plate", { corners: z.array(place).min(3).max(4).describe("Of a flat sheet of no thickness, in order.") }),
  shapeOf("ring", {
    centre: place.default([0, 0, 0]).describe("Of the hole."),
    axis: z.tuple([expression, expression, expression]).default([1, 0, 0]).describe("Through the hole."),
    radius: length.describe("To the middle of the wire."),
    wire: length.describe("The wire's own radius."),
  }),
  shapeOf("sphere", { centre: place.default([0, 0, 0]).describe("Its middle."), radius: length.describe("Its size.") }),
  shapeOf("stl", {
    file: z.string().max(200).regex(/\.stl$/i, { error: "a name that ends in .stl" }).describe("Beside the spec."),
    solid: z.string().max(200).optional().describe("The name of one solid in a text file. Default: all of them."),
    scale: length.default(1).describe("The length that 1 in the file stands for."),
    shift: place.default([0, 0, 0]).describe("Added after that."),
  }),
]);

const electrode = z.strictObject({
  shapes: z.array(shape).min(1).max(64).optional().describe("Its metal."),
  potential: expression.meta({ mustBe: `a pure number; divide x, y and z by a length, as in "(x / 2 mm)^2"` })
    .optional().describe("In place of shapes: its potential at 1 V, of x, y and z."),
  source: anyQuantity.optional().describe("In place of shapes, on a grid: ∇²Φ at 1 V, with all metal grounded."),
  voltage: voltage.default(0).describe("Static, in volts. It may depend on t."),
  rf: voltage.optional().describe("The amplitude of its drive, which is half of peak to peak."),
  limits: limits.optional().describe("The least and the greatest voltage that a shuttle or a transport may give it."),
}).refine(
  ({ shapes, potential, source }) => [shapes, potential, source].filter((own) => own !== undefined).length === 1,
  {
    error: `one of "shapes", "potential" and "source"`,
  },
);

export const electrodeKeys = {
  electrodes: named(NAME, electrode, MOST_ELECTRODES).default({}).describe("By name. x is the axis of the trap."),
  mesh: z.strictObject({
    size: length.optional().describe("The mean side of a panel. Default: what makes about 3000 of them."),
    graded: z.boolean().default(true).describe("Panels narrow towards the edges of a shape."),
    mirrors: z.boolean().default(true).describe("Looks for mirror planes at x, y and z = 0, and folds them in."),
  }).prefault({}).describe("How shapes are cut into panels."),
};

const perAxis = <Item extends z.ZodType>(item: Item) => z.array(item).min(1).max(3);

export const fieldsStage = z.strictObject({
  task: z.literal("fields"),
  method: z.enum(["boundary-elements", "finite-differences", "finite-elements"]).default("boundary-elements")
    .describe("The last two are baselines, in a grounded box."),
  solver: z.enum(["dense", "multipole", "sor", "gmres"]).optional()
    .describe("Default: dense up to 6000 unknowns and then multipole, and on a grid sor."),
  tolerance: z.number().gt(0).lt(1).optional().describe("Of the residual. Default 1e-6, and on a grid 1e-10."),
  grid: z.strictObject({
    points: perAxis(z.int().min(3).max(1e6)).describe("Along each axis, with both walls."),
    bounds: perAxis(z.tuple([length, length])).describe("The walls."),
    nodes: perAxis(z.array(length).min(3).max(2000)).describe("In place of both: where the points lie."),
  }).partial().optional().describe(
    "For the baselines. With fewer than three axes it is a section at z = 0, and y = 0.",
  ),
  probes: z.array(place).min(1).max(100).optional().describe("Where to report the potentials. Default: the centre."),
  verify: z.boolean().optional().describe("Compares the multipole product with the direct sum on every panel."),
  set,
}).describe("Finds the potential of each electrode at 1 V, with all others grounded.");

export type ShapeSpec = z.output<typeof shape>;
export type FieldsSpec = z.output<typeof fieldsStage>;
