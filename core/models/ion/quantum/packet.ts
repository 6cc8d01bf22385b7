/** The wave packet of a transport, as a system to control. */
import type { Controlled } from "../../../numerics/optimise/krotov.ts";
import { addComplex, complexDot } from "../../../numerics/vectors.ts";
import type { TransportSpec } from "./keys.ts";
import type { Line } from "./line.ts";

/** For one step: the energy at the points under the guess, and then what a volt more on each control adds. */
export type Landscape = Float64Array[];

export class Packet implements Controlled {
  readonly gain = 2;
  readonly steps: number;
  readonly #potential: Float64Array;

  constructor(
    readonly line: Line,
    readonly propagator: TransportSpec["propagator"],
    readonly dt: number,
    readonly landscapes: readonly Landscape[],
    readonly guess: Float64Array,
    readonly bounds: number[][],
    readonly start: Float64Array,
    readonly target: Float64Array,
    /** Each step is taken in so many parts. */
    readonly parts = 1,
  ) {
    this.steps = landscapes.length;
    this.#potential = line.xs.slice();
  }

  /** It lasts until the next call. */
  potentialAt(step: number, values: Float64Array): Float64Array {
    const potential = this.#potential, landscape = this.landscapes[step];
    potential.set(landscape[0]);
    for (let c = 0; c < values.length; c++) {
      const change = values[c] - this.guess[step * values.length + c], shape = landscape[1 + c];
      for (let j = 0; j < potential.length; j++) potential[j] += change * shape[j];
    }
    return potential;
  }

  advance(state: Float64Array, step: number, values: Float64Array, way: 1 | -1): void {
    const potential = this.potentialAt(step, values);
    for (let part = 0; part < this.parts; part++) {
      this.line[this.propagator](state, potential, way * this.dt / this.parts);
    }
  }

  pull(out: Float64Array, step: number, _: Float64Array, chi: Float64Array, psi: Float64Array): void {
    const { points } = this.line.axis;
    for (let c = 0; c < out.length; c++) {
      const shape = this.landscapes[step][1 + c];
      let sum = 0;
      for (let j = 0; j < points; j++) sum += shape[j] * (chi[j] * psi[points + j] - chi[points + j] * psi[j]);
      out[c] = sum;
    }
  }

  judge(end: Float64Array, chi?: Float64Array): number {
    const [re, im] = complexDot(this.target, end);
    if (chi) addComplex(chi.fill(0), re, im, this.target);
    return re * re + im * im;
  }

  /** Summed over the controls: the mean square and the variance of their energies in a state. */
  momentsAt(step: number, psi: Float64Array): number[] {
    const shares = this.line.densityOf(psi).map((density) => density * this.line.axis.step);
    return this.landscapes[step].slice(1).reduce(([squares, variances], shape) => {
      const [mean, square] = [1, 2].map((power) =>
        shares.reduce((sum, share, j) => sum + share * shape[j] ** power, 0)
      );
      return [squares + square, variances + square - mean * mean];
    }, [0, 0]);
  }
}
