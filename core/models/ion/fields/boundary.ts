/** Boundary elements: Singer et al. (2010), Section II.C. Conductors need only the single layer. */
import type { Machine } from "../../../kernels/machine.ts";
import { LuFactors } from "../../../numerics/dense/lu.ts";
import { dotRows, Matrix } from "../../../numerics/dense/matrix.ts";
import { gmres, krylovVectors } from "../../../numerics/iterative/linear.ts";
import { addIntegrals, packedBytes, packer, packOrbits } from "../../../numerics/panels/integrals.ts";
import { Encounters, MultipoleProduct } from "../../../numerics/panels/multipole.ts";
import { Random } from "../../../numerics/random.ts";
import type { Triple } from "../../../numerics/triples.ts";
import { normOf } from "../../../numerics/vectors.ts";
import type { Work } from "../../../numerics/work.ts";
import { RunFailure } from "../../../run/model.ts";
import type { Laboratory } from "../laboratory.ts";
import type { Mesh } from "./mesh.ts";
import { checkConverged, type FieldMethod, type Solved } from "./solver.ts";

/** Points whose integrals are held at once. */
const BATCH = 64;

/** The panels in the heap, for sums over all of them. A charge is a density over 4π ε0. */
export class DirectSums {
  readonly pack: ReturnType<typeof packer>;
  readonly packs: number[];
  /** Where the potential is held: the centre of each orbit's first panel. */
  readonly points: Triple[];

  constructor(readonly machine: Machine, readonly mesh: Mesh) {
    this.pack = packer(machine, mesh.panels);
    this.packs = packOrbits(this.pack, mesh.orbits);
    this.points = mesh.orbits.map(([first]) => mesh.panels[first].centre);
  }

  /** With what the panels take outside the heap. */
  static bytes = ({ panels, orbits }: Mesh, electrodes: number) =>
    orbits[0].length * packedBytes(orbits.length) + Matrix.bytes(BATCH + 4 * electrodes, orbits.length) +
    1500 * panels.length;

  /** For each point, the potential of each set of charges. Those follow one another. */
  potentials(points: readonly Triple[], charges: Float64Array): Float64Array[] {
    const { machine, points: { length } } = this, free = machine.mark(), found: Float64Array[] = [];
    const sets = new Matrix(machine, charges.length / length, length);
    for (let i = 0; i < sets.rows; i++) sets.row(i).set(charges.subarray(i * length, (i + 1) * length));
    for (let first = 0; first < points.length; first += BATCH) {
      const freeBatch = machine.mark(), own = points.slice(first, first + BATCH);
      for (const row of dotRows(addIntegrals(new Matrix(machine, own.length, length), own, this.packs), sets)) {
        found.push(row.slice());
      }
      freeBatch();
    }
    free();
    return found;
  }

  /** The rms difference of their potential from the `wanted` one on every so many panels, over the rms of that. */
  *misfit(charges: Float64Array, wanted: Float64Array, stride: number): Work<number> {
    const rows = [...this.points.keys()].filter((i) => i % stride === 0), differences: number[] = [];
    for (let first = 0; first < rows.length; first += BATCH) {
      const own = rows.slice(first, first + BATCH), found = this.potentials(own.map((i) => this.points[i]), charges);
      differences.push(...own.map((i, k) => found[k][0] - wanted[i]));
      yield;
    }
    return normOf(differences) / normOf(wanted) * Math.sqrt(wanted.length / rows.length);
  }
}

const voltagesOf = ({ panels, orbits, electrodeOf }: Mesh, electrode: number) =>
  Float64Array.from(orbits, ([first]) => Number(electrodeOf(panels[first]) === electrode));

/** Whatever the solver believes, the residual that is reported comes from direct sums on a sample. */
const sampled = (sums: DirectSums, charges: Float64Array, voltages: Float64Array) =>
  sums.misfit(charges, voltages, Math.ceil(voltages.length / (2 * BATCH)));

