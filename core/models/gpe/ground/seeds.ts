/** Starting states for a ground stage. */
import { spacing } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { randomStream } from "../../../numerics/random.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import type { Context } from "../../grid/context.ts";
import { nonlinearField } from "../mean_field.ts";
import { couples, mixesSpin, type Physics } from "../physics.ts";

/** The potential that a cloud turning with the frame feels: V less the centrifugal term. */
export function effectivePotential({ grid }: Context, { components, rotation }: Physics, component: number): R.Formula {
  const { potential, kinetic } = components[component];
  const radiusSquared = R.sum(grid.coordinates.slice(0, 2).map(R.square));
  return R.regroup(R.sub(potential.re, R.mul(R.div(R.square(rotation), 4 * kinetic), radiusSquared)));
}

export function lowestValue({ space, grid: { layout } }: Context, formula: R.Formula): number {
  let highest!: Total;
  space.rarePass((tile) => highest = tile.max(R.select(layout.exists, R.neg(formula), -Infinity))).run();
  return -highest.value;
}

/** Whether the terms that are not linear in the density raise the energy of a thin gas. */
function repels(context: Context, terms: Physics): boolean {
  const thin = terms.components.map(() => R.real(1e-12));
  return nonlinearField(terms, thin).every(({ re }) => lowestValue(context, re) >= 0);
}

/** Writes smooth clouds, with or without vortices, into one component of the context's state. */
export class Seeds {
  readonly #height = new R.Variable();
  readonly #floor: number;
  readonly envelope: R.Formula;
  readonly #kinetic: number;
  readonly #interaction: R.Formula;

