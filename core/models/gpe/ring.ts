/** A vortex ring about the z axis, in the flow that holds it still: Caplan and Carretero-González (2011), Section 4. */
import { type Axis, position, spacing } from "../../numerics/axis.ts";
import { BandMatrix } from "../../numerics/banded.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { vortexAt } from "../../numerics/vortex_profile.ts";
import { RunFailure } from "../../run/model.ts";
import type { Context } from "../grid/context.ts";

export interface Ring {
  /** In healing lengths. */
  radius: number;
  healingLength: number;
  /** √(μ / g) */
  amplitude: number;
}

/** Below this radius the formula for the speed fails, and soon the ring closes up. */
export const SMALLEST_RING = 2.5;
/** In healing lengths: how far the solution reaches beyond the box, and the coarsest spacing that resolves a core. */
const MARGIN = 6, COARSEST = 0.8;
const MOST_NODES = 100, MOST_STEPS = 40, CONVERGED = 1e-9;

type Value = [re: number, im: number];
type Solution = (i: number, j: number) => Value;

/** The half plane z > 0, with nodes in the middle of their cells. All is in units of the healing length. */
export function ringGrid(axes: readonly Axis[], { healingLength }: Ring) {
  const [x, y, z] = axes.map(({ min, max }) => Math.max(-min, max) / healingLength);
  const reaches = [Math.hypot(x, y) + MARGIN, z + MARGIN];
  // With the run's own spacing, the errors of the differences are those that the run will make.
  const h = Math.max(spacing(axes[2]) / healingLength, Math.max(...reaches) / MOST_NODES);
  const [rings, layers] = reaches.map((reach) => Math.ceil(reach / h));
  return { h, rings, layers, resolves: h <= COARSEST };
}

/**
 * Solves -∇²ψ + (|ψ|² - μ) ψ = 0 in (ρ, z), with ψ(ρ, -z) = ψ(ρ, z)*, by Newton's method from a like ring or else a
 * pair of vortices. The Jacobian is a band matrix. Returns ψ at any node, those beyond the edges being the mirror image
 * or the pair.
 */
function solveRing({ h, rings, layers }: ReturnType<typeof ringGrid>, radius: number, like?: Solution): Solution {
  const wavenumber = (Math.log(8 * radius) - 0.615) / radius / 2, mu = 1 + (2 * Math.sin(wavenumber * h / 2) / h) ** 2;
  const rho = new R.Variable(), z = new R.Variable();
  const pair = C.mul(vortexAt(R.sub(rho, radius), z, 1), vortexAt(R.add(rho, radius), z, -1));
  const parts = C.parts(C.mul(pair, C.unit(R.mul(wavenumber, z)))).map(R.evaluator);
  const seed = (
    i: number,
    j: number,
  ) => ([rho.value, z.value] = [(i + 0.5) * h, (j + 0.5) * h], parts.map((part) => part()) as Value);
  const size = 2 * rings * layers, indexOf = (i: number, j: number) => 2 * (i * layers + j);
  const psi = new Float64Array(size);
  for (let i = 0; i < rings; i++) for (let j = 0; j < layers; j++) psi.set((like ?? seed)(i, j), indexOf(i, j));
  const at = (i: number, j: number): Value => {
    if (i < 0) return at(-1 - i, j);
    if (j < 0) return at(i, -1 - j).map((part, k) => k ? -part : part) as Value;
    return i < rings && j < layers ? [psi[indexOf(i, j)], psi[indexOf(i, j) + 1]] : seed(i, j);
  };
  for (let step = 0; step < MOST_STEPS; step++) {
    const jacobian = new BandMatrix(size, 2 * layers + 1), change = new Float64Array(size);
    for (let i = 0; i < rings; i++) {
      for (let j = 0; j < layers; j++) {
        const here = at(i, j), row = indexOf(i, j), diagonal = 4 / h ** 2 + here[0] ** 2 + here[1] ** 2 - mu;
        const neighbours = [[i - 1, j, i / (i + 0.5)], [i + 1, j, (i + 1) / (i + 0.5)], [i, j - 1, 1], [i, j + 1, 1]];
        for (const part of [0, 1]) {
          change[row + part] = diagonal * here[part];
          for (const other of [0, 1]) {
            jacobian.add(row + part, row + other, 2 * here[part] * here[other] + (part === other ? diagonal : 0));
          }
          for (const [a, b, weight] of neighbours) {
            change[row + part] -= weight / h ** 2 * at(a, b)[part];
            if (a < 0 || a >= rings || b >= layers) continue;
            jacobian.add(row + part, indexOf(a, Math.max(b, 0)) + part, (b < 0 && part ? weight : -weight) / h ** 2);
          }
        }
      }
    }
    const largest = jacobian.solve(change).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    // A core must not move by more than its own size in one step.
    for (let k = 0; k < size; k++) psi[k] -= change[k] * Math.min(1, 0.3 / largest);
    if (largest < CONVERGED) return at;
  }
  throw new RunFailure(`Newton's method found no steady ring of this radius; widen the box, or use more points`);
}

