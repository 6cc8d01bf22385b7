/** From densities to potentials. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import type { Total } from "../../numerics/tiles/tile.ts";
import { Field, type Pass } from "../../numerics/tiles/workspace.ts";
import { ramp } from "../../spec/expression/functions.ts";
import { bind, TIME } from "../grid/symbols.ts";
import type { Fields } from "./fields.ts";
import { outerFormulas, type Physics } from "./reading/physics.ts";
import type { Reference } from "./reading/reference.ts";
import {
  bySpin,
  floored,
  type Local,
  localOf,
  meanField,
  meanFieldParts,
  meanOf,
  type Spins,
} from "./theory/functional.ts";
import { cubicRegulator, type Cutoff, sphericalRegulator } from "./theory/regulators.ts";

/** In units of kF³: the floor of a density, and where currents and polarisation fade out towards the vacuum. */
const FLOOR = 1e-8, FADED = 1e-7, PRESENT = 1e-5;
/** Λ and V define each other, and each round gains about two digits. */
const MOST_ROUNDS = 40, SETTLED = 1e-13;

export class MeanField {
  readonly time = new R.Variable();
  readonly mu = bySpin(() => new R.Variable());
  /** What the user imposes, as it is at `time`. */
  readonly outer: { potential: Spins<R.Formula>; pairingField: C.Complex; velocity: Spins<R.Formula[]> };
  readonly local: Local;
  /** j / ρ. */
  readonly flow: Spins<R.Formula[]>;
  /** Whether A changes, and whether W is there. */
  readonly hasMass: boolean;
  readonly hasDrag: boolean;
  /** Whether V depends on τ. */
  readonly needsTau: boolean;
  readonly #impose: Pass;
  readonly #changes: boolean;
  readonly #prepare: Pass;
  readonly #settle?: { begin: Pass; round: Pass; change: Total };
  readonly #finish: Pass;

  constructor(readonly fields: Fields, physics: Physics, cutoff: Cutoff, readonly reference: Reference) {
    const { rho, tau, current, nu, place, lattice } = fields,
      { time } = this,
      scale = reference.kF ** lattice.axes.length;
    [this.outer, this.#impose] = fields.keeping((keep) => {
      const here = (formula: R.Formula) => keep(bind(formula, place, time));
      return {
        potential: fields.perSpin((spin) => here(physics.potential[spin])),
        pairingField: C.each(physics.pairingField, here),
        velocity: fields.perSpin((spin) => physics.velocity[spin].slice(0, lattice.dimensions).map(here)),
      };
    });
    this.#changes = outerFormulas(physics).some((formula) => R.mentions(formula, TIME));
    const presence = (density: R.Formula) => ramp(R.div(R.sub(density, FADED * scale), (PRESENT - FADED) * scale));
    const floor = FLOOR * scale, locale = { rho, place, time, floor, presence: presence(R.add(...rho)) };
    const local = this.local = localOf(physics.terms, fields.isPolarised, locale);
    const perAtom = fields.perSpin((spin) => R.div(presence(rho[spin]), floored(rho[spin], floor)));
    this.flow = fields.perSpin((spin) => current[spin].map((j) => R.mul(j, perAtom[spin])));
    this.hasMass = R.constantValue(local.inverseMass[0]) === undefined;
    this.hasDrag = physics.hasCurrentTerms && R.constantValue(local.inverseMass[0]) !== 1;
    this.needsTau = local.slopes[0].inverseMass.some((slope) => !R.isZero(slope));

    const ofFlow = fields.perSpin((spin) => this.hasDrag ? this.flowEnergy(spin) : R.real(0));
    const heat = fields.perSpin((spin) => R.sub(tau[spin], ofFlow[spin]));
    const [kept, prepare] = fields.keeping((keep) => ({
      inverseMass: fields.perSpin((spin) => keep(local.inverseMass[spin])),
      inverseCoupling: keep(local.inverseCoupling),
      parts: fields.perSpin((spin) => {
        const parts = meanFieldParts(local, spin, heat, R.div(ofFlow[spin], floored(rho[spin], floor)));
        return { plain: keep(parts.plain), ofCoupling: keep(parts.ofCoupling), ofMass: keep(parts.ofMass) };
      }),
    }));
    this.#prepare = prepare;
    const mass = meanOf(kept.inverseMass);
    const given = (regulator: R.Real) => {
      const minusG = R.div(1, R.sub(R.div(regulator, mass), kept.inverseCoupling));
      const gapSquared = R.mul(R.square(minusG), C.absSquared(nu));
      return { minusG, V: fields.perSpin((spin) => meanField(kept.parts[spin], gapSquared, regulator)) };
    };
    let regulator: R.Real;
    if (physics.regulator) regulator = bind(physics.regulator, place, time);
    else if ("spacing" in cutoff) regulator = cubicRegulator(cutoff.spacing);
    else {
      const field = regulator = fields.blank(), level = R.sub(meanOf(this.mu), meanOf(this.outer.potential));
      const under = (V: Spins<R.Formula>) => sphericalRegulator(cutoff.energy, R.sub(level, meanOf(V)), mass);
      // Starting afresh each time keeps the potentials a function of the densities alone.
      const begin = fields.assigning([[field, under(fields.perSpin((spin) => kept.parts[spin].plain))]]);
      let change!: Total;
      const round = fields.pass((tile) => {
        const next = tile.keep(under(given(field).V));
        change = fields.max(tile, R.abs(R.sub(next, field)));
        tile.store(field, next);
      });
      this.#settle = { begin, round, change };
    }
    const { minusG, V } = given(regulator);
    this.#finish = fields.assigning([
      [fields.delta.re, R.mul(minusG, nu.re)],
      [fields.delta.im, R.mul(minusG, nu.im)],
      ...fields.spins.flatMap((spin) => [
        [fields.meanField[spin], V[spin]] as const,
        [fields.inverseMass[spin], kept.inverseMass[spin]] as const,
        ...fields.drag[spin].map((field, axis) =>
          [field, this.hasDrag ? R.mul(R.sub(1, kept.inverseMass[spin]), this.flow[spin][axis]) : 0] as const
        ),
      ]),
    ]);
    this.#impose.run();
  }

  /** j² / ρ. */
  flowEnergy(spin: number): R.Formula {
    return R.sum(this.flow[spin].map((speed, axis) => R.mul(speed, this.fields.current[spin][axis])));
  }

  /** The key, if there is one, whose field is not finite. */
  outerFault(): string | undefined {
    const { potential, pairingField, velocity } = this.outer;
    const isFinite = (own: R.Formula) =>
      own instanceof Field ? own.numbers.every(Number.isFinite) : Number.isFinite(R.constantValue(own) ?? 0);
    return Object.entries({ potential, pairingField: C.parts(pairingField), velocity: velocity.flat() })
      .find(([, parts]) => !parts.every(isFinite))?.[0];
  }

  /** Sets the potentials from the densities. */
  update(time: number): void {
    const isLater = time !== this.time.value;
    this.time.value = time;
    if (isLater && this.#changes) this.#impose.run();
    this.#prepare.run();
    const settle = this.#settle;
    settle?.begin.run();
    for (let round = 0; settle && round < MOST_ROUNDS; round++) {
      settle.round.run();
      if (settle.change.value <= SETTLED * this.reference.kF) break;
    }
    this.#finish.run();
  }
}
