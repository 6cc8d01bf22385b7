import type { SpectralGrid } from "../../../numerics/spectral_grid.ts";
import type { ComplexField } from "../../../numerics/tiles/workspace.ts";

/**
 * The modulus-squared Dirichlet condition of Caplan and Carretero-González (2011), Eq. (15): a point on a wall keeps
 * its modulus, and its phase turns as its inner neighbour's does. On edges and corners that is the diagonal one.
 */
export class ModulusSquaredWalls {
  /** Places among a field's numbers: a point on a wall and its neighbour in turn. */
  readonly #pairs: Uint32Array;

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
    this.#pairs = Uint32Array.from(pairs);
  }

  /** Within the walls, `after` is `before` plus a multiple of ∂ψ/∂t. This adds the same multiple on the walls. */
  follow(psi: ComplexField, before: ComplexField, after: ComplexField): void {
    const pairs = this.#pairs, re = psi.re.numbers, im = psi.im.numbers;
    const beforeRe = before.re.numbers,
      beforeIm = before.im.numbers,
      afterRe = after.re.numbers,
      afterIm = after.im.numbers;
    for (let n = 0; n < pairs.length; n += 2) {
      const wall = pairs[n], inner = pairs[n + 1], x = re[inner], y = im[inner];
      const angle = (x * (afterIm[inner] - beforeIm[inner]) - y * (afterRe[inner] - beforeRe[inner])) / (x * x + y * y);
      afterRe[wall] -= angle * im[wall];
      afterIm[wall] += angle * re[wall];
    }
  }
}
