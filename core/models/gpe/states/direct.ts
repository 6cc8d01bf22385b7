/** The levels of a real, linear problem without iterating: Singer et al. (2010), Sections V.A and V.B. */
import { spacing } from "../../../numerics/axis.ts";
import { eigensystemBytes, hermitianEigensystem } from "../../../numerics/dense/hermitian.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { numerovLevel } from "../../../numerics/numerov.ts";
import { addScaled, dot, normOf } from "../../../numerics/vectors.ts";
import { RunFailure, type TaskOutput } from "../../../run/model.ts";
import { type Context, lazy } from "../../grid/context.ts";
import type { Iteration, Searcher } from "../../grid/search.ts";
import type { Problem } from "../problem.ts";
import { Gas } from "../stationary/gas.ts";
import type { Search } from "../stationary/stage.ts";
import { type Found, ladderOf, picturesOf, type Ranked, reportStates } from "./report.ts";

export type DirectMethod = "numerov" | "fourier-grid";

export const directBytes = (method: DirectMethod, size: number) =>
  method === "numerov" ? 40 * size : eigensystemBytes(size);

/** States that overlap by more were not told apart. */
const LARGEST_OVERLAP = 1e-4;

export class DirectStates implements Searcher {
  values = { found: [] as Found[] };
  readonly #gas: Gas;
  /** Complex, as the report takes them. */
  readonly #vectors: Float64Array[];
  readonly #eigensystem = lazy(() => {
    const gas = this.#gas,
      { size } = gas.nodal,
      matrix = new Matrix(this.context.space.machine, size, size),
      unit = new Float64Array(size);
    for (let i = 0; i < size; i++) gas.apply(matrix.row(i), unit.fill(0).fill(1, i, i + 1), gas.potential);
    return hermitianEigensystem([matrix]);
  });

  /** `keep` counts from 0. */
  constructor(
    readonly context: Context<Problem>,
    readonly stage: Search,
    readonly options: { method: DirectMethod; count: number; keep: number },
  ) {
    this.#gas = new Gas(context, stage);
    this.#vectors = Array.from({ length: options.count }, () => new Float64Array(2 * this.#gas.nodal.size));
  }

  arrays() {
    return { vectors: this.#vectors };
  }

  get fraction(): number {
    return this.values.found.length / this.options.count;
  }

  begin(): void {}

  #level(level: number): ReturnType<typeof numerovLevel> {
    const gas = this.#gas, [axis] = this.context.grid.axes;
    if (this.options.method === "numerov") {
      return numerovLevel(gas.potential, gas.terms.components[0].kinetic / spacing(axis) ** 2, level);
    }
    const { values, vectors: [rows] } = this.#eigensystem(), vector = rows.row(level).slice(), image = vector.slice();
    gas.apply(image, vector, gas.potential);
    addScaled(image, -values[level], vector);
    return { energy: values[level], vector, residual: normOf(image) };
  }

  iterate(output: Pick<TaskOutput, "exhibit">): Iteration {
    const { found } = this.values, level = found.length, { energy, vector, residual } = this.#level(level);
    if (level && !(Math.abs(dot(vector, this.#vectors[level - 1])) < LARGEST_OVERLAP)) {
      throw new RunFailure(
        `States ${level} and ${level + 1} are too close to be told apart by shooting; use the method "fourier-grid"`,
      );
    }
    this.#vectors[level].set(vector);
    found.push({ re: energy, im: 0, residual, iterations: 1, isTrue: true });
    output.exhibit(ladderOf(this.#ranked));
    return { row: [residual, energy], isLast: found.length === this.options.count };
  }

  get #ranked(): Ranked {
    return this.values.found.map((found, level) => ({ ...found, vector: this.#vectors[level] }));
  }

  show(): void {
    const { length } = this.values.found;
    if (length) this.#gas.write(this.#vectors[length < this.options.count ? length - 1 : this.options.keep]);
  }

  pictures() {
    return picturesOf(this.context, this.#gas, this.#ranked);
  }

  conclude(output: Pick<TaskOutput, "exhibit" | "warn">) {
    return reportStates(this.context, this.stage, this.#gas, this.#ranked, false, output);
  }
}