/** Where ψ, which is real on the plane z = 0, changes sign there. */
function radiusOf(at: Solution, { h, rings }: ReturnType<typeof ringGrid>): number {
  const onPlane = (i: number) => 9 * at(i, 0)[0] - at(i, 1)[0];
  for (let i = 0; i + 1 < rings; i++) {
    if (onPlane(i) * onPlane(i + 1) <= 0) return h * (i + 0.5 + onPlane(i) / (onPlane(i) - onPlane(i + 1)));
  }
  throw new RunFailure("The steady ring closed up; give it a larger radius, or use more points");
}

const MOST_FITS = 4, RADIUS_TOLERANCE = 0.01;

/** The grid slows a ring by some per cent, so the speed is taken for ever other radii until the ring has this one. */
function fitRing(half: ReturnType<typeof ringGrid>, radius: number): Solution {
  for (let fit = 1, aim = radius, at: Solution | undefined;; fit++) {
    at = solveRing(half, aim, at);
    const miss = radius - radiusOf(at, half);
    if (Math.abs(miss) < RADIUS_TOLERANCE || fit === MOST_FITS) return at;
    aim += miss;
  }
}

/** The four nodes around a place on a line of cell centres, with their weights in the cubic through them. */
function cubicAround(place: number): [node: number, weight: number][] {
  const first = Math.floor(place - 0.5) - 1, nodes = [0, 1, 2, 3], u = place - 0.5 - first;
  return nodes.map((k) => [first + k, nodes.reduce((weight, m) => m === k ? weight : weight * (u - m) / (k - m), 1)]);
}

export function writeRing({ grid: { axes, layout }, state: [psi] }: Context, ring: Ring): void {
  const half = ringGrid(axes, ring), at = fitRing(half, ring.radius), unit = half.h * ring.healingLength;
  const [xs, ys, zs] = axes.map((axis) => Array.from({ length: axis.points }, (_, i) => position(axis, i) / unit));
  // Along z first, so that the loop over all points has only ρ left.
  const columns = Array.from(
    { length: half.rings + 2 },
    (_, i) =>
      [0, 1].map((part) =>
        zs.map((z) => cubicAround(z).reduce((sum, [j, weight]) => sum + weight * at(i - 2, j)[part], 0))
      ),
  );
  xs.forEach((x, i) =>
    ys.forEach((y, j) => {
      const start = layout.rowStart(i, j);
      [psi.re, psi.im].forEach(({ numbers }, part) => {
        numbers.fill(0, start, start + zs.length);
        for (const [node, weight] of cubicAround(Math.hypot(x, y))) {
          const column = columns[node + 2][part];
          for (let k = 0; k < zs.length; k++) numbers[start + k] += ring.amplitude * weight * column[k];
        }
      });
    })
  );
}
