/** Reads the physical keys as they stand in a stage. */
import { type Axis, isDvr } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { checkAll, quote, refuse } from "../../../spec/faults.ts";
import { keyAt } from "../../grid/problem.ts";
import { AXIS_NAMES, TIME } from "../../grid/symbols.ts";
import type { TermReader } from "../../grid/term_reader.ts";
import { type Boundary, readBoundary } from "../boundary.ts";
import { type Component, hasLoss, type Noise, type Physics, rotates } from "../physics.ts";
import type { GpeSpec } from "../schema.ts";
import { projections } from "../spin.ts";
import { componentKeyAt, componentNames, mergedAt, takesTime } from "../terms.ts";
import { readContact } from "./contact.ts";
import { readDipolar } from "./dipolar.ts";
import { readNonlinear, readThreeBodyLoss } from "./nonlinear.ts";
import { readSpike, type Spike } from "./spike.ts";
import { readAbsorber, readReservoir } from "./surroundings.ts";
import { tightWidths, trapPotential } from "./trap.ts";

export interface StageReading {
  spec: GpeSpec;
  terms: TermReader;
  stage: number;
  /** The value of t at which the stage begins. */
  time: number;
}

/** What the couplings of a component follow from. */
export interface Atoms {
  kinetic: number;
  /** Its dipole over the common one. */
  dipole: number;
  /** See `tightWidths`. */
  widths?: R.Formula[];
}

const carriesFlow = ({ basis }: Axis) => basis === "fourier" || basis === "gaussian-rbf";

export const whyReal = (task: string) =>
  ["ground", "modes", "branch"].includes(task)
    ? `a ${task} stage needs a real potential; keep the imaginary part for the "set" of a later evolve or states stage`
    : undefined;

export class PhysicsReader implements StageReading {
  readonly #evolves: boolean;
  readonly #isSearch: boolean;
  readonly #names: string[];

  constructor(readonly spec: GpeSpec, readonly terms: TermReader, readonly stage: number, readonly time: number) {
    const { task } = spec.stages[stage];
    this.#evolves = takesTime(spec.stages[stage]) || task === "optimise";
    this.#isSearch = !this.#evolves && task !== "imprint" && task !== "wigner";
    this.#names = componentNames(spec);
  }

  read(): Physics {
    const atoms = checkAll(this.#names.map((name) => () => this.#atoms(name))), evolves = this.#evolves;
    const spikes = atoms.map(({ kinetic }) => readSpike(this, kinetic));
    const [components, [contact, dipolar], rabi, rotation, noise, threeBodyLoss, layers, reservoir] = checkAll([
      () => checkAll(atoms.map(({ kinetic }, a) => () => this.#component(a, kinetic, spikes[a]))),
      () => checkAll([() => readContact(this, atoms), () => readDipolar(this, atoms)]),
      () => this.#rabi(),
      () => this.#rotation(),
      () => evolves ? this.#noise() : undefined,
      () => evolves ? readThreeBodyLoss(this, atoms) : R.real(0),
      () => evolves ? readAbsorber(this) : [],
      () => evolves ? readReservoir(this, Math.min(...atoms.map(({ kinetic }) => kinetic))) : undefined,
    ]);
    const nonlinear = readNonlinear(this, atoms, contact, dipolar);
    const bare = {
      components,
      ...contact,
      dipolar,
      nonlinear,
      threeBodyLoss,
      rabi,
      rotation,
      noise,
      reservoir,
      spike: spikes[0],
    };
    const depth = R.sum(layers.map(({ shape }) => shape));
    const physics = !layers.length ? bare : {
      ...bare,
      absorber: { layers, isOnlyLoss: !hasLoss(bare) && !reservoir },
      components: components.map((own) => (
        { ...own, potential: C.sub(own.potential, C.complex(0, R.mul(Math.abs(own.kinetic), depth))) }
      )),
    };
    if (reservoir?.damping && !reservoir.chemicalPotential && hasLoss(physics)) {
      refuse(
        [...mergedAt(this.spec, this.stage, "reservoir").path!, "chemicalPotential"],
        "is missing, and damping that keeps the norm would undo the loss; give μ, such as the ground state's",
      );
    }
    return physics;
  }

  #atoms(name: string): Atoms {
    const { spec, stage, terms: { scope, scope: { units } } } = this, given = spec.components?.[name].species;
    const [mass, dipole] = (["mass", "dipole"] as const).map((key) => componentKeyAt(spec, stage, name, key));
    if (given !== undefined && mass) refuse(mass[1], `is given beside "species"; keep one of them`);
    const species = given === undefined ? undefined : units!.speciesOf(name);
    const [common, inertia] = checkAll([
      () => scope[this.#isSearch ? "positive" : "number"](...keyAt(spec, stage, "kinetic")),
      () => mass ? scope.positive(...mass) : species ? species.mass / units!.species.mass : 1,
    ]);
    return {
      kinetic: common / inertia,
      dipole: dipole ? scope.number(...dipole) : species ? (species.moment ?? 0) / (units!.species.moment || 1) : 1,
      widths: tightWidths(this, name, common / inertia),
    };
  }

  #component(a: number, kinetic: number, spike?: Spike): Component {
    const { spec, stage, terms } = this, name = this.#names[a], m = projections(this.#names.length)[a];
    const [potential, trap, drift, power, shift, recoil, boundary] = checkAll([
      () => terms.complex(componentKeyAt(spec, stage, name, "potential")!, this.time, whyReal(spec.stages[stage].task)),
      () => trapPotential(this, name, kinetic),
      () => this.#drift(name),
      () => this.#power(name),
      () => R.add(a ? 0 : this.#detuning(), this.#zeeman(m)),
      () => 2 * m * this.#raman(),
      () => this.#boundary(name),
    ]);
    // The Raman beams shift the momentum along x: k (p - recoil)².
    drift[0] -= 2 * kinetic * recoil;
    const further = R.sum([trap, shift, kinetic * recoil ** 2, spike?.term ?? 0]);
    return { kinetic, potential: C.add(potential, C.complex(further)), drift, power, boundary };
  }

  #power(name: string): number {
    const [given, path] = componentKeyAt(this.spec, this.stage, name, "fractionalOrder") ?? [2, []];
    const power = this.terms.scope.number(given, path);
    if (!(power > 0 && power <= 2)) refuse(path, `${quote(given)} is out of range; give more than 0, and at most 2`);
    if (power === 2 || this.terms.axes[0].basis === "fractional") return power;
    refuse(path, `${quote(given)} needs the basis "fractional"; change the grid, or remove it`);
  }

  #detuning(): R.Formula {
    const [given = 0, path] = keyAt(this.spec, this.stage, "detuning");
    return this.terms.real([given, path], this.time);
  }

  #zeeman(m: number): R.Formula {
    const { path, keys: { linear, quadratic } } = mergedAt(this.spec, this.stage, "zeeman");
    if (path && this.#names.length < 2) refuse(path, `needs "components", for the states m = F to -F; list them`);
    const [p, q] = [linear, quadratic].map((term) => term ? this.terms.real(term, this.time) : 0);
    return R.sub(R.mul(m * m, q), R.mul(m, p));
  }

  #raman(): number {
    const [given = 0, path] = keyAt(this.spec, this.stage, "raman");
    if (given === 0) return 0;
    if (this.#names.length < 2 || !carriesFlow(this.terms.axes[0])) {
      refuse(path, `${quote(given)} needs "components", and the fourier basis along x; give those, or set it to 0`);
    }
    return this.terms.scope.number(given, path);
  }

