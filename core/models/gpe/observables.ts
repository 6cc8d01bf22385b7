import { type Axis, isDiagonal, isPeriodic, isUnbounded, spacing } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { runAll, type Source, type StateEnds, statePasses, toEach, together } from "../../numerics/tiles/sweeps.ts";
import type { Register, Tile, Total } from "../../numerics/tiles/tile.ts";
import type { Pass } from "../../numerics/tiles/workspace.ts";
import type { Context } from "../grid/context.ts";
import { sumMeasures } from "../grid/measures.ts";
import { inTail, spectralWeight } from "../grid/spectral_tail.ts";
import type { Observation } from "../stepping/task.ts";
import { kineticAlong } from "./kinetic.ts";
import { applyRabi, applySpin, meanField, spinDensity } from "./mean_field.ts";
import { bindPhysics, dispersion, hasRabi, leverArm, mixesSpin, type Physics } from "./physics.ts";
import type { Problem } from "./problem.ts";

export function observableNames(
  { axes, names = [], isSpinor, hasRabi }: Pick<Problem, "axes" | "names" | "isSpinor" | "hasRabi">,
): string[] {
  return [
    ...["norm", "energy", "chemicalPotential", "kineticEnergy", "potentialEnergy", "interactionEnergy"],
    ...["rotationEnergy", "angularMomentum"],
    ...["norm", "chemicalPotential"].flatMap((what) => names.map((name) => `${what}_${name}`)),
    ...isSpinor ? ["magnetisation"] : [],
    ...hasRabi ? ["rabiEnergy"] : [],
    ...axes[0].isOpen ? ["wallDensity"] : [],
    ...axes.some(isUnbounded) ? ["edgeAmplitude"] : [],
  ];
}

const TERMS = ["norm", "kinetic", "potential", "meanField", "rabi", "angularMomentum", "tail"] as const;
type Integrals<T> = Record<typeof TERMS[number], T>;

const eachTerm = <T>(value: (term: typeof TERMS[number]) => T) =>
  Object.fromEntries(TERMS.map((term) => [term, value(term)])) as Integrals<T>;

/**
 * Measures a state without changing or copying it, in one pass per axis. Its signs are `tail`, the share of the norm in
 * the top third of the wavenumbers, and `edge`, the highest density on a periodic or unbounded face of the box over the
 * peak.
 */
export class Observer {
  readonly #passes: Pass[];
  readonly #rotation: () => number;
  /** For each component, the sums that make up each of its integrals. */
  readonly #sums: Integrals<Total[]>[];
  #highest!: Record<"peak" | "edge", Total> & { dip?: Total };
  #measures: [string, Total][] = [];

  constructor(readonly context: Context<Problem>, physics: Physics, time: R.Real, source: Source) {
    const terms = bindPhysics(physics, context.grid.coordinates, time);
    this.#rotation = R.evaluator(terms.rotation);
    this.#sums = terms.components.map(() => eachTerm(() => []));
    // The last axis's tiles are neighbours in memory, but the one before needs no transposing.
    const localAxis = Math.max(0, context.grid.axes.length - 2);
    this.#passes = context.grid.axes.flatMap((_, axis) =>
      this.#alongAxis(axis, terms, source, (tile) => {
        const psi = source(tile);
        if (axis === localAxis) this.#sumLocalTerms(tile, psi, terms, time);
        return psi;
      }).concat(this.#angularMomentumBetweenWalls(axis, source))
    );
  }

  #sumLocalTerms(tile: Tile, psi: Register[], terms: Physics, time: R.Real): void {
    const { grid } = this.context, densities = psi.map((z) => tile.keep(C.absSquared(z)));
    const felt = meanField(terms, densities);
    const turned = mixesSpin(terms) ? applySpin(spinDensity(psi).map((part) => tile.keep(part)), psi) : undefined;
    this.#sums.forEach((sums, a) => {
      const weighted = tile.keep(R.mul(grid.stateWeight, densities[a]));
      sums.norm.push(tile.sum(weighted));
      sums.potential.push(tile.sum(weighted, terms.components[a].potential.re));
      sums.meanField.push(tile.sum(weighted, felt[a]));
      if (hasRabi(terms)) sums.rabi.push(tile.sum(C.dot(psi[a], applyRabi(terms, psi)[a]), grid.stateWeight));
      if (turned) sums.meanField.push(tile.sum(C.dot(psi[a], turned[a]), R.mul(grid.stateWeight, terms.spin)));
    });
    /** 1 on the outermost layers of an axis. */
    const outer = (axis: Axis, i: number, layers: number) => {
      const reach = (axis.max - axis.min) / 2 - (layers - 0.5) * spacing(axis);
      return R.lt(reach, R.abs(R.sub(grid.coordinates[i], (axis.min + axis.max) / 2)));
    };
    const onFace = grid.axes.map((axis, i) => isPeriodic(axis) || isUnbounded(axis) ? outer(axis, i, 1) : R.real(0));
    const density = R.sum(densities);
    this.#highest = { peak: tile.max(density), edge: tile.max(R.mul(density, onFace.reduce(R.max))) };
    if (grid.axes[0].isOpen) {
      const watched = densities.filter((_, a) => terms.components[a].boundary?.kind === "msd");
      const nearWall = R.mul(grid.layout.exists, grid.axes.map((axis, i) => outer(axis, i, 2)).reduce(R.max));
      this.#highest.dip = tile.max(
        R.select(nearWall, R.neg(watched.length ? watched.reduce(R.min) : density), -Infinity),
      );
    }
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
    const all = eachTerm((term) => own.reduce((sum, integrals) => sum + integrals[term], 0)), { norm } = all;
    const rotation = this.#rotation(), { axes, names = [], isSpinor, hasRabi } = this.context.problem;
    const kineticEnergy = all.kinetic / norm, potentialEnergy = all.potential / norm;
    const interactionEnergy = all.meanField / norm / 2, angularMomentum = all.angularMomentum / norm;
    const rotationEnergy = 0 - rotation * angularMomentum;
    const energy = kineticEnergy + potentialEnergy + interactionEnergy + rotationEnergy + all.rabi / norm;
    const observables: Record<string, number> = {
      norm,
      energy,
      chemicalPotential: energy + interactionEnergy,
      kineticEnergy,
      potentialEnergy,
      interactionEnergy,
      rotationEnergy,
      angularMomentum,
    };
    names.forEach((name, a) => observables[`norm_${name}`] = own[a].norm);
    names.forEach((name, a) => {
      const { norm, kinetic, potential, meanField, rabi, angularMomentum } = own[a];
      observables[`chemicalPotential_${name}`] = norm &&
        (kinetic + potential + meanField + rabi - rotation * angularMomentum) / norm;
    });
    if (isSpinor) observables.magnetisation = (own[0].norm - own[2].norm) / norm;
    if (hasRabi) observables.rabiEnergy = all.rabi / norm;
    if (this.#highest.dip) observables.wallDensity = -this.#highest.dip.value;
    if (axes.some(isUnbounded)) observables.edgeAmplitude = Math.sqrt(this.#highest.edge.value);
    for (const [name, sum] of this.#measures) observables[name] = sum.value;
    return { observables, signs: { tail: all.tail / norm, edge: this.#highest.edge.value / this.#highest.peak.value } };
  }
}
