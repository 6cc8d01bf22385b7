import { type Axis, isDiagonal, isPeriodic, isUnbounded, spacing } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { runAll, type Source, type StateEnds, statePasses, toEach, together } from "../../numerics/tiles/sweeps.ts";
import type { Register, Tile, Total } from "../../numerics/tiles/tile.ts";
import type { Pass } from "../../numerics/tiles/workspace.ts";
import { dot, sumOf } from "../../numerics/vectors.ts";
import type { Context } from "../grid/context.ts";
import { sumMeasures } from "../grid/measures.ts";
import { inTail, spectralWeight } from "../grid/spectral_tail.ts";
import { atDensities } from "../grid/symbols.ts";
import type { Observation } from "../stepping/watch.ts";
import { wavesBelow } from "./classical_field.ts";
import { type Dipoles, dipolesOf } from "./dipoles.ts";
import { kineticAlong } from "./kinetic.ts";
import { applyMeanField, applyRabi, meanField, momentsOf, nonlinearField } from "./mean_field.ts";
import { type Overlap, sumOverlap } from "./optimise/overlap.ts";
import { bindPhysics, dispersion, hasRabi, leverArm, mixesSpin, type Physics } from "./physics.ts";
import type { Problem } from "./problem.ts";
import type { GpeSpec } from "./schema.ts";
import { projections } from "./spin.ts";
import { componentNames, hasOwnNonlinearity, uses } from "./terms.ts";

/** What decides which observables a run has. Each holds if it does of some stage. */
export interface Kind {
  axes: readonly Axis[];
  /** Of the components, if the spec lists them. */
  names?: string[];
  isSpinor: boolean;
  hasRabi: boolean;
  isDipolar: boolean;
  isNonlinear: boolean;
  /** It samples the vacuum. */
  isSampled: boolean;
}

const byChannel = (given: unknown) => Array.isArray(given) && !Array.isArray(given[0]);

export const kindOf = (spec: GpeSpec, axes: readonly Axis[]): Kind => ({
  ...{ axes, names: spec.components && componentNames(spec) },
  isSpinor: uses(
    spec,
    (keys) =>
      keys.spinInteraction || keys.singletInteraction || keys.zeeman || keys.raman || byChannel(keys.scatteringLength),
  ),
  hasRabi: uses(spec, (keys) => keys.rabi),
  isDipolar: uses(spec, (keys) => keys.dipolar),
  isNonlinear: hasOwnNonlinearity(spec) || uses(spec, (keys) => keys.lhy),
  isSampled: spec.stages.some(({ task }) => task === "wigner"),
});

export function observableNames({ axes, names = [], ...kind }: Kind): string[] {
  return [
    ...["norm", "energy", "chemicalPotential", "kineticEnergy", "potentialEnergy", "interactionEnergy"],
    ...["rotationEnergy", "angularMomentum"],
    ...["norm", "chemicalPotential"].flatMap((what) => names.map((name) => `${what}_${name}`)),
    ...kind.isSpinor ? ["magnetisation"] : [],
    ...kind.hasRabi ? ["rabiEnergy"] : [],
    ...axes[0].isOpen ? ["wallDensity"] : [],
    ...axes.some(isUnbounded) ? ["edgeAmplitude"] : [],
    ...kind.isDipolar ? ["dipolarEnergy"] : [],
    ...kind.isNonlinear ? ["nonlinearEnergy"] : [],
    ...kind.isSampled ? ["atoms", ...names.map((name) => `atoms_${name}`)] : [],
  ];
}

/** Whether a stage is an evolution that can be compared with what an optimise stage aimed for. */
export function hasTarget({ stages }: Problem, index: number): boolean {
  const stage = stages[index];
  return stage.task === "evolve" && !stage.expands && stages.slice(0, index).some(({ task }) => task === "optimise");
}

