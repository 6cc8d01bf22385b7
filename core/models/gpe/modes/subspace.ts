/**
 * Davidson's method for a block of modes. The subspace grows by their preconditioned residuals, and a restart keeps the
 * present modes and the last ones, as Knyazev's LOBPCG does.
 *
 * It is kept clear of each direction z that costs no energy, and of i z, which leaves the other modes' frequencies as
 * they are. The state's phases are known to be such; others, such as a soliton's place, are found on the way.
 */
import type { Machine } from "../../../kernels/machine.ts";
import { addProduct, dotRows, Matrix, product } from "../../../numerics/dense/matrix.ts";
import { extendBasis, projectOut } from "../../../numerics/dense/qr.ts";
import { recombine } from "../../../numerics/iterative/lowest.ts";
import { Random } from "../../../numerics/random.ts";
import { addScaled, dot, normOf, setScaled, timesI } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import type { Curvature } from "./curvature.ts";
import { MOST_SOFT, type RitzMode, ritzModes, type SoftDirection, type Thresholds } from "./ritz.ts";

/** Modes beyond those wanted, which keep the last of these from being slow. */
const GUARDS = 2, MOST_FLAT = 12;

/** The rows in use of each matrix, and how many of the flat directions are no symmetry's, but too soft to measure. */
export const emptySubspace = () => ({ size: 0, flat: 0, previous: 0, hidden: 0 });
export type Estimate = RitzMode & { residual: number };

const directionsFor = (count: number) => 2 * (count + GUARDS) + MOST_SOFT;

export class Subspace {
  /** With `arrays`, all that lasts. */
  state = emptySubspace();
  readonly #basis: Matrix;
  readonly #images: Matrix;
  /** Each z, followed by i z. */
  readonly #flat: Matrix;
  readonly #curvatures: Matrix;
  readonly #turns: Matrix;
  /** The directions that were last improved, in terms of the basis. */
  readonly #previous: Matrix;

  /** Long vectors that it holds. */
  static rows = (count: number, populations: number) => 6 * directionsFor(count) + 2 * (populations + MOST_FLAT);

