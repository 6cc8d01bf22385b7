import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { largestWavenumber, spacing } from "../../numerics/spectral_grid.ts";
import { runAll, sweepPasses } from "../../numerics/tiles/sweeps.ts";
import type { Register, Source, Tile, Total } from "../../numerics/tiles/tile.ts";
import type { Pass } from "../../numerics/tiles/workspace.ts";
import type { Context } from "./context.ts";
import { bind, bindPhysics, leverArm, type Physics } from "./physics.ts";

export const OBSERVABLES = [
  "norm",
  "energy",
  "chemicalPotential",
  "kineticEnergy",
  "potentialEnergy",
  "interactionEnergy",
  "rotationEnergy",
  "angularMomentum",
] as const;

/** Names that a user's measure cannot have. */
export const RESERVED_NAMES = [...OBSERVABLES, "time"];

export interface Observation {
  /** The standard ones, per particle but for the norm, and then the user's. */
  observables: Record<string, number>;
  /** The share of the norm in the top third of the wavenumbers, summed over the axes. */
  tail: number;
  /** The highest density on a periodic face of the box, relative to the peak. */
  edge: number;
}

const TAIL_FROM = 2 / 3;
const total = (parts: readonly Total[]) => parts.reduce((sum, part) => sum + part.value, 0);

/** Measures a state without changing or copying it, in one pass per axis. */
export class Observer {
  readonly #passes: Pass[];
  readonly #rotation: () => number;
  readonly #kinetic: Total[] = [];
  readonly #tail: Total[] = [];
  readonly #angularMomentum: Total[] = [];
  #local!: Record<"norm" | "potential" | "interaction" | "peak" | "edge", Total>;
  #measures: [string, Total][] = [];

  constructor(readonly context: Context, physics: Physics, time: R.Real, source: Source) {
    const terms = bindPhysics(physics, context.grid.coordinates, time);
    this.#rotation = R.evaluator(terms.rotation);
    // The last axis's tiles are neighbours in memory, but the one before needs no transposing.
    const localAxis = Math.max(0, context.grid.axes.length - 2);
    this.#passes = context.grid.axes.flatMap((_, axis) =>
      this.#alongAxis(axis, terms.kinetic, (tile) => {
        const psi = source(tile);
        if (axis === localAxis) this.#sumLocalTerms(tile, psi, terms, time);
        return psi;
      }).concat(this.#angularMomentumBetweenWalls(axis, source))
    );
  }

  #sumLocalTerms(tile: Tile, psi: Register, terms: Physics, time: R.Real): void {
    const { grid, problem } = this.context, density = tile.keep(C.absSquared(psi));
    const weighted = tile.keep(R.mul(grid.stateWeight, density));
    const onFace = grid.axes.map((axis, i) =>
      axis.basis === "fourier" ? R.lt(grid.coordinates[i], axis.min + spacing(axis) / 2) : R.real(0)
    );
    this.#local = {
      norm: tile.sum(weighted),
      potential: tile.sum(weighted, terms.potential.re),
      interaction: tile.sum(weighted, R.mul(terms.interaction, density)),
      peak: tile.max(density),
      edge: tile.max(R.mul(density, onFace.reduce(R.max))),
    };
    this.#measures = problem.measures.map(({ name, kind, formula }) => {
      const value = bind(formula, grid.coordinates, time, psi), { exists } = grid.layout;
      if (kind === "integral") return [name, tile.sum(R.select(exists, value, 0), grid.weight)];
      return [name, tile.max(R.select(exists, R.select(R.eq(value, value), value, Infinity), -Infinity))];
    });
  }

  #alongAxis(axis: number, kinetic: number, start: Source): Pass[] {
    const { grid, space, scratch } = this.context, q = grid.wavenumbers[axis], arm = leverArm(grid, axis);
    const finish = (tile: Tile, spectrum: Register) => {
      const power = tile.keep(R.mul(R.regroup(R.mul(grid.stateWeight, 1 / grid.gain([axis]))), C.absSquared(spectrum)));
      this.#kinetic.push(tile.sum(power, R.mul(kinetic, R.square(q))));
      this.#tail.push(tile.sum(power, R.lt(TAIL_FROM * largestWavenumber(grid.axes[axis]), R.abs(q))));
      if (grid.axes[axis].basis === "fourier" && !R.isZero(arm)) {
        this.#angularMomentum.push(tile.sum(power, R.mul(arm, q)));
      }
    };
    return sweepPasses(space, grid.forward([axis]), { start, between: scratch, finish });
  }

  /** Between walls the momentum is no product in the spectrum, so it takes a derivative. */
  #angularMomentumBetweenWalls(axis: number, source: Source): Pass[] {
    const { grid, space, scratch } = this.context, arm = leverArm(grid, axis);
    if (grid.axes[axis].basis === "fourier" || R.isZero(arm)) return [];
    const finish = (tile: Tile, slope: Register) => {
      const current = C.dot(source(tile), C.complex(slope.im, R.neg(slope.re)));
      this.#angularMomentum.push(tile.sum(current, R.mul(arm, grid.stateWeight)));
    };
    return sweepPasses(space, grid.derivative(axis), { start: source, between: scratch, finish });
  }

  observe(): Observation {
    runAll(this.#passes);
    const local = this.#local, norm = local.norm.value;
    const kineticEnergy = total(this.#kinetic) / norm, potentialEnergy = local.potential.value / norm;
    const interactionEnergy = local.interaction.value / norm / 2, angularMomentum = total(this.#angularMomentum) / norm;
    const rotationEnergy = 0 - this.#rotation() * angularMomentum;
    const energy = kineticEnergy + potentialEnergy + interactionEnergy + rotationEnergy;
    return {
      observables: {
        ...{ norm, energy, chemicalPotential: energy + interactionEnergy, kineticEnergy, potentialEnergy },
        ...{ interactionEnergy, rotationEnergy, angularMomentum },
        ...Object.fromEntries(this.#measures.map(([name, sum]) => [name, sum.value])),
      },
      tail: total(this.#tail) / norm,
      edge: local.edge.value / local.peak.value,
    };
  }
}