const solution: FieldMethod["solution"] = ({ sums }, charges) => ({
  valuesAt: (points) => sums!.potentials(points, charges),
});

export const denseMethod = (mesh: Mesh): FieldMethod => ({
  ...{
    name: "dense",
    size: mesh.orbits.length,
    bytes: Matrix.bytes(mesh.orbits.length + 8, mesh.orbits.length),
    solution,
  },
  solver({ machine, sums }) {
    const { points, packs } = sums!, size = points.length;
    let factors: LuFactors | undefined;
    return function* (electrode): Work<Solved> {
      if (!factors) {
        const matrix = new Matrix(machine, size, size);
        for (let top = 0; top < size; top += BATCH) {
          addIntegrals(matrix.block(top, Math.min(size, top + BATCH)), points.slice(top, top + BATCH), packs);
          yield;
        }
        factors = new LuFactors(matrix);
      }
      const free = machine.mark(), voltages = voltagesOf(mesh, electrode);
      const found = factors.solve(Matrix.of(machine, size, 1, (i) => voltages[i])),
        unknowns = voltages.map((_, i) => found.at(i, 0));
      free();
      if (!unknowns.every(Number.isFinite)) {
        throw new RunFailure("The panels' equations are singular; check that no two shapes coincide");
      }
      return { unknowns, iterations: 1, residual: yield* sampled(sums!, unknowns, voltages) };
    };
  },
});

export class MultipoleMethod implements FieldMethod {
  readonly name = "multipole";
  readonly solution = solution;
  readonly size: number;
  readonly bytes: number;
  readonly #encounters: Encounters;
  readonly #products = new WeakMap<Laboratory, MultipoleProduct>();

  constructor(readonly mesh: Mesh, readonly tolerance: number) {
    this.size = mesh.orbits.length;
    this.#encounters = new Encounters(mesh.panels, mesh.orbits);
    this.bytes = this.#encounters.bytes + Matrix.bytes(krylovVectors(this.size) + 8, this.size) +
      packedBytes(mesh.panels.length);
  }

  *#productIn(laboratory: Laboratory): Work<MultipoleProduct> {
    if (!this.#products.has(laboratory)) {
      const product = new MultipoleProduct(laboratory.machine, this.#encounters);
      yield* product.prepare(laboratory.sums!.pack);
      this.#products.set(laboratory, product);
    }
    return this.#products.get(laboratory)!;
  }

  solver(laboratory: Laboratory) {
    // What an earlier opening of the stage has put in the heap is gone.
    this.#products.delete(laboratory);
    const solve = gmres(laboratory.machine, this.size, 3);
    return (electrode: number) => this.#solve(laboratory, solve, electrode);
  }

  *#solve(laboratory: Laboratory, solve: ReturnType<typeof gmres>, electrode: number): Work<Solved> {
    const product = yield* this.#productIn(laboratory), voltages = voltagesOf(this.mesh, electrode);
    const solved = { unknowns: new Float64Array(this.size), iterations: 0, residual: 0 };
    const system: Parameters<typeof solve>[0] = {
      apply: (out, charges) => (solved.iterations++, product.apply(out, charges)),
      precondition: (out, potentials) => product.precondition(out, potentials),
    };
    solved.residual = yield* solve(system, solved.unknowns, voltages, this.tolerance);
    checkConverged(
      laboratory.apparatus.electrodes[electrode].name,
      solved,
      this.tolerance,
      `choose the solver "dense"`,
    );
    return { ...solved, residual: yield* sampled(laboratory.sums!, solved.unknowns, voltages) };
  }

  /** The relative error of the product on all panels, for random charges of both signs, which cancel the most. */
  *verify(laboratory: Laboratory): Work<number> {
    const random = new Random().start(1), charges = new Float64Array(this.size).map(() => random.normal());
    const potentials = charges.slice();
    (yield* this.#productIn(laboratory)).apply(potentials, charges);
    return yield* laboratory.sums!.misfit(charges, potentials, 1);
  }
}
