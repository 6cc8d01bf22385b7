/** The electrodes' potentials as smooth functions, cheap enough for trajectories. */
import { formatNumber } from "../../../format.ts";
import { derivative } from "../../../numerics/formula/derivative.ts";
import * as R from "../../../numerics/formula/real.ts";
import { addContraction, fillRegular, JET, seriesLength, setJet } from "../../../numerics/harmonics.ts";
import { nearestPanel } from "../../../numerics/panels/panel.ts";
import { legendreRule } from "../../../numerics/quadrature.ts";
import { distance, plus, type Triple } from "../../../numerics/triples.ts";
import { addScaled, dot } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import { quote } from "../../../spec/faults.ts";
import { POSITION } from "../../grid/symbols.ts";
import type { Apparatus } from "../apparatus.ts";
import type { Supply } from "../supply.ts";
import { formatPlace } from "./mesh.ts";

/** What a fields stage has found. */
export interface Solution {
  /** For each point, a value for each electrode. Those of formulas are 0. */
  valuesAt(points: readonly Triple[]): Float64Array[];
  /** For a solution on a grid: how far the walls are. */
  room?(point: Triple): number;
}

/** Each electrode's series of harmonic polynomials about a point, if it is solved for. */
export interface Patch {
  centre: Triple;
  series: (Float64Array | undefined)[];
  mixtures: WeakMap<Float64Array, { of: Float64Array; series: Float64Array }>;
}

type Cell = { i: number; j: number; k: number; patch?: Patch };

const DEGREE = 10, LENGTH = seriesLength(DEGREE);
/** As shares of the way to the metal: the side of a patch's cube at most, and the sphere that it is fitted on. */
const WIDEST = 0.35, FITTED = 0.4;
/** An ion is lost this near the metal, as a share of the way there from the centre. */
const NEAREST = 0.05;

/** Exact for the products of any two harmonics. */
const SPHERE = Array.from({ length: 2 * DEGREE + 2 }, (_, j) => Math.PI * j / (DEGREE + 1)).flatMap((angle) => {
  const { nodes, weights } = legendreRule(DEGREE + 1);
  return Array.from(nodes, (node, i) => {
    const height = 2 * node - 1, wide = Math.sqrt(1 - height * height);
    return { way: [wide * Math.cos(angle), wide * Math.sin(angle), height], weight: weights[i] };
  });
});

/** It asks for a place where the fields are not known. */
export class OutOfReach extends RunFailure {
  constructor(readonly where: string) {
    super(
      `The stage needs the fields at a place that is ${where}; check the centre, and that the voltages make a well there`,
    );
  }
}

/** Value, slopes and second derivatives, in a jet's order. Those that are zero are left out. */
function jetOf(formula: R.Formula): [entry: number, evaluate: () => number][] {
  const slopes = POSITION.map((axis) => derivative(formula, axis));
  const all = [formula, ...slopes, ...slopes.flatMap((slope) => POSITION.map((axis) => derivative(slope, axis)))];
  return all.flatMap((own, entry) => R.isZero(own) ? [] : [[entry, R.evaluator(own)] as [number, () => number]]);
}

const JET_ENDS = [JET.slopes, JET.bends, JET.length];

/**
 * Space is cut into cubes that are the smaller the nearer the metal is, and each is fitted when it is first needed.
 * Which one holds a point depends on the point alone.
 */
export class Potentials {
  readonly #formulas: ReturnType<typeof jetOf>[];
  readonly #cells = new Map<string, Cell>();
  readonly #lastCells: Cell[] = [];
  readonly #widest: number;
  readonly #harmonics = new Float64Array(LENGTH);
  readonly #mixed = new Float64Array(LENGTH);
  readonly #moved = new Float64Array(seriesLength(2));