/** Dipoles are taken to be within half of the box if that holds this many standard deviations of the cloud. */
const DIPOLAR_DEVIATIONS = 4;

/** For each component, the half quanta that a wigner stage has added so far. */
function vacuumOf(context: Context<Problem>): number[] {
  const { stages } = context.problem, since = stages.slice(0, context.stage + 1);
  const last = since.findLast((stage) => stage.task === "wigner" || stage.restart);
  const vacuum = last?.task === "wigner" ? last.solver.vacuum : undefined;
  return context.state.map((_, a) => vacuum ? wavesBelow(context, vacuum.components[a], vacuum.cutoff) / 2 : 0);
}

const TERMS = [
  "norm",
  "kinetic",
  "potential",
  "meanField",
  "dipolar",
  "nonlinear",
  "rabi",
  "angularMomentum",
  "tail",
] as const;
type Integrals<T> = Record<typeof TERMS[number], T>;

const eachTerm = <T>(value: (term: typeof TERMS[number]) => T) =>
  Object.fromEntries(TERMS.map((term) => [term, value(term)])) as Integrals<T>;

/**
 * Measures a state without changing or copying it, in one pass per axis. Its signs are `tail`, the share of the norm in
 * the top third of the wavenumbers, and `edge`, the highest density on a periodic or unbounded face of the box over the
 * peak. With dipoles, `crowding` is above 1 if the box is too small for them.
 */
export class Observer {
  readonly #passes: Pass[];
  readonly #rotation: () => number;
  /** For each component, the sums that make up each of its integrals. */
  readonly #sums: Integrals<Total[]>[];
  #highest!: Record<"peak" | "edge", Total> & { dip?: Total };
  #measures: [string, Total][] = [];
  #nonlinearEnergy?: Total;
  #overlap?: () => Overlap;
  /** For each axis along which dipoles are cut off: the sums of x and x², in units of half the box. */
  #spreads: Total[][] = [];
  readonly #dipoles?: Dipoles;
  readonly #vacuum: number[];

