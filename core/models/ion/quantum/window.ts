/** The part of the axis that a wave packet lives on, and the first ion's energy there in the static voltages. */
import { formatNumber } from "../../../format.ts";
import { JET } from "../../../numerics/harmonics.ts";
import type { Triple } from "../../../numerics/triples.ts";
import { addScaled, dot } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import { formatPlace } from "../fields/mesh.ts";
import type { Laboratory } from "../laboratory.ts";
import type { Report, Setting } from "../stage.ts";
import { Line, readFixedAxis } from "./line.ts";

/** A share of the packet that matters. */
const SPILL = 1e-5;

/** The ion along the line through a point. */
export class Axial {
  readonly mass: number;
  /** The energy of a volt. */
  readonly charge: number;
  readonly #jet = new Float64Array(JET.length);

  constructor(readonly laboratory: Laboratory, readonly through: Triple) {
    const { ions: [{ mass, charge }], volt } = laboratory.apparatus;
    [this.mass, this.charge] = [mass, charge * volt];
  }

  /** The energy's first or second derivative. */
  derivative(order: 1 | 2, voltages: Float64Array, x: number): number {
    const jet = this.laboratory.potentials.jet(this.#jet, voltages, order, x, this.through[1], this.through[2]);
    return this.charge * jet[order > 1 ? JET.bends : JET.slopes];
  }

  wellNear(voltages: Float64Array, start: number): { x: number; frequency: number } {
    const { reach, units } = this.laboratory.apparatus;
    for (let x = start, steps = 0; steps < 200; steps++) {
      const bend = this.derivative(2, voltages, x), step = -this.derivative(1, voltages, x) / Math.abs(bend);
      x += Math.max(-reach / 3, Math.min(reach / 3, step || 0));
      if (Math.abs(step) < 1e-7 * reach && bend > 0) return { x, frequency: Math.sqrt(bend / this.mass) };
    }
    const place = formatPlace(this.through.with(0, start), units?.length);
    throw new RunFailure(`The static voltages make no well along x near ${place}; check their signs, or move "centre"`);
  }
}

export class Window {
  readonly line: Line;
  /** Its points count from a middle that each use names. */
  readonly travels: boolean;

  /** One that travels is as wide in oscillator lengths of this `frequency` as in wave numbers. */
  constructor(readonly axial: Axial, readonly setting: Setting, frequency: () => number) {
    const { spec, apparatus } = setting, fixed = readFixedAxis(spec, apparatus), [points] = spec.grid.points;
    const step = fixed?.step ?? Math.sqrt(2 * Math.PI / (points * axial.mass * frequency()));
    this.travels = !fixed;
    this.line = new Line(
      fixed ?? { name: "x", points, first: -step * points / 2, step, unit: apparatus.units?.length },
      axial.mass,
    );
  }

  /** For each of these sets of voltages, the energy at the points. On a window that travels it is 0 in the middle. */
  energies(sets: readonly Float64Array[], middle: number): Float64Array[] {
    const { laboratory: { potentials }, through: [, y, z], charge } = this.axial, { xs } = this.line;
    const found = sets.map(() => xs.slice()), [values, base] = [0, 1].map(() => sets[0].map(() => 0));
    // One patch for all points, as the least jump between two would be many quanta.
    const patch = this.travels ? potentials.patchAt(middle, y, z) : potentials.patchAt(xs[xs.length / 2], y, z);
    if (this.travels) potentials.values(base, middle, y, z, patch);
    xs.forEach((x, j) => {
      addScaled(potentials.values(values, this.travels ? middle + x : x, y, z, patch), -1, base);
      sets.forEach((voltages, k) => found[k][j] = charge * dot(voltages, values));
    });
    if (found.every((own) => own.every(Number.isFinite))) return found;
    throw new RunFailure("The potential is not finite on the wave packet's grid; soften it, or narrow the grid");
  }

  /** `states` are complex vectors of norm 1. */
  warnOfSpill(states: readonly Float64Array[], report: Report): void {
    const { index } = this.setting, spills = states.map((psi) => this.line.spillOf(psi));
    const [atEnds, atTop] = [0, 1].map((kind) => Math.max(...spills.map((own) => own[kind])));
    if (Math.max(atEnds, atTop) <= SPILL) return;
    const [where, remedy] = atEnds > atTop
      ? ["near the ends of the grid", this.travels ? "give it more points" : "widen it"]
      : ["at the grid's highest wave numbers", "give it more points"];
    report.warn(
      `spill ${index}`,
      `In stage ${index + 1}, ${formatNumber(Math.max(atEnds, atTop), 2)} of the wave packet is ${where}; ${remedy}`,
    );
  }

  /** Where the run's picture is of this very grid. */
  show(psi: Float64Array, potential: Float64Array): void {
    const { view, table, apparatus: { units } } = this.axial.laboratory, { step } = this.line.axis;
    if (view.kind !== "packet") return;
    table.set(psi.map((value) => value / Math.sqrt(step)));
    table.set(potential.map((energy) => energy * (units?.energyFactor ?? 1)), psi.length);
  }
}

export const asComplex = (real: Float64Array) => Float64Array.of(...real, ...real.map(() => 0));
