/** A step's collisions: cell by cell among the particles, or node by node by quadrature. */
import { Random } from "../../numerics/random.ts";
import { extentOf } from "../particles/mesh.ts";
import { CondensateCollisions } from "./condensate_collisions.ts";
import { Crowd } from "./crowd.ts";
import { Exchange } from "./exchange.ts";
import type { MeanField } from "./mean_field.ts";
import { BinnedOccupation, RestingOccupation } from "./occupation.ts";
import type { Problem } from "./problem.ts";
import { exchangeRates } from "./rates.ts";
import { restingHeight } from "./settlement.ts";
import type { State } from "./state.ts";
import type { Tally } from "./tally.ts";
import { ThermalCollisions } from "./thermal_collisions.ts";

/** `midway` is the condensate's density in the middle of the step. */
export type Collide = (step: number, length: number, midway: Float64Array) => void;

/** Of the store, at which its particles are thinned. */
const FULL = 0.95;

function byQuadrature({ cloud }: Problem, exchange: Exchange, tally: Tally): Collide {
  const { state: { rest: { depth }, mesh: { volumes }, nodes: { places } }, density, gaps, losses } = exchange;
  const rates = new Float64Array(2), { c12 } = exchange.physics.collisions;
  return (_, length, midway) => {
    let atoms = 0;
    exchange.refresh(midway);
    for (let node = 0; node < density.length; node++) {
      if (density[node] <= exchange.least) continue;
      exchangeRates(rates, cloud!, depth[node], gaps[node] / (density[node] * cloud!.temperature));
      const exposure = c12 * length * volumes[node] * density[node];
      tally.add("outRate", places, node, exposure * rates[0]), tally.add("inRate", places, node, exposure * rates[1]);
      losses[node] = c12 * length * (rates[0] - rates[1]), atoms += exposure * (rates[0] - rates[1]);
    }
    if (exchange.least) exchange.settle(atoms, 0);
  };
}

/** Builds what sorts the particles into cells along the grid's own axes, and what gives a cell's volume. */
function cellsOf({ mesh, mesh: { axes }, particles, cells }: State, sides: readonly number[]) {
  const own = axes[0].power ? [0, 1].map(() => new Float64Array(particles.capacity)) : [];
  const coordinates = own.length ? [own[0], axes[1] ? particles.places[2] : own[1], own[1]] : particles.places;
  const [origin, allSides] = [axes.map(({ first }) => first), sides].map((list) => [...list, 1, 1]);
  return {
    sort(): void {
      for (let p = 0; own.length && p < particles.count; p++) own[0][p] = mesh.radius(particles.places, p);
      cells.sort(origin, allSides, coordinates);
    },
    volumeOf(cell: number): number {
      let volume = 1;
      for (let axis = 0; axis < axes.length; axis++) {
        const low = cells.table.indices[3 * cell + axis] * sides[axis];
        volume *= extentOf(axes[axis], low, low + sides[axis]);
      }
      return volume;
    },
  };
}

/** The particles are put in the order of their cells once in so many steps. */
const GATHER_EVERY = 8;

export function colliderOf(
  state: State,
  problem: Problem,
  index: number,
  field: MeanField,
  tally: Tally,
): Collide | undefined {
  const { physics, physics: { staticCloud, smoothing, collisions: { c12, c22, sides, isBinned, bin } } } = field;
  const exchange = c12 ? new Exchange(state, physics, field) : undefined;
  if (staticCloud === "quadrature") return exchange && byQuadrature(problem, exchange, tally);
  if (!c12 && !c22) return;
  const { particles, cells, mesh } = state, { counts } = tally, random = new Random(), cloud = problem.cloud!;
  const [whole, crowd] = [0, 1].map(() => new Crowd(particles, cells.members)),
    { sort, volumeOf } = cellsOf(state, sides);
  const occupation = isBinned ? new BinnedOccupation(particles, cloud.mass, bin) : new RestingOccupation(
    particles,
    cloud,
    restingHeight(state, problem),
    state.balance.chemicalPotential,
    whole.drift,
  );
  const thermal = new ThermalCollisions(particles, occupation, tally, random, !!staticCloud);
  const withCondensate = exchange && new CondensateCollisions(exchange, occupation, tally, random);
  return (step, length, midway) => {
    if (!particles.count) return;
    random.start(problem.seed, index, step, step / 2 ** 32);
    if (c12 && particles.count > FULL * particles.capacity) particles.thin(cells.homes, random), counts.thinnings++;
    const before = counts.outRate - counts.inRate;
    exchange?.refresh(midway);
    mesh.swapFrames(particles);
    sort();
    if (step % GATHER_EVERY === 0) cells.gather();
    whole.take(0, particles.count);
    for (let cell = 0; cell < cells.table.count && whole.spread; cell++) {
      crowd.take(cells.starts[cell], cells.starts[cell + 1], whole);
      crowd.volume = volumeOf(cell);
      occupation.enter(crowd);
      if (c22) thermal.collide(crowd, c22 * length);
      withCondensate?.collide(crowd, c12 * length);
      occupation.leave(crowd);
    }
    mesh.swapFrames(particles);
    if (!exchange?.least) return;
    particles.closeUp(cells.homes);
    for (let node = 0; node < mesh.size; node++) exchange.losses[node] /= mesh.volumes[node];
    exchange.settle(counts.outRate - counts.inRate - before, smoothing);
  };
}
