/** The singular values of a small matrix, and the regularised solutions that they give. */
import { addScaled, dot } from "../vectors.ts";

const MOST_SWEEPS = 40;

function rotate(a: Float64Array, b: Float64Array, cosine: number, sine: number): void {
  for (let i = 0; i < a.length; i++) {
    const first = a[i];
    a[i] = cosine * first - sine * b[i];
    b[i] = sine * first + cosine * b[i];
  }
}

/** One-sided Jacobi: turns the columns of A into those of U S, in place, and returns those of V. */
function orthogonalise(columns: readonly Float64Array[]): Float64Array[] {
  const right = columns.map((_, j) => new Float64Array(columns.length).with(j, 1));
  const noise = Number.EPSILON ** 2 * columns.reduce((sum, column) => sum + dot(column, column), 0);
  for (let sweep = 0, isDone = false; !isDone && sweep < MOST_SWEEPS; sweep++) {
    isDone = true;
    for (let j = 1; j < columns.length; j++) {
      for (let k = 0; k < j; k++) {
        const [a, b] = [columns[k], columns[j]], aa = dot(a, a), bb = dot(b, b), ab = dot(a, b);
        if (!(Math.abs(ab) > 1e-14 * Math.sqrt(aa * bb) + noise)) continue;
        const angle = Math.atan(2 * ab / (bb - aa)) / 2, cosine = Math.cos(angle), sine = Math.sin(angle);
        rotate(a, b, cosine, sine);
        rotate(right[k], right[j], cosine, sine);
        isDone = false;
      }
    }
  }
  return right;
}

/** Makes what gives the u that minimises |A u - b|² + α² |u|², for any α above 0. It spoils A's columns. */
export function tikhonov(columns: readonly Float64Array[], b: Float64Array): (alpha: number) => Float64Array {
  const right = orthogonalise(columns);
  const squares = columns.map((column) => dot(column, column)), shares = columns.map((column) => dot(column, b));
  return (alpha) => {
    const u = new Float64Array(columns.length);
    right.forEach((vector, j) => addScaled(u, shares[j] / (squares[j] + alpha * alpha), vector));
    return u;
  };
}