  constructor(readonly apparatus: Apparatus, readonly solution?: Solution) {
    const { electrodes, mesh } = apparatus;
    this.#formulas = electrodes.map(({ formula }) => formula ? jetOf(formula) : []);
    this.#widest = 2 ** Math.ceil(Math.log2(mesh ? distance(mesh.box.low, mesh.box.high) : 1));
  }

  clearanceAt(point: Triple): number {
    return Math.min(
      nearestPanel(this.apparatus.mesh?.panels ?? [], point).distance,
      this.solution?.room?.(point) ?? Infinity,
    );
  }

  /** Fitted to the solution on a sphere about this very point. */
  patchAbout(centre: Triple, clearance = this.clearanceAt(centre)): Patch | undefined {
    if (!this.solution) return undefined;
    const radius = FITTED * clearance, norms = new Float64Array(LENGTH / 2);
    const values = this.solution.valuesAt(SPHERE.map(({ way }) => plus(centre, way, -radius)));
    const series = this.apparatus.electrodes.map(({ formula }) => formula ? undefined : new Float64Array(LENGTH));
    SPHERE.forEach(({ way: [x, y, z], weight }, q) => {
      const harmonics = fillRegular(this.#harmonics, DEGREE, radius * x, radius * y, radius * z);
      norms.forEach((_, term) => norms[term] += weight * (harmonics[2 * term] ** 2 + harmonics[2 * term + 1] ** 2));
      series.forEach((own, e) => own && addScaled(own, weight * values[q][e], harmonics));
    });
    return {
      centre,
      mixtures: new WeakMap(),
      series: series.map((own) => own?.map((value, i) => value / norms[i >> 1])),
    };
  }

  #cellAt(level: number, side: number, i: number, j: number, k: number): Cell {
    const key = `${level} ${i} ${j} ${k}`, known = this.#cells.get(key);
    if (known) return known;
    const centre = [i * side, j * side, k * side], clearance = this.clearanceAt(centre);
    const cell = { i, j, k, patch: side <= WIDEST * clearance ? this.patchAbout(centre, clearance) : undefined };
    this.#cells.set(key, cell);
    return cell;
  }

  /** Throws `OutOfReach`. */
  patchAt(x: number, y: number, z: number): Patch | undefined {
    if (!this.solution) return undefined;
    const { clearance, centre } = this.apparatus, widest = this.#widest;
    const far = Math.max(Math.abs(x - centre[0]), Math.abs(y - centre[1]), Math.abs(z - centre[2]));
    const least = Math.max(WIDEST * NEAREST * Math.min(clearance, widest) / 2, 1e-7 * widest);
    for (let level = 0, side = widest; side > least && far < 4 * widest; level++, side /= 2) {
      const i = Math.round(x / side), j = Math.round(y / side), k = Math.round(z / side);
      let cell = this.#lastCells[level];
      if (cell?.i !== i || cell.j !== j || cell.k !== k) {
        cell = this.#lastCells[level] = this.#cellAt(level, side, i, j, k);
      }
      if (cell.patch) return cell.patch;
    }
    throw new OutOfReach(this.#describe([x, y, z], far < 4 * widest));
  }

  #describe(point: Triple, isNear: boolean): string {
    const { mesh, electrodes, units } = this.apparatus, place = formatPlace(point, units?.length);
    if (!isNear) return `far outside the electrodes, at ${place}`;
    const { panel, distance } = nearestPanel(mesh?.panels ?? [], point);
    if (!panel || this.clearanceAt(point) < distance) return `at or beyond the wall of the grid, at ${place}`;
    return `only ${formatNumber(distance, 2)} from the electrode ${
      quote(electrodes[mesh!.electrodeOf(panel)].name)
    }, at ${place}`;
  }

  #moveTo(x: number, y: number, z: number, patch?: Patch): void {
    POSITION[0].value = x, POSITION[1].value = y, POSITION[2].value = z;
    if (patch) fillRegular(this.#harmonics, DEGREE, patch.centre[0] - x, patch.centre[1] - y, patch.centre[2] - z);
  }

