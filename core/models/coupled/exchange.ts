/** The condensate as a partner in collisions: what the cloud meets of it, and what it loses. */
import { extremesOf, setScaled } from "../../numerics/vectors.ts";
import type { MeanField } from "./mean_field.ts";
import type { Physics } from "./physics.ts";
import type { State } from "./state.ts";

/** Of the peak density. Where there is less, its velocity and chemical potential are noise, and nothing collides. */
const FAINTEST = 1e-4;

export class Exchange {
  readonly density: Float64Array;
  /** The density times D, and times the velocity along each of the grid's axes. */
  readonly gaps: Float64Array;
  readonly currents: Float64Array;
  /** 2 R dt, the share of its atoms that each node loses in the step. */
  readonly losses: Float64Array;
  least = 0;
  readonly #work: Float64Array;
  readonly #slopes: Float64Array;

  constructor(readonly state: State, readonly physics: Physics, readonly field: MeanField) {
    const { size, axes } = state.mesh;
    [this.density, this.gaps, this.losses, this.#work] = [0, 1, 2, 3].map(() => state.newArray());
    [this.currents, this.#slopes] = [0, 1].map(() => new Float64Array(axes.length * size));
  }

  #takeCurrents(): void {
    const { currents, state: { mesh, levels: [{ re, im }] } } = this, slopes = this.#slopes, width = mesh.axes.length;
    const perMass = 1 / this.physics.condensate.mass;
    mesh.differentiate(currents, im), mesh.differentiate(slopes, re);
    for (let node = 0, at = 0; node < re.length; node++) {
      for (const end = at + width; at < end; at++) {
        currents[at] = perMass * (re[node] * currents[at] - im[node] * slopes[at]);
      }
    }
  }

  /** The quantum pressure is the kinetic energy less that of the flow. */
  #subtractPressure(): void {
    const { gaps, currents, density, least, state: { waves, mesh, levels: [{ re, im }] } } = this, work = this.#work;
    const width = mesh.axes.length, half = this.physics.condensate.mass / 2;
    for (const part of [re, im]) {
      waves.kinetic(work, part);
      for (let node = 0; node < work.length; node++) gaps[node] -= part[node] * work[node];
    }
    for (let node = 0; node < work.length; node++) {
      if (density[node] < FAINTEST * least) continue;
      for (let at = width * node; at < width * (node + 1); at++) {
        gaps[node] += half * currents[at] * currents[at] / density[node];
      }
    }
  }

  /** Looks at the condensate after a step, in the middle of which it had the density `midway`. */
  refresh(midway: Float64Array): void {
    const { density, gaps, state, field: { onCloud, smoothCloud } } = this,
      { coupling, cross, collisions, staticCloud } = this.physics;
    const { isGapExact } = collisions, { field: resting } = state.rest;
    this.least = FAINTEST * extremesOf(state.condensateDensity(density))[1];
    this.#takeCurrents();
    for (let node = 0; node < gaps.length; node++) {
      const gap = staticCloud
        ? resting[node] - cross * smoothCloud[node] - coupling * density[node]
        : isGapExact
        ? onCloud[node] - cross * smoothCloud[node] - coupling * midway[node]
        : coupling * density[node];
      gaps[node] = density[node] * gap;
    }
    if (isGapExact) this.#subtractPressure();
    this.losses.fill(0);
  }

  /** Takes the `losses` out, which come to so many atoms. Those of particles are smoothed like their mean field. */
  settle(atoms: number, smoothing: number): void {
    const { losses, density, state } = this, before = state.integral(density);
    state.waves.smooth(losses, smoothing);
    for (let node = 0; node < losses.length; node++) {
      const factor = losses[node] = Math.exp(-losses[node] / 2);
      density[node] *= factor * factor;
    }
    setScaled(losses, Math.sqrt(Math.max(before / 2, before - atoms) / state.integral(density)));
    for (const { re, im } of state.levels) {
      for (let node = 0; node < losses.length; node++) re[node] *= losses[node], im[node] *= losses[node];
    }
  }
}
