/** Measures a cloud on an expanding grid, and chooses how fast that expands. */
import { middleOf } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { loading, runAll, type Source, statePasses, toEach } from "../../../numerics/tiles/sweeps.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import { sumOf } from "../../../numerics/vectors.ts";
import type { ColumnInfo } from "../../../run/outputs.ts";
import type { Context } from "../../grid/context.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import { meanOf, type Observation } from "../../stepping/watch.ts";
import type { EvolveStage } from "../evolve/stage.ts";
import { Observer } from "../observables.ts";
import type { Physics } from "../physics.ts";
import type { Problem } from "../problem.ts";
import { comovingMeasures, comovingTerms, type Expansion, stretchesAt } from "./comoving.ts";

/**
 * Of one component along an axis x from its middle, with y the plane's other: ∫ of x n, x² n, x y n, j, x j, y j and
 * |∂φ|².
 */
type AxisSums<T> = Record<"mean" | "square" | "mixed" | "current" | "outward" | "sideways" | "slope", T>;

/** Builds what gives them for each axis and component. */
function axisSums({ grid, space, scratch }: Context, source: Source): () => AxisSums<number>[][] {
  const sums: AxisSums<Total>[][] = [];
  const offsets = grid.axes.map((axis, i) => R.sub(grid.coordinates[i], middleOf(axis)));
  const passes = offsets.flatMap((x, axis) =>
    statePasses(space, toEach(grid.derivative(axis)), {
      start: source,
      between: scratch,
      finish(tile, slopes) {
        const y = offsets[1 - axis] ?? 0,
          sum = (a: R.Formula, b: R.Real) => tile.sum(a, R.mul(grid.stateWeight, b));
        sums[axis] = source(tile).map((z, a) => {
          const density = tile.keep(C.absSquared(z)), current = tile.keep(C.mul(C.conj(z), slopes[a]).im);
          return {
            ...{ mean: sum(density, x), square: sum(density, R.square(x)), mixed: sum(density, R.mul(x, y)) },
            current: sum(current, 1),
            ...{ outward: sum(current, x), sideways: sum(current, y), slope: sum(C.absSquared(slopes[a]), 1) },
          };
        });
      },
    })
  );
  const read = (own: AxisSums<Total>) =>
    Object.fromEntries(Object.entries(own).map(([name, sum]) => [name, sum.value])) as AxisSums<number>;
  return () => (runAll(passes), sums.map((ofAxis) => ofAxis.map(read)));
}

export const flightNames = (axes: number) =>
  ["width", "stretch"].flatMap((what) => AXIS_NAMES.slice(0, axes).map((axis) => `${what}_${axis}`));

export const flightColumns = (axes: number): ColumnInfo[] =>
  flightNames(axes).map((name, i) => ({ name, chart: i < axes ? "Widths of the cloud" : "Stretch of the grid" }));

/** The observables of ψ, from φ and the flow of the frame. */
export function flightObserver(
  context: Context<Problem>,
  physics: Physics,
  expansion: Expansion,
  source: Source,
  time: R.Formula,
) {
  const { problem } = context,
    { rates, centre } = expansion,
    measures = comovingMeasures(problem.measures, physics, expansion),
    now = R.evaluator(time);
  const observer = new Observer(
    { ...context, problem: { ...problem, measures } },
    comovingTerms(physics, expansion),
    time,
    source,
  );
  const measure = axisSums(context, source), names = flightNames(rates.length);
  return (): Observation => {
    const { observables: o, signs } = observer.observe(), sums = measure(), b = stretchesAt(rates, now());
    const speeds = rates.map((rate, i) => rate * rate * now() / b[i]);
    const overAtoms = (term: (kinetic: number, a: number) => number) =>
      sumOf(physics.components.map(({ kinetic }, a) => term(kinetic, a))) / o.norm;
    const gains = physics.components.map(({ kinetic }, a) =>
      sumOf(
        sums.map(({ [a]: { slope, outward, square } }, i) =>
          kinetic * slope * (b[i] ** -2 - 1) + speeds[i] / b[i] * outward + speeds[i] ** 2 * square / (4 * kinetic)
        ),
      )
    );
    for (const name of ["energy", "chemicalPotential", "kineticEnergy"]) o[name] += sumOf(gains) / o.norm;
    problem.names?.forEach((name, a) => o[`chemicalPotential_${name}`] += gains[a] && gains[a] / o[`norm_${name}`]);
    const [x, y] = sums, shear = b[0] * speeds[1] - b[1] * speeds[0];
    const momentum = (i: number) =>
      overAtoms((kinetic, a) => sums[i][a].current / b[i] + speeds[i] * sums[i][a].mean / (2 * kinetic));
    if (y) {
      o.angularMomentum = overAtoms((kinetic, a) =>
        b[0] / b[1] * y[a].sideways - b[1] / b[0] * x[a].sideways + shear * x[a].mixed / (2 * kinetic)
      ) + centre[0] * momentum(1) - centre[1] * momentum(0);
    }
    const widths = sums.map((own, i) =>
      b[i] * Math.sqrt(overAtoms((_, a) => own[a].square) - overAtoms((_, a) => own[a].mean) ** 2)
    );
    [...widths, ...b].forEach((value, i) => o[names[i]] = value);
    return { observables: o, signs };
  };
}

/** On its way the cloud may outgrow the grid's stretch by this factor. */
const LEEWAY = 1.1, STEPS = 2000;

/**
 * By the virial theorem, a cloud that keeps its shape obeys m ⟨x²⟩ b̈ = 2 K / b³ + P / (b Πb) along each axis, with K
 * its kinetic energy there and P its pressure. The rates are the least that keep up with that.
 */
export function chooseRates(context: Context<Problem>, { physics, duration }: EvolveStage): number[] {
  const source = loading(context.state),
    observer = new Observer(context, physics, 0, source),
    measure = axisSums(context, source);
  const { observables: means } = meanOf((add) =>
    context.ensemble.visit(() => {
      const { norm, energy, chemicalPotential } = observer.observe().observables, sums = measure();
      const total = (name: string, term: (own: AxisSums<number>, kinetic: number) => number) =>
        sums.map((own, i) => [name + i, sumOf(physics.components.map(({ kinetic }, a) => term(own[a], kinetic)))]);
      const parts = [
        ...total("inertia", (own, k) => own.square / (2 * k)),
        ...total("kinetic", (own, k) => k * own.slope),
      ];
      add({ observables: { pressure: norm * (chemicalPotential - energy), ...Object.fromEntries(parts) }, signs: {} });
    })
  );
  const b = context.grid.axes.map(() => 1), speeds = b.map(() => 0), rates = b.map(() => 0);
  // The force acts early, so the steps grow as a cube.
  for (let step = 1, time = 0; step <= STEPS; step++) {
    const volume = b.reduce((product, own) => product * own), dt = duration * (step / STEPS) ** 3 - time;
    time += dt;
    for (const i of b.keys()) {
      const gain = dt * Math.max(0, 2 * means[`kinetic${i}`] / b[i] ** 3 + means.pressure / (b[i] * volume)) /
        means[`inertia${i}`];
      b[i] += dt * (speeds[i] + gain / 2);
      speeds[i] += gain;
      rates[i] = Math.max(rates[i], Math.sqrt(Math.max(0, (b[i] / (step < STEPS ? LEEWAY : 1)) ** 2 - 1)) / time);
    }
  }
  return rates;
}
