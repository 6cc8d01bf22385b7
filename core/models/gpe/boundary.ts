/** What holds on the walls of a basis of differences. */
import * as z from "zod";
import type { Axis } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import type * as R from "../../numerics/formula/real.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { anyQuantity, quantity } from "../../spec/schema.ts";
import { Probe } from "../grid/probe.ts";
import type { Located } from "../grid/problem.ts";
import type { TermReader } from "../grid/term_reader.ts";

const NAMED = ["zero", "msd", "no-laplacian", "one-sided", "held"] as const;

export const boundarySchema = z.union(
  [z.enum(NAMED), z.strictObject({ values: anyQuantity }), z.strictObject({ frequency: quantity("1 / time") })],
  { error: `one of ${NAMED.join(", ")}, or {"values": ψ}, or {"frequency": ω}` },
);

export type BoundarySpec = z.output<typeof boundarySchema>;

export type Boundary =
  | { kind: Exclude<typeof NAMED[number], "zero"> }
  | { kind: "values"; values: C.Complex }
  | { kind: "frequency"; frequency: R.Formula };

/** Nothing, if all walls of the grid are hard. */
export function readBoundary(
  [given, path]: Located<BoundarySpec>,
  terms: TermReader,
  time: number,
): Boundary | undefined {
  const isAll = (basis: string) => terms.axes.every((axis) => axis.basis === basis);
  if (given === "zero") return terms.axes[0].isOpen ? { kind: "values", values: C.complex(0) } : undefined;
  const hasValues = typeof given === "object" && "values" in given;
  if (!isAll("finite-difference") && !(hasValues && isAll("compact"))) {
    const remedy = isAll("compact") ? `give {"values": ψ}, or use` : "remove it, or use";
    refuse(path, `${quote(given)} cannot be imposed on this basis; ${remedy} "finite-difference" along every axis`);
  }
  if (typeof given === "string") return { kind: given };
  if ("values" in given) return { kind: "values", values: terms.complex([given.values, [...path, "values"]], time) };
  return { kind: "frequency", frequency: terms.real([given.frequency, [...path, "frequency"]], time) };
}

/** A probe of the two walls across each axis. */
export const wallProbes = (axes: readonly Axis[], formula: R.Formula) =>
  axes.map((wall) =>
    new Probe(axes.map((axis) => axis === wall ? { ...axis, points: 2, basis: "sine" } : axis), [formula])
  );

/** Below this share of the peak density, the phase's rate of change next to a wall is mostly error. */
const LEAST_ON_WALL = 1e-4;

/** The modulus-squared condition divides by ψ next to the wall. */
export function checkFillsBox(axes: readonly Axis[], initial: C.Complex, time: number, path: Located[1]): void {
  const density = C.absSquared(initial), peak = Math.max(...new Probe(axes, [density]).values(density, time));
  for (const probe of wallProbes(axes, density)) {
    const thin = probe.values(density, time).findIndex((value) => value < LEAST_ON_WALL * peak);
    if (thin < 0) continue;
    refuse(
      path,
      `"msd" needs gas all along the walls, but there is next to none at ${
        probe.describe(thin)
      }; for a cloud use "zero"`,
    );
  }
}
