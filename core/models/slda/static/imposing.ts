/** Holds the potentials to a phase or a symmetry, as a vortex or a soliton needs: plain mixing lets either leave. */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Field } from "../../../numerics/tiles/workspace.ts";
import { addScaled, setScaled } from "../../../numerics/vectors.ts";
import { AXIS_NAMES, bind } from "../../grid/symbols.ts";
import type { Fields } from "../fields.ts";
import type { Imposed } from "../reading/problem.ts";

type Square = number[][];

/** Doing it `order` times gives the identity. It multiplies places and vectors by one matrix, and Δ by another. */
interface Symmetry {
  order: number;
  ofVectors: Square;
  ofDelta: Square;
}

/** By whole quarters, so that the entries are exact. */
function turn(angle: number): Square {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)].map(Math.round);
  return [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]];
}

function symmetriesOf({ turns, winding = 0, mirror = {} }: Imposed): Symmetry[] {
  const mirrors = Object.entries(mirror).map(([name, parity]) => ({
    order: 2,
    ofVectors: AXIS_NAMES.map((row) => AXIS_NAMES.map((column) => row !== column ? 0 : row === name ? -1 : 1)),
    ofDelta: turn(parity === "odd" ? Math.PI : 0),
  }));
  if (!turns) return mirrors;
  return [...mirrors, {
    order: turns,
    ofVectors: turn(2 * Math.PI / turns),
    ofDelta: turn(2 * Math.PI * winding / turns),
  }];
}

/** Makes what replaces each potential by the mean of its images. */
function averager(fields: Fields, { order, ofVectors, ofDelta }: Symmetry): () => void {
  const { lattice } = fields, indices = lattice.stored.map((_, axis) => lattice.indices(axis));
  const targets = new Int32Array(lattice.points).map((_, at) =>
    lattice.stored.reduce((target, { points }, axis) => {
      const moved = indices.reduce((sum, own, from) => sum + ofVectors[axis][from] * own[at], 0);
      return target * points + (moved + points) % points;
    }, 0)
  );
  const average = (parts: readonly Field[], matrix: Square) => {
    let image = parts.map(({ numbers }) => numbers.slice());
    for (let times = 1; times < order; times++) {
      image = image.map((_, row, before) => {
        const moved = new Float64Array(lattice.points);
        before.forEach((values, column) => targets.forEach((to, at) => moved[to] += matrix[row][column] * values[at]));
        addScaled(parts[row].numbers, 1, moved);
        return moved;
      });
    }
    for (const { numbers } of parts) setScaled(numbers, 1 / order);
  };
  return () => {
    average([fields.delta.re, fields.delta.im], ofDelta);
    for (const spin of fields.spins) {
      for (const scalar of [fields.meanField, fields.inverseMass]) average([scalar[spin]], [[1]]);
      average(fields.drag[spin], ofVectors);
    }
  };
}

/** Where the user's expression is smaller than this, it is taken for a node that rounding has missed. */
const NODE = 1e-12;

export function imposer(fields: Fields, imposed: Imposed): () => void {
  const steps = symmetriesOf(imposed).map((symmetry) => averager(fields, symmetry)), { delta, place } = fields;
  if (imposed.phase) {
    const z = C.each(imposed.phase, (part) => bind(part, place, 0)), size = C.abs(z);
    const phased = C.scale(z, R.select(R.lt(size, NODE), 0, R.div(C.abs(delta), size)));
    const pass = fields.assigning([[delta.re, phased.re], [delta.im, phased.im]]);
    steps.unshift(() => pass.run());
  }
  return () => steps.forEach((step) => step());
}
