/** C12, after Jackson and Zaremba's Eqs. (35) and (37). Velocities count from the condensate's. */
import type { Random } from "../../numerics/random.ts";
import { isotropic } from "../particles/elastic.ts";
import type { Crowd } from "./crowd.ts";
import type { Exchange } from "./exchange.ts";
import { NearestVelocity } from "./nearest.ts";
import type { Occupation } from "./occupation.ts";
import type { Tally } from "./tally.ts";

/** A particle's step is cut into as many as keep each probability below 1, but no more than these. */
const MOST_TRIES = 64;

export class CondensateCollisions {
  /** The condensate's velocity, and the particle's. */
  readonly #flow = new Float64Array(3);
  readonly #own = new Float64Array(3);
  /** In the grid's frame: the two that would leave, and the partner with which it would enter. */
  readonly #leaving = new Float64Array(6);
  readonly #partner = new Float64Array(3);
  /** D / m, and the squares of the particle's speed and of the patch's radius. */
  #gap = 0;
  #square = 0;
  #patch = 0;
  readonly #search = new NearestVelocity();

  constructor(
    readonly exchange: Exchange,
    readonly occupation: Occupation,
    readonly tally: Tally,
    readonly random: Random,
  ) {}

  /** `sweep` is the cross section times the step. The exchange's losses are left in atoms for unit density. */
  collide(crowd: Crowd, sweep: number): void {
    const { exchange, exchange: { state: { mesh, particles }, physics } } = this, { axes } = mesh;
    const flow = this.#flow, own = this.#own, weights = particles.weight.numbers;
    this.#patch = (physics.collisions.patch * crowd.spread) ** 2;
    this.#search.forget();
    for (let i = crowd.from; i < crowd.to && particles.count < particles.capacity; i++) {
      const p = crowd.members[i],
        density = weights[p] && mesh.locate(particles.places, p) ? mesh.gather(exchange.density) : 0;
      if (density <= exchange.least) continue;
      this.#gap = mesh.gather(exchange.gaps) / (density * physics.cloud.mass);
      for (let axis = 0; axis < axes.length; axis++) {
        flow[axes[axis].spans[0]] = mesh.gather(exchange.currents, axes.length, axis) / density;
      }
      for (let axis = 0; axis < 3; axis++) own[axis] = particles.velocities[axis][p] - flow[axis];
      this.#square = own[0] * own[0] + own[1] * own[1] + own[2] * own[2];
      if (!this.#square) continue;
      this.occupation.takeOut(p);
      const loss = this.#follow(crowd, p, density * sweep);
      this.occupation.putBack(p);
      // The occupation may have looked at other places since.
      if (!physics.collisions.isBinned) mesh.locate(particles.places, p);
      mesh.spread(exchange.losses, loss / density);
    }
  }

  /** Tries a particle until it collides or its step is over. Returns the atoms that the condensate is to lose. */
  #follow(crowd: Crowd, p: number, exposure: number): number {
    const { occupation, random, tally, exchange: { state: { particles }, physics: { staticCloud } } } = this,
      { weight } = crowd;
    const parting = Math.sqrt(Math.max(0, this.#square - 4 * this.#gap)),
      isAlone = crowd.to - crowd.from < 2 && !staticCloud;
    const reach = isAlone ? 0 : this.#patch / Math.sqrt(this.#square);
    const tries = Math.min(MOST_TRIES, Math.ceil(exposure * (parting + (2 * parting + reach) * occupation.peak)));
    let loss = 0;
    for (let left = tries; left > 0; left--) {
      let leaves = parting && exposure / tries * parting * this.#drawLeaving(parting);
      let enters = exposure / tries * reach * this.#drawPartner(crowd);
      const share = tally.bound(leaves + enters, weight), chance = random.uniform();
      tally.add("outRate", particles.places, p, weight * (leaves *= share));
      tally.add("inRate", particles.places, p, weight * (enters *= share));
      loss += weight * (leaves - enters);
      if (staticCloud || chance >= leaves + enters) continue;
      if (chance < leaves) this.#split(p);
      else if (!this.#merge(crowd, p)) loss += weight, tally.add("inRate", particles.places, p, -weight);
      break;
    }
    return loss;
  }

  /** Returns Bose's factor. */
  #drawLeaving(parting: number): number {
    const leaving = this.#leaving;
    isotropic(leaving, parting / 2, this.random);
    for (let axis = 0; axis < 3; axis++) {
      const middle = this.#flow[axis] + this.#own[axis] / 2;
      leaving[3 + axis] = middle - leaving[axis], leaving[axis] += middle;
    }
    return 1 + this.occupation.at(leaving, 0) + this.occupation.at(leaving, 3);
  }

  /** On the plane where energy and momentum allow one, evenly from a disc about the cloud's drift. Returns its f. */
  #drawPartner({ drift }: Crowd): number {
    const { random } = this, partner = this.#partner, own = this.#own, flow = this.#flow;
    let along = 0, square = 0, offPlane = this.#gap;
    for (let axis = 0; axis < 3; axis++) {
      along += own[axis] * (partner[axis] = random.normal()), square += partner[axis] * partner[axis];
      offPlane -= own[axis] * (drift[axis] - flow[axis]);
    }
    const scale = Math.sqrt(this.#patch * random.uniform() / (square - along * along / this.#square));
    for (let axis = 0; axis < 3; axis++) {
      partner[axis] = drift[axis] + scale * partner[axis] + own[axis] * (offPlane - scale * along) / this.#square;
    }
    return this.occupation.at(partner, 0);
  }

  #split(p: number): void {
    const { particles, particles: { places, velocities } } = this.exchange.state,
      twin = particles.add(particles.weight.numbers[p]);
    for (let axis = 0; axis < 3; axis++) {
      places[axis][twin] = places[axis][p];
      velocities[axis][p] = this.#leaving[axis], velocities[axis][twin] = this.#leaving[3 + axis];
    }
  }

  /** Takes the particle nearest to the partner, if there is one. The one that stays gets exactly their energy. */
  #merge(crowd: Crowd, p: number): boolean {
    const { velocities, weight: { numbers: weights } } = this.exchange.state.particles,
      partner = this.#partner,
      flow = this.#flow;
    const nearest = this.#search.find(crowd, partner, p);
    if (nearest < 0) return false;
    let wanted = this.#square + 2 * this.#gap, square = 0;
    for (let axis = 0; axis < 3; axis++) {
      const other = velocities[axis][nearest] - flow[axis];
      wanted += other * other, square += (partner[axis] = this.#own[axis] + other) * partner[axis];
    }
    const scale = Math.sqrt(Math.max(0, wanted) / square);
    for (let axis = 0; axis < 3; axis++) velocities[axis][p] = flow[axis] + scale * partner[axis];
    this.occupation.takeOut(nearest);
    weights[nearest] = 0;
    return true;
  }
}
