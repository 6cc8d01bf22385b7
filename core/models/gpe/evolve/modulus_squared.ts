import type { SpectralGrid } from "../../../numerics/spectral_grid.ts";
import type { ComplexField } from "../../../numerics/tiles/workspace.ts";

/**
 * The modulus-squared Dirichlet condition of Caplan and Carretero-González (2011), Eq. (15): a point on a wall keeps
 * its modulus, and its phase turns as its inner neighbour's does. On edges and corners that is the diagonal one.
 */
export class ModulusSquaredWalls {
  /** Places among a field's numbers: a point on a wall and its neighbour in turn. */
  readonly #pairs: Float64Array;

  constructor({ layout }: SpectralGrid) {
    const [planes, rows, columns] = layout.shape, pairs: number[] = [];
    const inward = (index: number, count: number) => count === 1 ? 0 : Math.min(Math.max(index, 1), count - 2);
    for (let i = 0; i < planes; i++) {
      for (let j = 0; j < rows; j++) {
        const row = layout.rowStart(i, j), inner = layout.rowStart(inward(i, planes), inward(j, rows));
        if (row === inner && columns === 1) continue;
        for (let k = 0; k < columns; k += row === inner ? columns - 1 : 1) {
          pairs.push(row + k, inner + inward(k, columns));
        }
      }
    }
    this.#pairs = Float64Array.from(pairs);
  }

  /** Adds multiples of ∂ψ/∂t on the walls to `sum` and `next`. `slope` is i ∂ψ/∂t within them. */
  push(psi: ComplexField, slope: ComplexField, sum: ComplexField, weight: number, next = sum, ahead = 0): void {
    const pairs = this.#pairs,
      re = psi.re.numbers,
      im = psi.im.numbers,
      slopeRe = slope.re.numbers,
      slopeIm = slope.im.numbers;
    const sumRe = sum.re.numbers, sumIm = sum.im.numbers, nextRe = next.re.numbers, nextIm = next.im.numbers;
    for (let n = 0; n < pairs.length; n += 2) {
      const wall = pairs[n], inner = pairs[n + 1], x = re[inner], y = im[inner];
      const frequency = (x * slopeRe[inner] + y * slopeIm[inner]) / (x * x + y * y);
      const changeRe = frequency * im[wall], changeIm = -frequency * re[wall];
      sumRe[wall] += weight * changeRe;
      sumIm[wall] += weight * changeIm;
      nextRe[wall] += ahead * changeRe;
      nextIm[wall] += ahead * changeIm;
    }
  }
}