  constructor(readonly machine: Machine, length: number, readonly count: number, populations: number) {
    const most = 3 * directionsFor(count);
    [this.#basis, this.#images] = [0, 1].map(() => new Matrix(machine, most, length));
    [this.#curvatures, this.#turns, this.#previous] = [0, 1, 2].map(() => new Matrix(machine, most, most));
    this.#flat = new Matrix(machine, 2 * (populations + MOST_FLAT), length);
  }

  get arrays(): Record<string, Matrix> {
    const { size, flat, previous } = this.state;
    return {
      ...{ basis: this.#basis.block(0, size), images: this.#images.block(0, size), flat: this.#flat.block(0, flat) },
      ...{ curvatures: this.#square(this.#curvatures), turns: this.#square(this.#turns) },
      previous: this.#previous.block(0, previous),
    };
  }

  #square(matrix: Matrix): Matrix {
    return matrix.block(0, this.state.size, 0, this.state.size);
  }

  start(operator: Curvature, random: Random): void {
    for (const part of operator.populations) this.#addFlat((z) => timesI(z, part));
    this.#reseed(operator, 0, random);
  }

  /** Makes a new basis of the first rows and of smooth noise. */
  #reseed(operator: Curvature, kept: number, random: Random): void {
    const rows = this.#basis.block(kept, kept + 2 * (this.count + GUARDS));
    for (const row of rows) {
      for (let i = 0; i < row.length; i++) row[i] = random.normal();
      operator.precondition(row);
      operator.precondition(row);
    }
    Object.assign(this.state, { size: 0, previous: 0 });
    this.#extend(operator, kept + rows.rows);
  }

  #addFlat(write: (z: Float64Array) => void): void {
    const { state } = this, z = this.#flat.row(state.flat);
    write(z);
    setScaled(z, 1 / normOf(z));
    timesI(this.#flat.row(state.flat + 1), z);
    state.flat += 2;
  }

  /** Takes in the rows that follow the basis. */
  #extend(operator: Curvature, count: number): void {
    const { state, state: { size: old } } = this, flat = this.#flat.block(0, state.flat);
    const size = state.size = extendBasis(this.#basis, old, count, flat), basis = this.#basis.block(0, size);
    const added = this.#basis.block(old, size), images = this.#images.block(old, size);
    if (!old) { for (const matrix of [this.#curvatures, this.#turns]) matrix.clear(); }
    const fill = (matrix: Matrix, apply: (out: Float64Array, row: Float64Array) => void, symmetry: number) => {
      for (let i = 0; i < added.rows; i++) apply(images.row(i), added.row(i));
      const free = this.machine.mark(), found = dotRows(images, basis);
      for (let i = old; i < size; i++) {
        for (let j = 0; j <= i; j++) {
          matrix.set(j, i, found.at(i - old, j));
          matrix.set(i, j, symmetry * found.at(i - old, j));
        }
      }
      free();
    };
    fill(this.#turns, timesI, -1);
    fill(this.#curvatures, operator.apply, 1);
    projectOut(images, flat);
  }

  /** A matrix of these vectors of the subspace. */
  #rows(vectors: readonly Float64Array[]): Matrix {
    return Matrix.of(this.machine, vectors.length, this.state.size, (i, j) => vectors[i][j] ?? 0);
  }

  /** Shrinks the subspace to the span of these and of the previous directions, and rewrites them in its terms. */
  #restart(directions: readonly Float64Array[]): void {
    const { state } = this, free = this.machine.mark();
    const all = this.#rows([...directions, ...this.#previous.block(0, state.previous)]);
    const kept = all.block(0, extendBasis(all, 0, all.rows)), across = kept.transposed();
    for (const rows of [this.#basis, this.#images]) recombine(rows, kept);
    for (const matrix of [this.#curvatures, this.#turns]) {
      const smaller = product(product(kept, this.#square(matrix)), across);
      matrix.clear().block(0, kept.rows, 0, kept.rows).copy(smaller);
    }
    for (const direction of directions) {
      const rewritten = Array.from(kept, (row) => dot(row, direction));
      direction.fill(0).set(rewritten);
    }
    state.size = kept.rows;
    free();
  }

  /** Puts the residual of each direction in the rows that follow the basis. */
  #findResiduals(
    modes: readonly RitzMode[],
    soft: readonly SoftDirection[],
    directions: readonly Float64Array[],
  ): Matrix {
    const { size } = this.state, free = this.machine.mark(), basis = this.#basis.block(0, size);
    const residuals = this.#basis.block(size, size + directions.length).clear(),
      ofModes = residuals.block(0, 2 * modes.length);
    const turned = modes.flatMap(({ frequency, growth, a, b }) => [
      a.map((value, i) => -frequency * b[i] - growth * value),
      a.map((value, i) => frequency * value - growth * b[i]),
    ]);
    for (const row of addProduct(ofModes, this.#rows(turned), basis)) timesI(row, row);
    const shifted = soft.map(({ curvature, vector }) => vector.map((value) => -curvature * value));
    addProduct(residuals.block(ofModes.rows, residuals.rows), this.#rows(shifted), basis);
    addProduct(residuals, this.#rows(directions), this.#images.block(0, size));
    free();
    return residuals;
  }

  #isSymmetry(operator: Curvature, direction: Float64Array): boolean {
    const free = this.machine.mark();
    const motion = product(this.#rows([direction]), this.#basis.block(0, this.state.size)).row(0).slice();
    free();
    return operator.isSymmetry()(motion);
  }

  /**
   * One iteration, unless `isEnough` holds for all that are wanted. Returns the modes as they were before it, whether
   * they are the last word, and whether a soft motion has turned up that no symmetry accounts for.
   */
  improve(operator: Curvature, isEnough: (mode: Estimate) => boolean, tolerance: number, thresholds: Thresholds) {
    const { state } = this;
    const { modes, soft } = ritzModes(
      this.#square(this.#curvatures),
      this.#square(this.#turns),
      this.count + GUARDS,
      thresholds,
    );
    const directions = [...modes.flatMap(({ a, b }) => [a, b]), ...soft.map(({ vector }) => vector)];
    if (state.size + directions.length > this.#basis.rows) this.#restart(directions);
    const residuals = this.#findResiduals(modes, soft, directions), sizes = Array.from(residuals, normOf);
    const estimates = modes.map((mode, k): Estimate => ({
      ...mode,
      // A soft mode is nearly all phase, and a residual that is small beside its length may still move its frequency.
      residual: Math.max(
        Math.hypot(sizes[2 * k], sizes[2 * k + 1]) / Math.SQRT2,
        (sizes[2 * k] * normOf(mode.a) + sizes[2 * k + 1] * normOf(mode.b)) / 4,
      ),
    }));
    // A mode that only grows has a twin that only shrinks.
    const wanted = estimates.filter(({ frequency, growth }) => frequency || growth > 0).slice(0, this.count);
    const kinds = soft.map(({ curvature, vector }) => {
      if (curvature < -thresholds.free) return "falling";
      if (this.#isSymmetry(operator, vector)) return curvature < thresholds.free ? "free" : "pinned";
      return curvature < thresholds.noise ? "hidden" : "soft";
    });
    const flattest = kinds.findIndex((kind) => kind === "free" || kind === "hidden"), first = 2 * modes.length;
    const isDone = flattest < 0 && wanted.length === this.count && wanted.every(isEnough);
    const outcome = {
      modes: wanted,
      isDone,
      isSoft: !kinds.includes("falling") && kinds.some((kind) => kind === "soft" || kind === "hidden"),
    };
    // An error in z would show at first order in the other modes.
    const isSettled = (index: number) =>
      index < first ? isEnough(estimates[index >> 1]) : sizes[index] < tolerance / 30;
    if (isDone) return outcome;
    if (flattest >= 0 && isSettled(first + flattest)) {
      if (state.flat === this.#flat.rows) {
        throw new RunFailure(
          `More than ${MOST_FLAT} modes are free or too soft to tell from zero; use fewer wells, or lower the barriers between them`,
        );
      }
      state.hidden += Number(kinds[flattest] === "hidden");
      this.#setAside(operator, directions, first + flattest);
      return outcome;
    }
    const open = [...directions.keys()].filter((index) => !isSettled(index));
    open.forEach((index, to) => {
      if (index > to) residuals.row(to).set(residuals.row(index));
      operator.precondition(residuals.row(to));
      this.#previous.row(to).fill(0).set(directions[index]);
    });
    state.previous = open.length;
    this.#extend(operator, open.length);
    return outcome;
  }

  /** Moves one direction to the flat ones, and starts again from the others. */
  #setAside(operator: Curvature, directions: readonly Float64Array[], index: number): void {
    const free = this.machine.mark();
    recombine(this.#basis, this.#rows(directions));
    free();
    this.#addFlat((z) => z.set(this.#basis.row(index)));
    this.#reseed(operator, directions.length, new Random().start(this.state.flat));
  }

  /**
   * Writes a mode's a and b into two rows, with the flat parts that they lack. Returns its residual in the whole
   * equation.
   */
  expand(operator: Curvature, { frequency, growth, a, b }: RitzMode, out: Matrix): number {
    const { machine } = this, free = machine.mark(), flat = this.#flat.block(0, this.state.flat);
    const [residuals, turned] = [0, 1].map(() => new Matrix(machine, 2, out.columns));
    const measure = () => {
      for (const i of [0, 1]) operator.apply(residuals.row(i), out.row(i)), timesI(turned.row(i), out.row(i));
      const weights = Matrix.of(machine, 2, 2, (i, j) => i === j ? -growth : i ? frequency : -frequency);
      return addProduct(residuals, weights, turned);
    };
    addProduct(out.clear(), this.#rows([a, b]), this.#basis.block(0, this.state.size));
    const misses = dotRows(measure(), flat), square = frequency ** 2 + growth ** 2;
    for (let k = 0; k < flat.rows; k += 2) {
      const [ofA, ofB] = [misses.at(0, k + 1), misses.at(1, k + 1)];
      addScaled(out.row(0), (growth * ofA - frequency * ofB) / square, flat.row(k));
      addScaled(out.row(1), (frequency * ofA + growth * ofB) / square, flat.row(k));
    }
    const residual = Math.hypot(...Array.from(measure(), normOf)) / Math.SQRT2;
    free();
    return residual;
  }
}
