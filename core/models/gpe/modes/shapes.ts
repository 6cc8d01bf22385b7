/** The modes that have been found, as their a and b on the whole grid, and what can be told from those. */
import { isCentred } from "../../../numerics/axis.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { addScaled, dot, timesI } from "../../../numerics/vectors.ts";
import type { Oscillation } from "../../../run/outputs.ts";
import { type Context, lazy } from "../../grid/context.ts";
import { Nodal, transfer, valuesOf } from "../../grid/nodal.ts";
import type { Problem } from "../problem.ts";
import { oscillationOf } from "../stationary/oscillation.ts";

export class Shapes {
  readonly nodal: Nodal;
  /** Two rows for each slot. */
  readonly rows: Matrix;
  readonly #mirrors = lazy(() =>
    this.context.grid.axes.map((axis, i) => isCentred(axis) ? this.nodal.mirror(i) : undefined)
  );

  constructor(readonly context: Context<Problem>, count: number) {
    this.nodal = new Nodal(context);
    this.rows = new Matrix(context.space.machine, 2 * count, 2 * this.nodal.size);
  }

  of(slot: number): Matrix {
    return this.rows.block(2 * slot, 2 * slot + 2);
  }

  /** Takes two rows that belong to these nodes, which may be folded. */
  put(slot: number, rows: Matrix, from: Nodal): void {
    const { context, nodal } = this;
    if (from.context === context) return void this.of(slot).copy(rows);
    for (const i of [0, 1]) {
      from.write(from.input, rows.row(i));
      transfer(from.context, from.input, context, nodal.input);
      nodal.read(this.of(slot).row(i), nodal.input);
    }
  }

  /** "+" or "-" for each axis, or "·" if they are neither even nor odd to within `miss`. */
  parityOf(vectors: Iterable<Float64Array>, miss: number): string {
    const all = [...vectors],
      { points } = this.nodal,
      whole = all.reduce((sum, vector) => sum + dot(vector, vector), 0);
    return this.#mirrors().map((mirror) => {
      let overlap = 0;
      for (const vector of mirror ? all : []) {
        for (let at = 0; at < vector.length; at++) {
          overlap += vector[at] * vector[at - at % points + mirror![at % points]];
        }
      }
      return Math.abs(overlap) < (1 - miss) * whole ? "·" : overlap > 0 ? "+" : "-";
    }).join("");
  }

  /** The change of density, 2 Re(ψ̄ δ), of the component in which it is largest. */
  oscillation(slot: number): Oscillation {
    const { context, context: { state, problem: { names } }, nodal } = this;
    const changes = Array.from(this.of(slot), (row) => {
      nodal.write(nodal.input, row);
      return state.map((psi, a) => {
        const [re, im, dRe, dIm] = [psi.re, psi.im, nodal.input[a].re, nodal.input[a].im].map((part) =>
          valuesOf(context, part)
        );
        return re.map((value, at) => value * dRe[at] + im[at] * dIm[at]);
      });
    });
    const sizes = state.map((_, a) => changes.reduce((sum, own) => sum + dot(own[a], own[a]), 0));
    const a = sizes.findIndex((size) => size >= 0.99 * Math.max(...sizes));
    return oscillationOf(context, names ? `δn of ${names[a]}` : "δn", changes.map((own) => own[a]));
  }

  /** Writes u or v to the nodes' `input`. δ = u exp(-iεt) - v̄ exp(iεt), so 2u = a + i b and -2v̄ = a - i b. */
  writeAmplitude(slot: number, which: "u" | "v"): void {
    const { nodal } = this, [a, b] = this.of(slot), vector = new Float64Array(a.length), sign = which === "u" ? 1 : -1;
    timesI(vector, b);
    addScaled(vector, sign, a);
    for (let i = nodal.size; i < vector.length; i++) vector[i] *= sign;
    nodal.write(nodal.input, vector, 0.5);
  }
}
