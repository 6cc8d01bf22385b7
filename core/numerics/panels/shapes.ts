/** Cuts surfaces into panels. Those of a closed one face outwards. */
import { between, cross, distance, minus, plus, type Triple, unit } from "../triples.ts";
import { dot } from "../vectors.ts";

export interface Fineness {
  /** The mean side of a panel. */
  size: number;
  /** Panels narrow towards edges, where the charge crowds. */
  isGraded: boolean;
}

/** Gives each panel's corners, one by one so that too many can be refused early. */
export type Surface = (fineness: Fineness) => Iterable<Triple[]>;

const FEWEST_GRADED = 4, FEWEST_SIDES = 16;
/** More cuts than this make more panels than anyone takes. */
const MOST_CUTS = 2 ** 17;

const countFor = (length: number, size: number) => Math.min(MOST_CUTS, Math.ceil(length / size * (1 - 1e-9)));

/** From 0 to 1. */
function cutsOf(length: number, { size, isGraded }: Fineness): number[] {
  const count = Math.max(isGraded ? FEWEST_GRADED : 1, countFor(length, size));
  return Array.from({ length: count + 1 }, (_, i) => isGraded ? Math.sin(Math.PI * i / (2 * count)) ** 2 : i / count);
}

/** A multiple of four, which keeps the mirror planes. */
const sidesFor = (radius: number, size: number) => Math.max(FEWEST_SIDES, 4 * countFor(2 * Math.PI * radius, 4 * size));

/** Polygons are widened to the area of their circle, which removes the leading error. */
const widening = (sides: number) => Math.sqrt(2 * Math.PI / sides / Math.sin(2 * Math.PI / sides));

/** Corners that fall together count once. */
function* strips(rows: number, columns: number, at: (row: number, column: number) => Triple): Generator<Triple[]> {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const corners = [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
      const slack = 1e-9 * distance(corners[0], corners[2]);
      yield corners.filter((corner, k) => distance(corner, corners[(k + 1) % 4]) > slack);
    }
  }
}

/** Of three or four corners. */
export const plate = ([a, b, c, d = c]: readonly Triple[]): Surface => (fineness) => {
  const along = cutsOf(Math.max(distance(a, b), distance(d, c)), fineness);
  const across = cutsOf(Math.max(distance(a, d), distance(b, c)), fineness);
  const at = (i: number, j: number) => between(between(a, b, along[i]), between(d, c, along[i]), across[j]);
  return strips(along.length - 1, across.length - 1, at);
};

export const box = (low: Triple, high: Triple): Surface =>
  function* (fineness) {
    for (let axis = 0; axis < 3; axis++) {
      const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
      const face = (end: Triple) =>
        [[low, low], [high, low], [high, high], [low, high]].map(([a, b]) => end.with(u, a[u]).with(v, b[v]));
      yield* plate(face(low).reverse())(fineness);
      yield* plate(face(high))(fineness);
    }
  };

/** Turns a path of [height, radius], which has the inside nearer the axis as it rises, about that axis. */
function turned(origin: Triple, axis: Triple, sides: number, path: number[][]): Iterable<Triple[]> {
  const sizes = axis.map(Math.abs), least = sizes.indexOf(Math.min(...sizes));
  const u = unit(cross(axis, sizes.map((_, i) => Number(i === least)))), v = cross(axis, u);
  return strips(sides, path.length - 1, (side, k) => {
    const angle = 2 * Math.PI * (side % sides) / sides, radius = widening(sides) * path[k][1];
    return plus(plus(plus(origin, axis, path[k][0]), u, radius * Math.cos(angle)), v, radius * Math.sin(angle));
  });
}

/** With flat ends, and a `bore` of that radius. */
export const rod = (from: Triple, to: Triple, radius: number, bore: number): Surface => (fineness) => {
  const length = distance(from, to), along = cutsOf(length, fineness).map((share) => share * length);
  // A whole face is the outer half of one that spans the diameter.
  const rings = Math.max(2, countFor(radius, fineness.size));
  const across = bore
    ? cutsOf(radius - bore, fineness).map((share) => bore + share * (radius - bore))
    : Array.from({ length: rings + 1 }, (_, i) =>
      radius * (fineness.isGraded ? Math.sin(Math.PI * i / 2 / rings) : i / rings));
  return turned(from, unit(minus(to, from)), sidesFor(radius, fineness.size), [
    ...across.map((r) => [0, r]),
    ...along.slice(1).map((height) => [height, radius]),
    ...across.toReversed().slice(1).map((r) => [length, r]),
    ...bore ? along.toReversed().slice(1).map((height) => [height, bore]) : [],
  ]);
};

/** From its lowest point, by way of its outermost. */
const arc = (sides: number, count: number, middle: number, radius: number) =>
  Array.from({ length: count + 1 }, (_, i) => {
    const angle = 2 * Math.PI * i / sides, wide = widening(sides) * radius;
    return [-wide * Math.cos(angle), middle + (i % (sides / 2) && wide * Math.sin(angle))];
  });

/** A torus, of a wire of that radius. */
export const ring = (centre: Triple, axis: Triple, radius: number, wire: number): Surface => ({ size }) => {
  const sides = sidesFor(wire, size);
  return turned(centre, unit(axis), sidesFor(radius + wire, size), arc(sides, sides, radius, wire));
};

export const sphere = (centre: Triple, radius: number): Surface => ({ size }) => {
  const sides = sidesFor(radius, size);
  return turned(centre, [1, 0, 0], sides, arc(sides, sides / 2, 0, radius));
};

/** Parallel to its short edge, which is from `a` to `b`. */
function sliced(a: Triple, b: Triple, tip: Triple, size: number): Iterable<Triple[]> {
  const count = countFor(Math.max(distance(a, tip), distance(b, tip)), size);
  return strips(1, count, (side, k) => k < count ? between(side ? b : a, tip, k / count) : tip);
}

/**
 * Halves their longest edges, until none is above twice the size. That would cut a sliver along its length too, so
 * those are sliced across.
 */
export const triangles = (given: readonly Triple[][]): Surface =>
  function* ({ size }) {
    const left = given.toReversed();
    for (let corners; (corners = left.pop());) {
      const own = corners, lengths = own.map((corner, k) => distance(corner, own[(k + 1) % 3]));
      const longest = lengths.indexOf(Math.max(...lengths)), [a, b, c] = [0, 1, 2].map((k) => own[(longest + k) % 3]);
      if (lengths[longest] <= 2 * size) yield own;
      else if (distance(c, a) <= size) yield* sliced(c, a, b, size);
      else if (distance(b, c) <= size) yield* sliced(b, c, a, size);
      else {
        // A blunt sliver is two sharp ones, back to back.
        const foot = between(a, b, dot(minus(c, a), minus(b, a)) / lengths[longest] ** 2);
        const cut = distance(foot, c) <= size / 2 ? foot : between(a, b, 0.5);
        left.push([cut, b, c], [a, cut, c]);
      }
    }
  };
