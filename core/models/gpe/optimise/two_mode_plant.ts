/**
 * Two modes as a plant, whose miss is their energy at the end. The whole equation follows each iterate, to be seen
 * beside it.
 */
import { nodesOf, spacing } from "../../../numerics/axis.ts";
import { lineAt } from "../../../numerics/even_table.ts";
import { rootBetween } from "../../../numerics/roots.ts";
import { addScaled, dot, normOf } from "../../../numerics/vectors.ts";
import type { Work } from "../../../numerics/work.ts";
import type { StageResult, TaskOutput } from "../../../run/model.ts";
import type { Exhibit } from "../../../run/outputs.ts";
import { brief, SHOWN_INTERVALS, timesOf } from "../../control/search/pictures.ts";
import type { Plant, Tables } from "../../control/search/plant.ts";
import { setValues, valuesOf } from "../../grid/nodal.ts";
import { COEFFICIENTS } from "./mode_table.ts";
import type { WholePlant } from "./plant.ts";
import { phasePoint, type TwoModes } from "./two_modes.ts";

/** A ramp that changes the norm by more has outrun its steps. */
const NORM_DRIFT = 1e-3;
const CONTOUR_POINTS = 72;

export class TwoModePlant implements Plant {
  readonly floor: number;
  readonly #start: Float64Array;
  readonly #ends: number[];
  /** The state at each knot. */
  #path = new Float64Array(0);

  /** It puts its own state at rest in the bench's start, with so many atoms. */
  constructor(readonly modes: TwoModes, readonly whole: WholePlant, readonly atoms: number) {
    const { context, start: [psi], stage: { controls: [{ guess }] } } = whole.bench,
      [from, to] = this.#ends = [guess[0], guess.at(-1)!];
    const start = this.#start = modes.rest(from), [lower, upper] = this.#onGrid(from);
    this.floor = modes.energy(modes.rest(to), to);
    addScaled(lower, start[2] / start[0], upper);
    const factor = Math.sqrt(atoms / spacing(context.grid.axes[0])) / normOf(lower);
    setValues(context, psi.re, lower.map((value) => factor * value));
  }

  #onGrid(control: number): Float64Array[] {
    const { table } = this.modes, points = nodesOf(this.whole.bench.context.grid.axes[0]);
    return table.solve(control).modes.map((mode) => table.valuesAt(points, mode));
  }

  #stateAt(knot: number): Float64Array {
    return this.#path.subarray(4 * knot, 4 * knot + 4);
  }

  *miss([table]: Tables, slopes?: Tables): Work<number> {
    const { modes } = this, last = table.length - 1, dt = this.whole.bench.stage.duration / last;
    if (this.#path.length !== 4 * table.length) this.#path = new Float64Array(4 * table.length);
    const path = this.#path, c = this.#start.slice(), adjoint = new Float64Array(4);
    path.set(c);
    for (let knot = 0; knot < last; knot++) {
      modes.step(c, table[knot], table[knot + 1], dt);
      path.set(c, 4 * knot + 4);
    }
    yield;
    const energy = modes.energy(c, table[last], adjoint);
    if (!(Math.abs(dot(c, c) - 1) < NORM_DRIFT)) return Infinity;
    for (let knot = last - 1; slopes && knot >= 0; knot--) {
      for (let i = 0; i < 4; i++) c[i] = path[4 * knot + i];
      modes.step(c, table[knot], table[knot + 1], dt);
      modes.stepBack(adjoint, slopes[0], knot, (table[knot + 1] - table[knot]) / dt, dt);
    }
    return energy;
  }

  /** The line of equal energy through a state, about the state at rest. */
  #contour(control: number, energy: number): number[][] {
    const { modes } = this, [centre] = phasePoint(modes.rest(control));
    const at = (angle: number, radius: number) => [centre + radius * Math.cos(angle), radius * Math.sin(angle)];
    const energyAt = ([q, p]: number[]) =>
      modes.energy(Float64Array.of(Math.sqrt(1 - (q * q + p * p) / 2), 0, q / Math.SQRT2, p / Math.SQRT2), control);
    return Array.from({ length: CONTOUR_POINTS + 1 }, (_, i) => {
      const angle = 2 * Math.PI * i / CONTOUR_POINTS;
      return brief(at(angle, rootBetween((radius) => energyAt(at(angle, radius)) - energy, 0, Math.SQRT2, 20)), 4);
    });
  }

  *portray(tables: Tables): ReturnType<Plant["portray"]> {
    const { values, exhibits } = yield* this.whole.portray(tables), energy = yield* this.miss(tables);
    const last = tables[0].length - 1, shown = Math.min(last, 2 * SHOWN_INTERVALS), [from, to] = this.#ends;
    const points = Array.from(
      { length: shown + 1 },
      (_, i) => brief(phasePoint(this.#stateAt(Math.round(i * last / shown))), 4),
    );
    const end = this.#stateAt(last), [q, p] = phasePoint(end);
    const plane: Exhibit = {
      ...{ kind: "diagram", title: "Phase plane of the two modes", axes: ["q", "p"] },
      paths: [{ name: "during the ramp", points }, { name: "after it", points: this.#contour(to, energy) }],
      marks: [["A", "At rest before", from], ["B", "At rest after", to]].map(([label, note, control]) => (
        { label: String(label), note: String(note), at: phasePoint(this.modes.rest(Number(control))) }
      )),
    };
    return {
      values: {
        ...values,
        excess: energy - this.floor,
        q,
        p,
        upperShare: end[2] ** 2 + end[3] ** 2,
        startQ: phasePoint(this.#start)[0],
      },
      exhibits: [plane, ...exhibits],
    };
  }

  *conclude(tables: Tables, output: Pick<TaskOutput, "warn" | "exhibit">): Work<StageResult> {
    const { whole, whole: { bench: { context, stage } } } = this,
      [table] = tables,
      shares: number[][] = [[], []],
      knots: number[] = [];
    const cell = spacing(context.grid.axes[0]);
    yield* whole.follow(tables, ([psi], place) => {
      const parts = [psi.re, psi.im].map((part) => valuesOf(context, part));
      this.#onGrid(lineAt(table, place)).forEach((mode, j) =>
        shares[j].push(Math.hypot(...parts.map((part) => cell * dot(part, mode))) ** 2 / this.atoms)
      );
      knots.push(Math.round(place * (table.length - 1)));
    });
    yield* this.miss(tables);
    const lines = shares.flatMap((own, j) => [
      [`mode ${j}, reduced`, brief(knots.map((knot) => normOf(this.#stateAt(knot).subarray(2 * j, 2 * j + 2)) ** 2))],
      [`mode ${j}, whole equation`, brief(own)],
    ]);
    output.exhibit({
      kind: "curve",
      title: "Shares of the two modes",
      x: timesOf(stage, knots.length - 1),
      lines: Object.fromEntries(lines),
    });
    const rows = this.#ends.map((control) => [control, ...this.modes.table.solve(control).coefficients]);
    output.exhibit({
      kind: "table",
      title: "Coefficients of the two modes",
      columns: [stage.controls[0].name, ...COEFFICIENTS],
      rows,
    });
    const { observables } = yield* whole.conclude(tables, output);
    return {
      observables: { ...observables, lowerProjection: shares[0].at(-1)!, upperProjection: shares[1].at(-1)! },
      modeCoefficients: rows.map((row) => row.slice(1)),
    };
  }
}
