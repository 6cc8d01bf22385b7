/** What lasts from stage to stage: the orbitals, their past slopes, and the fields that the last stage left. */
import type { Machine } from "../../kernels/machine.ts";
import { joined, pour } from "../../numerics/vectors.ts";
import type { SavedState } from "../../run/model.ts";
import type { FieldData } from "../../run/outputs.ts";
import { March } from "../marching/march.ts";
import type { Gas, Holding, Slot, StageTask } from "../marching/simulation.ts";
import { Bench, type Held } from "./bench.ts";
import type { Capacity } from "./costs.ts";
import { evolutionOf } from "./evolution.ts";
import type { Fields } from "./fields.ts";
import { type Block, Lattice } from "./lattice.ts";
import { OrbitalStore } from "./orbitals/store.ts";
import type { Problem, StaticStage } from "./reading/problem.ts";
import { StaticTask } from "./static/task.ts";
import { uniformGasOf, UniformTask } from "./static/uniform_task.ts";
import { type UniformGas, UniformSolver } from "./theory/uniform.ts";
import { carrier, carryOrbitals } from "./transfer.ts";
import type { View } from "./view.ts";

type Saved = Held & { points: number[]; dimensions: number; orbitals: number; blocks: Block[]; slopes: number };

/** Fields outside the heap, by their names. */
interface Remains {
  lattice: Lattice;
  held: Held;
  values: Map<string, Float64Array>;
}

const FIELD = "field ";
/** In εF. Δ = 0 is a fixed point, so a static stage never starts from much less. */
const SEED_GAP = 0.5, LEAST_GAP = 1e-3;

function fillUniformly(fields: Fields, gas: UniformGas): void {
  for (const spin of fields.spins) {
    for (const key of ["rho", "meanField", "inverseMass"] as const) fields[key][spin].numbers.fill(gas[key][spin]);
  }
  fields.delta.re.numbers.fill(gas.gap);
}

export class FermiGas implements Gas<Problem> {
  readonly #store: OrbitalStore;
  readonly #slopes: number[];
  /** How many of them the present stage uses. */
  #slopesInUse = 0;
  #bench?: Bench;
  #restored?: Remains;

  constructor(
    readonly machine: Machine,
    readonly box: Lattice,
    readonly view: View,
    { lines, slopeLines, slopes }: Capacity,
  ) {
    this.#store = new OrbitalStore(machine, lines);
    this.#slopes = Array.from({ length: slopes }, () => machine.allocate(slopeLines));
  }

  initialise(_: Problem, held?: Holding): void {
    if (held) this.restore({ values: { ...held.values, slopes: 0 }, arrays: { ...held.arrays, slopes: [] } });
  }

  #remains(): Remains | undefined {
    if (!this.#bench) return this.#restored;
    const { held, mean: { fields: { lattice, named } } } = this.#bench;
    return { lattice, held, values: new Map([...named].map(([name, { numbers }]) => [name, numbers.slice()])) };
  }

  /** The last stage's fields still lie where the new ones will, so they come as a copy. */
  #furnish(problem: Problem, index: number, held: Held, before?: Remains): Bench {
    const bench = this.#bench = new Bench(this.machine, problem, index, this.#store, { ...held }, this.view);
    const { lattice, named } = bench.mean.fields, carry = before && carrier(before.lattice, lattice);
    before?.values.forEach((values, name) => named.get(name)!.numbers.set(carry!(values)));
    return bench;
  }

  #beginStatic(problem: Problem, index: number, { lattice, physics, filling }: StaticStage, before?: Remains): Bench {
    const { rho, eF } = problem.reference, gas = new UniformSolver(lattice.axes, physics).atDensity(rho);
    const mu = "mu" in filling ? filling.mu : before?.held.mu ?? gas.mu;
    const bench = this.#furnish(problem, index, { mu, cutoff: gas.cutoff }, before),
      { fields } = bench.mean,
      { re, im } = fields.delta;
    if (!before) fillUniformly(fields, gas);
    if (re.numbers.every((value, at) => Math.hypot(value, im.numbers[at]) < LEAST_GAP * eF)) {
      re.numbers.fill(SEED_GAP * eF);
    }
    return bench;
  }

  open(problem: Problem, slot: Slot, saved?: SavedState): StageTask {
    const { index } = slot, stage = problem.stages[index], before = this.#remains(), store = this.#store;
    const resume = () => this.#furnish(problem, index, before!.held, before);
    this.#slopesInUse = stage.task === "evolve" ? stage.scheme.predictor.length : 0;
    if (stage.task === "uniform") {
      const gas = uniformGasOf(stage, problem.reference);
      return new UniformTask(
        saved ? resume() : this.#furnish(problem, index, { mu: gas.mu, cutoff: gas.cutoff }),
        stage,
        slot,
        gas,
        saved,
      );
    }
    if (stage.task === "static") {
      return new StaticTask(saved ? resume() : this.#beginStatic(problem, index, stage, before), stage, slot, saved);
    }
    if (!saved) {
      carryOrbitals(store, before!.lattice, stage.lattice);
      for (const slope of this.#pastSlopes()) slope.fill(0);
    }
    return new March(slot, stage, evolutionOf(resume(), stage, this.#slopes.slice(0, this.#slopesInUse), saved), saved);
  }

  #pastSlopes(): Float64Array[] {
    return this.#slopes.slice(0, this.#slopesInUse).map((line) => this.machine.numbers(line, this.#store.length));
  }

  field(): FieldData {
    return this.#bench!.field();
  }

  save(): Holding {
    const { held, mean: { fields: { lattice, named } } } = this.#bench!,
      { labels, blocks, numbers, length } = this.#store;
    const state: Saved = {
      ...{ ...held, points: lattice.axes.map(({ points }) => points), dimensions: lattice.dimensions },
      ...{ orbitals: labels.length, blocks, slopes: this.#slopesInUse },
    };
    return {
      values: { ...state, orbitalPoints: this.#store.points },
      arrays: {
        ...Object.fromEntries([...named].map(([name, field]) => [FIELD + name, [field.numbers]])),
        labels: [Float64Array.from(labels.flatMap(({ energy, occupation, block }) => [energy, occupation, block]))],
        orbitals: [numbers.subarray(0, length)],
        slopes: this.#pastSlopes(),
      },
    };
  }

  restore({ values, arrays }: Holding): void {
    const { mu, cutoff, points, dimensions, orbitals, blocks, slopes, orbitalPoints } = values as Saved & {
      orbitalPoints: number;
    };
    const lattice = new Lattice(this.box.axes.map((axis, i) => ({ ...axis, points: points[i] })), dimensions),
      store = this.#store;
    const labels = joined(arrays.labels, 3 * orbitals),
      names = Object.keys(arrays).filter((name) => name.startsWith(FIELD));
    store.open(orbitalPoints, blocks);
    store.labels = Array.from({ length: orbitals }, (_, n) => (
      { energy: labels[3 * n], occupation: labels[3 * n + 1], block: labels[3 * n + 2] }
    ));
    this.#slopesInUse = slopes;
    pour(arrays.orbitals, [store.numbers.subarray(0, store.length)]);
    pour(arrays.slopes, this.#pastSlopes());
    this.#bench = undefined;
    this.#restored = {
      ...{ lattice, held: { mu, cutoff } },
      values: new Map(names.map((name) => [name.slice(FIELD.length), joined(arrays[name], lattice.points)])),
    };
  }
}
