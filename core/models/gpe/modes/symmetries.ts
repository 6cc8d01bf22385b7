/** Tells a motion that a symmetry could make free from one that is merely soft, such as that between two wells. */
import { into, loading, statePasses, toEach } from "../../../numerics/tiles/sweeps.ts";
import { addComplex, addScaled, complexDot, dot, normalise, normOf } from "../../../numerics/vectors.ts";
import type { Nodal } from "../../grid/nodal.ts";

/** Of a motion's norm, what may lie outside those of the symmetries; and below which one of those adds nothing. */
const LEEWAY = 0.1, NOTHING = 1e-5;

/** The state's shifts and turns. A folded grid has none, as they change the parity. */
function spatialMotions(nodal: Nodal, psi: Float64Array): Float64Array[] {
  const { context: { grid, space }, input, output, points } = nodal;
  if (grid.axes[0].parity) return [];
  const slopes = grid.axes.map((_, axis) => {
    const slope = new Float64Array(psi.length);
    nodal.map(statePasses(space, toEach(grid.derivative(axis)), into(output, loading(input))))(slope, psi);
    return slope;
  });
  const places = grid.coordinates.map((coordinate) => nodal.tabulate(coordinate));
  const turns = slopes.flatMap((_, i) =>
    slopes.slice(0, i).map((_, j) =>
      psi.map((_, at) => places[i][at % points] * slopes[j][at] - places[j][at % points] * slopes[i][at])
    )
  );
  return [...slopes, ...turns];
}

/** Makes the test of whether a vector of norm 1 shifts or turns the state, or mixes its components uniformly. */
export function symmetryTest(nodal: Nodal, psi: Float64Array): (motion: Float64Array) => boolean {
  const { points, size } = nodal, starts = Array.from({ length: size / points }, (_, a) => a * points);
  const componentOf = (vector: Float64Array, start: number) => {
    const own = new Float64Array(2 * points);
    for (const part of [0, 1]) {
      own.set(vector.subarray(part * size + start, part * size + start + points), part * points);
    }
    return own;
  };
  const shapes: Float64Array[] = [], motions: Float64Array[] = [];
  const strip = (own: Float64Array) => {
    for (const shape of shapes) {
      const [re, im] = complexDot(shape, own);
      addComplex(own, -re, -im, shape);
    }
    return own;
  };
  /** Its components one after another, without all that is known. */
  const restOf = (vector: Float64Array) => {
    const rest = new Float64Array(vector.length);
    for (const start of starts) rest.set(strip(componentOf(vector, start)), 2 * start);
    for (const motion of motions) addScaled(rest, -dot(motion, rest), motion);
    return rest;
  };
  const extend = (list: Float64Array[], rest: Float64Array, whole: number) =>
    normalise(rest) > NOTHING * whole && list.push(rest);
  for (const start of starts) extend(shapes, strip(componentOf(psi, start)), normOf(psi));
  for (const motion of spatialMotions(nodal, psi)) {
    extend(motions, restOf(motion), Math.max(normOf(motion), NOTHING * normOf(psi)));
  }
  return (motion) => normOf(restOf(motion)) < LEEWAY;
}