  constructor(readonly context: Context<Problem>, physics: Physics, time: R.Real, source: Source) {
    const terms = bindPhysics(physics, context.grid.coordinates, time);
    this.#rotation = R.evaluator(terms.rotation);
    this.#sums = terms.components.map(() => eachTerm(() => []));
    // The last axis's tiles are neighbours in memory, but the one before needs no transposing.
    const localAxis = Math.max(0, context.grid.axes.length - 2);
    this.#vacuum = vacuumOf(context);
    this.#dipoles = dipolesOf(context, terms);
    const convolving = this.#dipoles?.passes((tile) => source(tile).map(C.absSquared)) ?? [];
    this.#passes = convolving.concat(
      context.grid.axes.flatMap((_, axis) =>
        this.#alongAxis(axis, terms, source, (tile) => {
          const psi = source(tile);
          if (axis === localAxis) this.#sumLocalTerms(tile, psi, terms, time);
          return psi;
        }).concat(this.#angularMomentumBetweenWalls(axis, source))
      ),
    );
  }

  #sumLocalTerms(tile: Tile, psi: Register[], terms: Physics, time: R.Real): void {
    const { grid } = this.context, densities = psi.map((z) => tile.keep(C.absSquared(z)));
    const field = meanField(terms, [...densities, ...momentsOf(terms, psi).slice(psi.length)]),
      dipolar = this.#dipoles?.felt();
    const turned = mixesSpin(terms) &&
      applyMeanField(field.map((part, a) => a < psi.length ? R.real(0) : tile.keep(part)), psi);
    const own = terms.nonlinear && nonlinearField(terms, densities);
    this.#sums.forEach((sums, a) => {
      const weighted = tile.keep(R.mul(grid.stateWeight, densities[a]));
      sums.norm.push(tile.sum(weighted));
      sums.potential.push(tile.sum(weighted, terms.components[a].potential.re));
      sums.meanField.push(tile.sum(weighted, field[a]));
      if (dipolar) sums.dipolar.push(tile.sum(weighted, dipolar[a]));
      if (own) sums.nonlinear.push(tile.sum(weighted, own[a].re));
      if (hasRabi(terms)) sums.rabi.push(tile.sum(C.dot(psi[a], applyRabi(terms, psi)[a]), grid.stateWeight));
      if (turned) sums.meanField.push(tile.sum(C.dot(psi[a], turned[a]), grid.stateWeight));
    });
    /** 1 on the outermost layers of an axis. */
    const outer = (axis: Axis, i: number, layers: number) => {
      const reach = (axis.max - axis.min) / 2 - (layers - 0.5) * spacing(axis);
      return R.lt(reach, R.abs(R.sub(grid.coordinates[i], (axis.min + axis.max) / 2)));
    };
    const onFace = grid.axes.map((axis, i) => isPeriodic(axis) || isUnbounded(axis) ? outer(axis, i, 1) : R.real(0));
    const density = R.sum(densities);
    this.#highest = { peak: tile.max(density), edge: tile.max(R.mul(density, onFace.reduce(R.max))) };
    if (terms.nonlinear) this.#nonlinearEnergy = tile.sum(atDensities(terms.nonlinear.energy, densities), grid.weight);
    this.#spreads = grid.axes.flatMap(({ min, max }, i) => {
      const x = R.div(R.sub(grid.coordinates[i], (min + max) / 2), (max - min) / 2);
      return terms.dipolar?.periodic[i] === false
        ? [[x, R.square(x)].map((power) => tile.sum(density, R.mul(power, grid.stateWeight)))]
        : [];
    });
    if (grid.axes[0].isOpen) {
      const watched = densities.filter((_, a) => terms.components[a].boundary?.kind === "msd");
      const nearWall = R.mul(grid.layout.exists, grid.axes.map((axis, i) => outer(axis, i, 2)).reduce(R.max));
      this.#highest.dip = tile.max(
        R.select(nearWall, R.neg(watched.length ? watched.reduce(R.min) : density), -Infinity),
      );
    }
    const { problem, stage, target } = this.context;
    if (hasTarget(problem, stage)) this.#overlap = sumOverlap(this.context, tile, target!, psi);
    this.#measures = sumMeasures(this.context, tile, psi, time);
  }

  #alongAxis(axis: number, terms: Physics, source: Source, start: Source): Pass[] {
    const { grid, space, scratch } = this.context, arm = leverArm(grid, axis);
    const own = grid.axes[axis],
      addKinetic: StateEnds["finish"] = (tile, bent) =>
        source(tile).forEach((psi, a) => this.#sums[a].kinetic.push(tile.sum(C.dot(psi, bent[a]), grid.stateWeight)));
    const direct = (start: Source) =>
      statePasses(space, together(terms.components.map((part) => kineticAlong(grid, axis, part))), {
        start,
        between: scratch,
        finish: addKinetic,
      });
    // No series fits a field that goes on beyond the walls, so its tail would say nothing.
    if (own.isOpen) return direct(start);
    const finish: StateEnds["finish"] = (tile, spectra) =>
      this.#sums.forEach((sums, a) => {
        const power = tile.keep(R.mul(spectralWeight(grid, axis), C.absSquared(spectra[a])));
        if (isDiagonal(own)) sums.kinetic.push(tile.sum(power, dispersion(grid, axis, terms.components[a])));
        sums.tail.push(tile.sum(power, inTail(grid, axis)));
        if (isPeriodic(own) && !R.isZero(arm)) {
          sums.angularMomentum.push(tile.sum(power, R.mul(arm, grid.wavenumbers[axis])));
        }
      });
    return [
      ...statePasses(space, toEach(grid.forward([axis])), { start, between: scratch, finish }),
      ...isDiagonal(own) ? [] : direct(source),
    ];
  }

  /** Between walls the momentum is no product in the spectrum, so it takes a derivative. */
  #angularMomentumBetweenWalls(axis: number, source: Source): Pass[] {
    const { grid, space, scratch } = this.context, arm = leverArm(grid, axis);
    if (isPeriodic(grid.axes[axis]) || R.isZero(arm)) return [];
    const finish: StateEnds["finish"] = (tile, slopes) =>
      source(tile).forEach((psi, a) => {
        const current = C.dot(psi, C.complex(slopes[a].im, R.neg(slopes[a].re)));
        this.#sums[a].angularMomentum.push(tile.sum(current, R.mul(arm, grid.stateWeight)));
      });
    return statePasses(space, toEach(grid.derivative(axis)), { start: source, between: scratch, finish });
  }

  observe(): Observation {
    runAll(this.#passes);
    const own = this.#sums.map((sums) => eachTerm((term) => sums[term].reduce((sum, part) => sum + part.value, 0)));
    const all = eachTerm((term) => sumOf(own.map((integrals) => integrals[term]))), { norm } = all;
    const rotation = this.#rotation(), { axes, names = [], ...kind } = this.context.problem;
    // A gas that has yet to grow has no energy.
    const each = (total: number) => total / (norm || 1), nonlinearEnergy = each(this.#nonlinearEnergy?.value ?? 0);
    const kineticEnergy = each(all.kinetic),
      potentialEnergy = each(all.potential),
      dipolarEnergy = each(all.dipolar) / 2;
    const pairEnergy = each(all.meanField) / 2 + dipolarEnergy, interactionEnergy = pairEnergy + nonlinearEnergy;
    const angularMomentum = each(all.angularMomentum), rotationEnergy = 0 - rotation * angularMomentum;
    const energy = kineticEnergy + potentialEnergy + interactionEnergy + rotationEnergy + each(all.rabi);
    const observables: Record<string, number> = {
      ...{ norm, energy, chemicalPotential: energy + pairEnergy + (each(all.nonlinear) - nonlinearEnergy) },
      ...{ kineticEnergy, potentialEnergy, interactionEnergy, rotationEnergy, angularMomentum },
    };
    names.forEach((name, a) => observables[`norm_${name}`] = own[a].norm);
    names.forEach((name, a) => {
      const { norm, kinetic, potential, meanField, dipolar, nonlinear, rabi, angularMomentum } = own[a];
      observables[`chemicalPotential_${name}`] = norm &&
        (kinetic + potential + meanField + dipolar + nonlinear + rabi - rotation * angularMomentum) / norm;
    });
    if (kind.isSpinor) observables.magnetisation = each(dot(projections(own.length), own.map(({ norm }) => norm)));
    if (kind.hasRabi) observables.rabiEnergy = each(all.rabi);
    if (this.#highest.dip) observables.wallDensity = -this.#highest.dip.value;
    if (axes.some(isUnbounded)) observables.edgeAmplitude = Math.sqrt(this.#highest.edge.value);
    if (kind.isDipolar) observables.dipolarEnergy = dipolarEnergy;
    if (kind.isNonlinear) observables.nonlinearEnergy = nonlinearEnergy;
    if (kind.isSampled) {
      observables.atoms = norm - sumOf(this.#vacuum);
      names.forEach((name, a) => observables[`atoms_${name}`] = own[a].norm - this.#vacuum[a]);
    }
    if (this.#overlap) observables.fidelity = this.#overlap().fidelity;
    for (const [name, sum] of this.#measures) observables[name] = sum.value;
    const variances = this.#spreads.map(([mean, square]) => each(square.value) - each(mean.value) ** 2);
    const crowding = DIPOLAR_DEVIATIONS * Math.sqrt(Math.max(0, ...variances));
    return {
      observables,
      signs: { tail: each(all.tail), edge: this.#highest.edge.value / (this.#highest.peak.value || 1), crowding },
    };
  }
}