  #boundary(name: string): Boundary | undefined {
    const [given, path] = componentKeyAt(this.spec, -1, name, "boundary") ?? ["zero", []];
    const boundary = readBoundary([given, path], this.terms, this.time);
    if (!this.#isSearch || given === "zero") return boundary;
    refuse(
      path,
      `${quote(given)} lets atoms through, so there is no ground state of fixed norm; ` +
        `give "initial" in place of that stage`,
    );
  }

  #rabi(): C.Complex {
    const [given = 0, path] = keyAt(this.spec, this.stage, "rabi");
    if (given !== 0 && ![2, 3, 5].includes(this.#names.length)) {
      refuse(path, `${quote(given)} needs two "components", or three or five of a spin; list them or set it to 0`);
    }
    return this.terms.complex([given, path], this.time);
  }

  #rotation(): R.Formula {
    const [given, path] = keyAt(this.spec, this.stage, "rotation"), { axes } = this.terms;
    const whole = this.terms.real([given, path], this.time, ["t"]);
    const rotation = this.#evolves ? whole : R.substitute(whole, new Map([[TIME, R.real(0)]]));
    if (!rotates({ rotation }) || axes.length > 1 && axes.slice(0, 2).every(carriesFlow)) return rotation;
    refuse(
      path,
      `${quote(given)} needs both an x and a y axis with the fourier basis or gaussian-rbf; ` +
        `change the grid or set it to 0`,
    );
  }

  #drift(name: string): number[] {
    const { axes, scope } = this.terms, [given, path] = componentKeyAt(this.spec, this.stage, name, "drift") ?? [0, []];
    if (Array.isArray(given) && given.length !== axes.length) {
      refuse(path, `is ${quote(given)}; give one velocity for each of the ${axes.length} axes`);
    }
    return axes.map((axis, i) => {
      const speed = Array.isArray(given) ? scope.number(given[i], [...path, i]) : i ? 0 : scope.number(given, path);
      if (!speed || carriesFlow(axis)) return speed;
      refuse(
        path,
        `${quote(given)} needs the fourier basis along ${AXIS_NAMES[i]}, or gaussian-rbf; ` +
          `change the grid or set it to 0`,
      );
    });
  }

  #noise(): Noise | undefined {
    const { strength, modes, correlationLength: length, independent } = mergedAt(this.spec, this.stage, "noise").keys;
    const { terms, time } = this, shape = modes ?? length;
    if (!strength && shape) refuse([...shape[1].slice(0, -1), "strength"], "is missing; give ε");
    // Only a plain 0 is no noise: a parameter that is 0 now may be steered.
    if (!strength || strength[0] === 0) return undefined;
    const correlationLength = length && terms.scope.number(...length);
    if (correlationLength! < 0) {
      refuse(length![1], `${quote(length![0])} is negative; give a length, or 0 for white noise`);
    }
    if (length && terms.axes.some(isDvr)) {
      refuse(length[1], `${quote(length[0])} needs evenly spaced points; change the basis, or give "modes"`);
    }
    return {
      strength: terms.real(strength, time),
      modes: modes?.[0].map((mode, i) => terms.real([mode, [...modes[1], i]], time)) ?? [R.real(1)],
      correlationLength,
      independent: !!independent?.[0],
    };
  }
}
