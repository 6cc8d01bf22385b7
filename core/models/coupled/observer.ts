/** What is measured of the condensate and the cloud. */
import * as R from "../../numerics/formula/real.ts";
import { Workspace } from "../../numerics/tiles/workspace.ts";
import { extremesOf, sumOf } from "../../numerics/vectors.ts";
import { POSITION } from "../grid/symbols.ts";
import { along } from "../particles/names.ts";
import { summer } from "../particles/pusher.ts";
import type { Observation } from "../stepping/watch.ts";
import { aroundNode } from "./grid.ts";
import { MeanField } from "./mean_field.ts";
import { atParticles } from "./names.ts";
import type { Physics } from "./physics.ts";
import type { Problem } from "./problem.ts";
import type { State } from "./state.ts";

/** The sums that both parts begin with: the atoms, their potential energy, and their places and the squares. */
const commonTerms = (potential: R.Formula) => [R.real(1), potential, ...POSITION, ...POSITION.map(R.square)];
const COMMON = 8;

function momentsOf([atoms, potentialEnergy, ...sums]: number[]) {
  const means = sums.map((sum) => sum / (atoms || 1)), centre = means.slice(0, 3);
  const widths = centre.map((own, axis) => Math.sqrt(Math.max(0, means[3 + axis] - own * own)));
  return { atoms, potentialEnergy, centre, widths, further: means.slice(COMMON - 2) };
}

export class Observer {
  readonly #field: MeanField;
  readonly #density: Float64Array;
  readonly #work: Float64Array;
  readonly #time = new R.Variable();
  readonly #overCondensate: (density: Float64Array, time: number) => number[];
  readonly #overCloud: () => number[];
  /** 1 on the outermost nodes that a wave may reach. */
  readonly #rim: Float64Array;

  constructor(readonly state: State, readonly problem: Problem, readonly physics: Physics) {
    const { particles, mesh } = state, { position, velocity } = particles, { condensate, cloud } = physics;
    const own = (isOfCloud: boolean) =>
      problem.measures.filter((each) => each.isOfCloud === isOfCloud).map(({ formula }) => formula);
    this.#field = new MeanField(state, physics);
    [this.#density, this.#work] = [state.newArray(), state.newArray()];
    const ofCondensate = [...commonTerms(R.real(0)), ...own(false)].map((term) => aroundNode(term, problem.grid));
    this.#overCondensate = state.nodes.integrator(ofCondensate.with(1, condensate.potential));
    const bound = (terms: R.Formula[]) => terms.map((term) => atParticles(term, particles, cloud, this.#time));
    this.#overCloud = summer(new Workspace(state.machine, particles.layout), particles, [
      ...bound(commonTerms(cloud.potential)),
      ...[...velocity, ...velocity.map(R.square), ...velocity.map((v, axis) => R.mul(v, position[axis]))],
      ...bound(own(true)),
    ]);
    this.#rim = mesh.tabulate(({ power, points }, i) => Number(power ? i < points - 2 : i > 0 && i < points - 1)).map((
      inner,
    ) => 1 - inner);
  }

  #kineticEnergy(): number {
    const { state } = this, work = this.#work, { re, im } = state.levels[0];
    return sumOf([re, im].map((part) => (state.waves.kinetic(work, part), state.integral(part, work))));
  }

  #interactionEnergy(): number {
    const { state, physics: { coupling, cross, own } } = this, field = this.#field, density = this.#density;
    if (cross) field.takeCloud();
    return coupling / 2 * state.integral(density, density) + cross * state.integral(density, field.smoothCloud) +
      own / 2 * state.integral(field.cloud, field.smoothCloud);
  }

  #particlesPerCell(): number {
    const { mesh, particles } = this.state, density = this.#work;
    mesh.deposit(density, particles);
    let atoms = 0, occupied = 0;
    density.forEach((own, node) => (atoms += own * mesh.catchments[node], occupied += Number(own > 0)));
    return occupied && atoms / particles.weight.numbers[0] / occupied;
  }

  /** Among the signs are the cloud's variances of velocity, and its covariances of place and velocity. */
  observe(time: number): Observation {
    const { state, problem, physics, state: { levels, mesh, particles } } = this,
      density = state.condensateDensity(this.#density);
    this.#time.value = time;
    const [condensate, cloud] = [this.#overCondensate(density, time), this.#overCloud()].map(momentsOf);
    const [now, before = now] = levels,
      invariant = state.integral(now.re, before.re) + state.integral(now.im, before.im);
    const kinetic = condensate.atoms && this.#kineticEnergy(),
      interaction = this.#interactionEnergy(),
      peak = extremesOf(density)[1];
    const cloudKineticEnergy = physics.cloud.mass / 2 * sumOf(cloud.further.slice(3, 6)),
      atoms = invariant + cloud.atoms;
    const internal = kinetic + interaction + cloud.atoms * cloudKineticEnergy;
    const masses = [physics.condensate.mass * invariant, physics.cloud.mass * cloud.atoms];
    const measured = { condensate: condensate.further, cloud: cloud.further.slice(9) };
    const observables = {
      ...{ atoms, condensateAtoms: invariant, cloudAtoms: cloud.atoms },
      energy: (internal + condensate.potentialEnergy + cloud.potentialEnergy) / (atoms || 1),
      kineticEnergy: kinetic / (condensate.atoms || 1),
      ...{
        ...along("centre", (axis) => condensate.centre[axis]),
        ...along("width", (axis) => condensate.widths[axis]),
      },
      ...{ centralDensity: mesh.reader(density)(condensate.centre), peakDensity: peak },
      ...levels.length > 1 && { normGap: invariant && condensate.atoms / invariant - 1 },
      ...problem.cloud && {
        ...{
          ...along("cloudCentre", (axis) => cloud.centre[axis]),
          ...along("cloudWidth", (axis) => cloud.widths[axis]),
        },
        ...along(
          "jointCentre",
          (axis) => (masses[0] * condensate.centre[axis] + masses[1] * cloud.centre[axis]) / (sumOf(masses) || 1),
        ),
        ...{ cloudKineticEnergy, particles: particles.count, particlesPerCell: this.#particlesPerCell() },
      },
      ...Object.fromEntries(
        problem.measures.map(({ name, isOfCloud }) => [name, measured[isOfCloud ? "cloud" : "condensate"].shift()!]),
      ),
    };
    const flow = cloud.further;
    const signs = {
      internalEnergy: Math.abs(internal) / (atoms || 1),
      kineticEnergy: observables.kineticEnergy,
      rim: peak && density.reduce((most, own, node) => Math.max(most, own * this.#rim[node]), 0) / peak,
      ...along("variance", (axis) => flow[3 + axis] - flow[axis] ** 2),
      ...along("covariance", (axis) => flow[6 + axis] - flow[axis] * cloud.centre[axis]),
    };
    return { observables, signs };
  }
}
