import { type Axis, spacing } from "../axis.ts";
import * as C from "../formula/complex.ts";
import * as R from "../formula/real.ts";
import type { LineMap } from "./full.ts";

/** The values of z + 1/z at which A - s B vanishes, for the stencils A of a spline's values and B of its curvature. */
function zerosOf({ basis }: Axis, s: C.Complex): C.Complex[] {
  const entry = (a: number, b: number) => C.sub(C.complex(a), C.scale(s, b));
  // Cubic: A = w + 4 and B = w - 2. Quintic: A = w² + 26 w + 64 and B = w² + 2 w - 8.
  if (basis === "cubic-spline") return [C.div(entry(-4, 2), entry(1, 1))];
  const middle = C.div(entry(-13, -1), entry(1, 1)), product = C.div(entry(64, -8), entry(1, 1));
  const spread = C.sqrt(C.sub(C.mul(middle, middle), product));
  return [C.add(middle, spread), C.sub(middle, spread)];
}

/**
 * z ← (1 - i a ∂²/2)⁻¹ (1 + i a ∂²/2) z for the periodic spline through z: the cyclic band system of Wang (2023), in
 * O(points). A symmetric circulant is a product of factors (1 - r S) (1 - r / S), each undone by one recurrence.
 */
export function splineCayley(axis: Axis, a: R.Formula): LineMap {
  const one = C.complex(1), s = C.complex(0, R.mul((axis.basis === "cubic-spline" ? 3 : 10) / spacing(axis) ** 2, a));
  // Of the two roots of r + 1/r = w, the principal square root picks the one inside the unit circle.
  const roots = zerosOf(axis, s).map((w) => {
    const inverse = C.div(C.complex(2), w);
    return C.div(inverse, C.add(one, C.sqrt(C.sub(one, C.mul(inverse, inverse)))));
  });
  // This leaves a constant as it is.
  const phase = C.unit(R.mul(4, R.sum(roots.map((r) => C.arg(C.sub(one, r))))));
  return (tile, z) => {
    const { place } = z,
      backwards = { ...place, base: place.base + place.stride * (axis.points - 1), stride: -place.stride };
    for (const r of roots) {
      const factors = [r, C.div(one, C.sub(one, C.pow(r, C.complex(axis.points))))].map((value) => tile.uniform(value));
      for (const line of [place, backwards]) tile.code.emit("recurCyclic", axis.points, [line, ...factors]);
    }
    tile.multiply(z, phase);
  };
}