  /** `terms` are on the grid. */
  constructor(readonly context: Context, readonly terms: Physics, readonly component: number, readonly norm: number) {
    const { grid } = context, potential = effectivePotential(context, terms, component);
    this.#kinetic = terms.components[component].kinetic;
    this.#interaction = terms.interaction[component][component];
    this.#floor = lowestValue(context, potential);
    const offCentre = grid.axes.map(({ min, max }, i) => R.div(R.sub(grid.coordinates[i], (min + max) / 2), max - min));
    // A uniform or symmetric state would be stationary even where attraction makes a localised one lower.
    const attracts = !!terms.nonlinear && !repels(context, terms) ||
      terms.interaction[component].some((g) => lowestValue(context, g) < 0);
    const lean = attracts && !R.isUniform(potential) ? 0.05 : 0;
    const bump = attracts ? R.exp(R.sum(offCentre.map((x) => R.mul(-20, R.square(R.sub(x, lean)))))) : 1;
    // Components that would rather part must not start alike, so each leans to a side of its own.
    const count = terms.components.length, turn = R.mul(2 * Math.PI, R.add(offCentre[0], component / count));
    const side = count > 1 && !couples(terms) ? R.add(1, R.mul(0.5, R.sin(turn))) : 1;
    const depth = R.div(R.sub(potential, this.#floor), this.#height);
    this.envelope = R.product([
      grid.interior,
      bump,
      side,
      R.exp(R.neg(R.min(depth, R.add(10, R.log(R.add(1, depth)))))),
    ]);
    this.#fitHeight();
  }

  /** Widens or narrows the cloud until its reach in the potential matches its mean-field and zero-point energy. */
  #fitHeight(): void {
    const { space, grid } = this.context, sums: Total[] = [];
    const pass = space.rarePass((tile) => {
      const density = tile.keep(R.square(this.envelope));
      sums.push(
        tile.sum(density, grid.weight),
        tile.sum(R.mul(this.#interaction, R.square(density)), grid.weight),
      );
    });
    const dimensions = grid.axes.length;
    this.#height.value = 1;
    for (let round = 0; round < 12; round++) {
      pass.run();
      const [size, quartic] = sums.map((sum) => sum.value),
        volume = Math.max(size, ...grid.axes.map((axis) => spacing(axis) ** dimensions));
      const wanted = 2 * Math.PI * this.#kinetic / volume ** (2 / dimensions) +
        Math.max(0, 2 * this.norm * quartic / size ** 2);
      this.#height.value = Math.sqrt(this.#height.value * wanted);
    }
  }

  plantCloud(): void {
    const { space, state } = this.context, { component } = this;
    // A coupling would leave components stuck whose phases are all the same.
    // Nor may a spinor start with m and -m alike, which it would then keep so.
    const size = mixesSpin(this.terms) ? 1 - component / 10 : 1;
    const phase = C.scale(C.unit(couples(this.terms) ? component ** 2 : 0), size);
    space.rarePass((tile) => tile.storeComplex(state[component], C.scale(phase, this.envelope))).run();
  }

  /**
   * A cloud with a patch of triangular vortex lattice at Feynman's density. The seeds differ in how many vortices
   * there are and in where the lattice's centre lies; a little disorder lets every one of them change its symmetry.
   */
  plantLattice(index: number, count: number): void {
    const { space, grid, state, problem } = this.context, [x, y] = grid.coordinates, psi = state[this.component];
    const random = randomStream(problem.seed, index + count * this.component),
      omega = R.constantValue(this.terms.rotation)!;
    this.plantCloud();
    const moments: Total[] = [];
    space.rarePass((tile) => {
      const density = tile.keep(C.absSquared(psi));
      for (const power of [1, x, y, R.square(x), R.square(y)]) moments.push(tile.sum(density, power));
    }).run();
    const [, meanX, meanY, xx, yy] = moments.map((moment) => moment.value / moments[0].value);
    // The semi-axes of a Thomas-Fermi cloud with these variances.
    const [reachX, reachY] = [xx - meanX ** 2, yy - meanY ** 2].map((variance) => Math.sqrt(6 * variance));
    const density = Math.abs(omega) / (2 * Math.PI * this.#kinetic), feynman = density * Math.PI * reachX * reachY;
    // The rim of a real cloud is free of vortices, so it holds fewer than Feynman's number.
    const wanted = Math.min(MOST_VORTICES, Math.max(index, Math.round(feynman * (0.3 + 0.6 * index / count))));

    const pitch = Math.sqrt(2 / (Math.sqrt(3) * density)),
      [shiftA, shiftB] = LATTICE_CENTRES[(index + this.component) % LATTICE_CENTRES.length];
    const reach = Math.ceil(Math.sqrt(wanted * Math.max(reachX / reachY, reachY / reachX, 1))) + 1,
      sites: number[][] = [];
    for (let a = -reach; a <= reach; a++) {
      for (let b = -reach; b <= reach; b++) {
        const site = [a + shiftA + (b + shiftB) / 2, (b + shiftB) * Math.sqrt(3) / 2];
        sites.push(site.map((position) => Math.min(pitch, reachX + reachY) * (position + 0.1 * (random() - 0.5))));
      }
    }
    const remoteness = ([dx, dy]: number[]) => Math.hypot(dx / reachX, dy / reachY);
    const [atX, atY] = [new R.Variable(), new R.Variable()],
      dx = R.sub(x, atX),
      dy = R.mul(Math.sign(omega), R.sub(y, atY));
    const coreSquared = this.#kinetic / this.#height.value;
    const imprint = space.rarePass((tile) => {
      const z = tile.load(psi);
      tile.multiply(z, C.scale(C.complex(dx, dy), R.div(1, R.sqrt(R.sum([coreSquared, R.square(dx), R.square(dy)])))));
      tile.storeComplex(psi, z);
    });
    for (const [siteX, siteY] of sites.sort((a, b) => remoteness(a) - remoteness(b)).slice(0, wanted)) {
      [atX.value, atY.value] = [meanX + siteX, meanY + siteY];
      imprint.run();
    }
  }
}

const MOST_VORTICES = 2000;
/** On a vortex, amid three, and between two, in the lattice's own coordinates. */
const LATTICE_CENTRES = [[0.5, 0], [0, 0], [1 / 3, 1 / 3]];
