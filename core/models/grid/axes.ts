/** The `grid` key of a spec. */
import * as z from "zod";
import { type Axis, BASES, type Basis, DIAGONAL_BASES } from "../../numerics/axis.ts";
import { MOST_DVR_POINTS } from "../../numerics/dvr.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { expression } from "../../spec/schema.ts";

const boxKeys = {
  points: z.array(z.int().min(4)).min(1).max(3).describe("Points along x, y and z; one to three axes."),
  bounds: z.array(z.tuple([expression, expression])).min(1).max(3).meta({
    unit: "length",
    description: "The two ends of each axis.",
  }),
};

const basisKey = (bases: Basis[]) =>
  z.preprocess((value) => typeof value === "string" ? [value] : value, z.array(z.enum(bases)).min(1).max(3))
    .meta({ type: ["string", "array"] }).default(["fourier"])
    .describe(`For all axes, or a list with one for each: ${bases.join(", ")}.`);

/** For a model that needs the second derivative to be a product in a series. */
export const diagonalGridSchema = z.strictObject({ ...boxKeys, basis: basisKey(DIAGONAL_BASES) })
  .describe("The box and its points.");

export const gridSchema = diagonalGridSchema.extend({
  basis: basisKey(BASES),
  order: z.literal([2, 4, 6]).optional().describe("Of the compact basis. Default 6."),
  shape: expression.optional()
    .describe(
      "Of the gaussian-rbf basis: α, the spacing over the Gaussians' width. 0 gives sinc functions. Default 0.1.",
    ),
  product: z.enum(["direct", "fft", "solved"]).optional()
    .describe("How the gaussian-rbf and fractional bases apply their matrix. Default: the faster of direct and fft."),
}).describe("The box and its points.");

export type GridSpec = z.output<typeof gridSchema>;

/** From here on the Gaussians' cardinal function is no longer the closed form. */
const LARGEST_SHAPE = 0.726;
/** A solve is ill-conditioned below this shape, and slow above this many points, as a direct product is further up. */
const LEAST_SOLVED_SHAPE = 0.3, MOST_POINTS = { solved: 400, direct: 4096, fft: Infinity };

function checkBases({ points, basis, order, shape, product }: GridSpec): void {
  const has = (name: Basis) => basis.includes(name),
    alone = basis.find((name) => name === "compact" || name === "fractional");
  if (alone && basis.some((name) => name !== alone)) {
    refuse(["grid", "basis"], `is ${quote(basis)}, but ${quote(alone)} goes with no other basis; give it for all axes`);
  }
  if (has("compact") && points.length !== 2) {
    refuse(
      ["grid", "basis"],
      `"compact" is for two axes, and the grid has ${points.length}; use "sine" or "finite-difference"`,
    );
  }
  const fewest = has("compact") ? 7 : has("quintic-spline") ? 5 : 0, most = MOST_POINTS[product ?? "fft"];
  if (points.some((count) => count < fewest)) {
    refuse(["grid", "points"], `is ${quote(points)}; give this basis at least ${fewest} on each axis`);
  }
  const crowded = points.findIndex((count, i) =>
    count > MOST_DVR_POINTS && ["hermite", "lobatto"].includes(basis[i] ?? basis[0])
  );
  if (crowded >= 0) {
    refuse(
      ["grid", "points"],
      `is ${quote(points)}; give this basis at most ${MOST_DVR_POINTS} on an axis, or use "fourier"`,
    );
  }
  const needs = (key: string, value: unknown, fits: boolean, bases: string) =>
    value === undefined || fits ||
    refuse(["grid", key], `${quote(value)} belongs to the basis ${bases}; choose that, or remove it`);
  needs("order", order, has("compact"), `"compact"`);
  needs("shape", shape, has("gaussian-rbf"), `"gaussian-rbf"`);
  needs("product", product, has("gaussian-rbf") || has("fractional") && product !== "solved", `"gaussian-rbf"`);
  if (points.some((count) => count > most)) {
    refuse(["grid", "product"], `${quote(product)} is for up to ${most} points on an axis; use "fft"`);
  }
}

function readShape({ shape = 0.1, product }: GridSpec, scope: Scope): number {
  const path = ["grid", "shape"],
    value = scope.number(shape, path),
    least = product === "solved" ? LEAST_SOLVED_SHAPE : 0;
  if (value >= least && value < LARGEST_SHAPE) return value;
  refuse(
    path,
    `${quote(shape)} is outside the range of this ${
      least ? "product" : "basis"
    }; give ${least} or more, and less than ${LARGEST_SHAPE}`,
  );
}

/** With `isOpen`, the field need not vanish on the walls of a basis of differences. */
export function readAxes(grid: GridSpec, scope: Scope, isOpen = false): Axis[] {
  const { points, bounds, basis: bases, order, product } = grid;
  const oneEach = (key: string, value: unknown[], what: string) =>
    refuse(["grid", key], `is ${quote(value)}, but "points" has ${points.length}; give ${what} for each axis`);
  if (bounds.length !== points.length) oneEach("bounds", bounds, "one [min, max]");
  if (bases.length !== 1 && bases.length !== points.length) oneEach("basis", bases, "one for all or one");
  checkBases(grid);
  return points.map((count, axis) => {
    const path = ["grid", "bounds", axis], [min, max] = bounds[axis].map((end, i) => scope.number(end, [...path, i]));
    if (!(max > min && max - min < Infinity)) refuse(path, `is ${quote(bounds[axis])}; give the lower end first`);
    const basis = bases[axis] ?? bases[0];
    return {
      ...{ points: count, min, max, basis, order, product },
      isOpen: isOpen && (basis === "finite-difference" || basis === "compact"),
      shape: basis === "gaussian-rbf" ? readShape(grid, scope) : undefined,
    };
  });
}