  /** The patch's series for these voltages, which is kept while they stay the same. */
  #mixtureOf(patch: Patch, voltages: Float64Array): Float64Array {
    let mixture = patch.mixtures.get(voltages);
    if (!mixture) {
      patch.mixtures.set(
        voltages,
        mixture = { of: voltages.map(() => NaN), series: new Float64Array(LENGTH) },
      );
    }
    const { of, series } = mixture;
    let same = 0;
    while (same < of.length && of[same] === voltages[same]) same++;
    if (same === of.length) return series;
    of.set(voltages);
    series.fill(0);
    for (let e = 0; e < of.length; e++) {
      const own = patch.series[e], voltage = of[e];
      if (own && voltage) { for (let i = 0; i < LENGTH; i++) series[i] += voltage * own[i]; }
    }
    return series;
  }

  #setJet(out: Float64Array, series: Float64Array, order: number): void {
    addContraction(this.#moved.fill(0), this.#harmonics, series, DEGREE, order);
    setJet(out, this.#moved, order);
  }

  #addFormula(out: Float64Array, electrode: number, voltage: number, first: number, end: number): void {
    const parts = this.#formulas[electrode];
    for (let i = 0; voltage && i < parts.length && parts[i][0] < end; i++) {
      if (parts[i][0] >= first) out[parts[i][0]] += voltage * parts[i][1]();
    }
  }

  /** Of these voltages, up to the derivatives of this order. */
  jet(
    out: Float64Array,
    voltages: Float64Array,
    order: number,
    x: number,
    y: number,
    z: number,
    patch = this.patchAt(x, y, z),
  ) {
    this.#moveTo(x, y, z, patch);
    if (patch) this.#setJet(out, this.#mixtureOf(patch, voltages), order);
    else out.fill(0);
    for (let e = 0; e < voltages.length; e++) this.#addFormula(out, e, voltages[e], 0, JET_ENDS[order]);
    return out;
  }

  /** Only a jet's slopes, with this share of the rf amplitudes. */
  slopes(
    out: Float64Array,
    { voltages, rf }: Pick<Supply, "voltages" | "rf">,
    swing: number,
    x: number,
    y: number,
    z: number,
  ) {
    const patch = this.patchAt(x, y, z), mixed = this.#mixed;
    this.#moveTo(x, y, z, patch);
    if (patch) {
      const still = this.#mixtureOf(patch, voltages), driven = this.#mixtureOf(patch, rf);
      for (let i = 0; i < LENGTH; i++) mixed[i] = still[i] + swing * driven[i];
      this.#setJet(out, mixed, 1);
    } else out[1] = out[2] = out[3] = 0;
    for (let e = 0; e < rf.length; e++) this.#addFormula(out, e, voltages[e] + swing * rf[e], JET.slopes, JET.bends);
    return out;
  }

  #formulaValue(electrode: number): number {
    const [first] = this.#formulas[electrode];
    return first?.[0] === 0 ? first[1]() : 0;
  }

  /** Of each electrode at 1 V. */
  values(out: Float64Array, x: number, y: number, z: number, patch = this.patchAt(x, y, z)): Float64Array {
    this.#moveTo(x, y, z, patch);
    for (let e = 0; e < out.length; e++) {
      out[e] = patch?.series[e] ? dot(this.#harmonics, patch.series[e]!) : this.#formulaValue(e);
    }
    return out;
  }

  /** The same straight from the solution, which reaches up to the metal. */
  valuesAt(points: readonly Triple[]): Float64Array[] {
    const solved = this.solution?.valuesAt(points);
    return points.map(([x, y, z], i) => {
      this.#moveTo(x, y, z);
      return Float64Array.from(this.#formulas, (_, e) => (solved?.[i][e] ?? 0) + this.#formulaValue(e));
    });
  }
}
