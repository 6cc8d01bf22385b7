/**
 * The potentials of charged panels at their own centres, in a time that grows as their number. Near panels are summed
 * exactly, and the others by the fast multipole method on a walk through two octrees.
 */
import type { Machine } from "../../kernels/machine.ts";
import { LuFactors } from "../dense/lu.ts";
import { dotRows, Matrix } from "../dense/matrix.ts";
import { addContraction, addConvolution, fillIrregular, fillRegular, seriesLength } from "../harmonics.ts";
import { legendreRule } from "../quadrature.ts";
import { between, cross, distance, minus, ORIGIN, type Triple } from "../triples.ts";
import { addScaled, dot, sumOf } from "../vectors.ts";
import type { Work } from "../work.ts";
import { addIntegrals, type Packer, packOrbits } from "./integrals.ts";
import type { Panel } from "./panel.ts";
import { type Cluster, clustersOf, octreeOf, pairUp } from "./tree.ts";

const DEGREE = 7, OPENING = 0.5, LEAF_SIZE = 96, LENGTH = seriesLength(DEGREE);
/** Orbits that the preconditioner solves for together. */
const BLOCK_SIZE = 400;

/** Who acts on whom. Sources are panels, and targets the first ones of their orbits. */
export class Encounters {
  readonly sources: Cluster[];
  readonly targets: Cluster[];
  readonly far = new Map<Cluster, Cluster[]>();
  readonly near = new Map<Cluster, Cluster[]>();
  readonly points: Triple[];

  constructor(readonly panels: readonly Panel[], readonly orbits: readonly number[][]) {
    this.points = orbits.map(([first]) => panels[first].centre);
    this.sources = clustersOf(octreeOf(panels, LEAF_SIZE));
    this.targets = clustersOf(octreeOf(this.points.map((centre) => ({ centre, radius: 0 })), LEAF_SIZE));
    for (const target of this.targets) this.far.set(target, []), this.near.set(target, []);
    pairUp(
      this.targets[0],
      this.sources[0],
      OPENING,
      (target, source, areApart) => (areApart ? this.far : this.near).get(target)!.push(source),
    );
  }

  get bytes(): number {
    const blocks = [...this.near].map(([{ members }, sources]) =>
      sources.length && Matrix.bytes(members.length, sumOf(sources.map(({ members }) => members.length)))
    );
    return sumOf(blocks) + 8 * (LENGTH * this.panels.length + BLOCK_SIZE * this.orbits.length);
  }
}

const RULE = legendreRule(3);

/** Of a unit density of charge. */
function momentsOf(panel: Panel, centre: Triple, spare: Float64Array): Float64Array {
  const moments = new Float64Array(LENGTH), [a, b, c, d] = [0, 1, 2, 3].map((k) => minus(panel.corner(k), centre));
  RULE.nodes.forEach((u, i) =>
    RULE.nodes.forEach((v, j) => {
      const from = between(a, b, u), to = between(d, c, u), [x, y, z] = between(from, to, v);
      const stretch = distance(cross(minus(between(b, c, v), between(a, d, v)), minus(to, from)), ORIGIN);
      addScaled(moments, RULE.weights[i] * RULE.weights[j] * stretch, fillRegular(spare, DEGREE, x, y, z));
    })
  );
  return moments;
}

/** A matrix on some of a vector's entries, which adds to some of another's. */
interface Block {
  rows: readonly number[];
  columns: ArrayLike<number>;
  matrix: Matrix;
}

function addBlockProduct(out: Float64Array, { rows, columns, matrix }: Block, input: Float64Array): void {
  const free = matrix.machine.mark(), gathered = new Matrix(matrix.machine, 1, columns.length), { numbers } = gathered;
  for (let j = 0; j < columns.length; j++) numbers[j] = input[columns[j]];
  const sums = dotRows(gathered, matrix).numbers;
  for (let i = 0; i < rows.length; i++) out[rows[i]] += sums[i];
  free();
}

/** Its vectors have an entry for each orbit. */
export class MultipoleProduct {
  readonly #series = new Map<Cluster, Float64Array>();
  readonly #orbitOf: Int32Array;
  readonly #moments: Float64Array[] = [];
  readonly #near: Block[] = [];
  readonly #inverses: Block[] = [];
  readonly #spare = new Float64Array(LENGTH);

  constructor(readonly machine: Machine, readonly encounters: Encounters) {
    const { panels, orbits, sources, targets } = encounters;
    for (const cluster of [...sources, ...targets]) this.#series.set(cluster, new Float64Array(LENGTH));
    this.#orbitOf = new Int32Array(panels.length);
    orbits.forEach((orbit, i) => orbit.forEach((panel) => this.#orbitOf[panel] = i));
  }

  /** Must have ended before the first product. */
  *prepare(pack: Packer): Work {
    const { machine, encounters: { panels, points, sources, targets, near } } = this;
    for (const { members, centre } of sources.filter(({ children }) => !children.length)) {
      for (const i of members) this.#moments[i] = momentsOf(panels[i], centre, this.#spare);
      yield;
    }
    for (const [{ members: rows }, others] of near) {
      if (!others.length) continue;
      const chosen = others.flatMap(({ members }) => members), matrix = new Matrix(machine, rows.length, chosen.length);
      const free = machine.mark();
      addIntegrals(matrix, rows.map((i) => points[i]), [pack(chosen)]);
      free();
      this.#near.push({ rows, matrix, columns: Int32Array.from(chosen, (panel) => this.#orbitOf[panel]) });
      yield;
    }
    yield* this.#invert(targets[0], pack);
  }

  *#invert({ members, children }: Cluster, pack: Packer): Work {
    const { machine, encounters: { points, orbits } } = this, size = members.length;
    if (size > BLOCK_SIZE && children.length) {
      for (const child of children) yield* this.#invert(child, pack);
      return;
    }
    const matrix = Matrix.of(machine, size, size, (i, j) => Number(i === j)), free = machine.mark();
    const packs = packOrbits(pack, members.map((i) => orbits[i]));
    new LuFactors(addIntegrals(new Matrix(machine, size, size), members.map((i) => points[i]), packs)).solve(matrix);
    free();
    this.#inverses.push({ rows: members, columns: members, matrix });
    yield;
  }

  #harmonics(fill: typeof fillRegular, to: Triple, from: Triple, degree = DEGREE): Float64Array {
    return fill(this.#spare, degree, to[0] - from[0], to[1] - from[1], to[2] - from[2]);
  }

  apply(out: Float64Array, charges: Float64Array): void {
    const { sources, targets, far, points } = this.encounters, series = this.#series;
    for (const own of series.values()) own.fill(0);
    for (let i = sources.length - 1; i >= 0; i--) {
      const { members, children, centre } = sources[i], own = series.get(sources[i])!;
      for (const child of children) {
        addConvolution(own, this.#harmonics(fillRegular, child.centre, centre), series.get(child)!, DEGREE);
      }
      if (children.length) continue;
      for (const panel of members) addScaled(own, charges[this.#orbitOf[panel]], this.#moments[panel]);
    }
    for (const target of targets) {
      const { members, children, centre } = target, own = series.get(target)!;
      for (const source of far.get(target)!) {
        // Clusters that are further apart than they must be need fewer terms for the same error.
        const opening = (target.radius + source.radius) / distance(centre, source.centre);
        const degree = Math.max(2, Math.ceil((DEGREE + 1) * Math.log(OPENING) / Math.log(opening)) - 1);
        addContraction(own, series.get(source)!, this.#harmonics(fillIrregular, centre, source.centre, degree), degree);
      }
      for (const child of children) {
        addContraction(series.get(child)!, this.#harmonics(fillRegular, centre, child.centre), own, DEGREE);
      }
      if (children.length) continue;
      for (const i of members) out[i] = dot(this.#harmonics(fillRegular, centre, points[i]), own);
    }
    for (const block of this.#near) addBlockProduct(out, block, charges);
  }

  /** The charges that clusters would have if each were alone. */
  precondition(out: Float64Array, potentials: Float64Array): void {
    out.fill(0);
    for (const block of this.#inverses) addBlockProduct(out, block, potentials);
  }
}
