import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { petrovGalerkin } from "../../core/models/control/time/space_time.ts";
import { ComplexBand } from "../../core/numerics/complex_band.ts";
import { lineAt, shareAt, splined, tabulated } from "../../core/numerics/even_table.ts";
import { minimumResidual } from "../../core/numerics/iterative/minres.ts";
import * as D from "../../core/numerics/optimise/descents.ts";
import { LINE_SEARCHES } from "../../core/numerics/optimise/line_search.ts";
import { freePart, pointAt } from "../../core/numerics/optimise/objective.ts";
import { lowered, raised } from "../../core/numerics/optimise/products.ts";
import { randomStream } from "../../core/numerics/random.ts";
import { complexDot, dot } from "../../core/numerics/vectors.ts";
import { largestDifference } from "../support/engines.ts";

function done(work) {
  for (let slice = work.next();; slice = work.next()) if (slice.done) return slice.value;
}

const randoms = (length, uniform) => Float64Array.from({ length }, () => uniform() - 0.5);
const differ = (a, b) => largestDifference([...a], [...b]);
const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 5, numRuns: 60 });

/** Rosenbrock's valley, in an inner product that is not the plain one. */
const valley = (box?) => ({
  ...{
    box,
    floor: 0,
    reach: () => Infinity,
    raise: (slope, held) => freePart(slope.map((value, i) => value / (i ? 2 : 7)), held),
  },
  *evaluate([x, y], slope) {
    yield slope?.set([2 * (x - 1) - 40 * x * (y - x * x), 20 * (y - x * x)]);
    return (1 - x) ** 2 + 10 * (y - x * x) ** 2;
  },
  *curve([x, y], [a, b]) {
    yield;
    return Float64Array.of((2 - 40 * y + 120 * x * x) * a - 40 * x * b, 20 * b - 40 * x * a);
  },
});

const DESCENTS = {
  steepest: [D.steepest, 4000],
  conjugate: [D.conjugateGradient, 200],
  bfgs: [D.bfgs(10), 60],
  newton: [D.newton, 60],
};

describe.each(Object.keys(LINE_SEARCHES))("with the search %s", (search) => {
  test.each(Object.keys(DESCENTS))(
    "%s finds the bottom of a curved valley, and its lowest point within bounds",
    (name) => {
      const [descent, most] = DESCENTS[name], iterate = D.descending(descent, LINE_SEARCHES[search]);
      const end = (objective) => {
        let standing = { ...done(pointAt(objective, Float64Array.of(-1.2, 1))), vectors: [], numbers: [] };
        for (
          let i = 0;
          i < most * (search === "backtracking" ? 10 : 1) && D.gradientNorm(objective, standing) > 1e-7;
          i++
        ) {
          standing = done(iterate(objective, standing)) ?? standing;
        }
        return standing.x;
      };
      expect(differ(end(valley()), [1, 1])).toBeLessThan(1e-5);
      expect(differ(end(valley({ lower: Float64Array.of(-2, -2), upper: Float64Array.of(0.5, 2) })), [0.5, 0.25]))
        .toBeLessThan(1e-6);
    },
  );
});

test("MINRES solves symmetric systems that are indefinite", async () => {
  await holds(fc.integer({ min: 1, max: 12 }), fc.nat(), (size, seed) => {
    const uniform = randomStream(seed),
      half = Array.from({ length: size }, () => randoms(size, uniform)),
      x = randoms(size, uniform);
    const times = (vector) =>
      vector.map((own, i) => (i % 2 ? 4 : -4) * own + dot(half[i].map((entry, j) => entry + half[j][i]), vector));
    const system = {
      *apply(vector) {
        yield;
        return times(vector);
      },
      precondition: (vector) => vector.map((value, i) => value / (1 + i)),
    };
    expect(differ(done(minimumResidual(system, times(x), 1e-13, 100)), x)).toBeLessThan(1e-9);
  });
});

test("a complex band's solutions undo its product, and those of its adjoint are adjoint", async () => {
  await holds(fc.array(fc.nat(5), { minLength: 1, maxLength: 14 }), fc.nat(), (reaches, seed) => {
    const uniform = randomStream(seed), size = reaches.length;
    const ends = Int32Array.from(
      reaches,
      (_, i) => Math.min(size, Math.max(...reaches.slice(0, i + 1).map((own, j) => j + own + 1))),
    );
    const matrix = new ComplexBand(ends), [x, y] = [0, 1].map(() => randoms(2 * size, uniform));
    matrix.forEach((i, j) => matrix.add(i, j, uniform() + (i === j ? 9 : 0), uniform()));
    const image = matrix.multiply(x.slice(), x);
    matrix.factor();
    expect(differ(matrix.solve(image), x)).toBeLessThan(1e-13);
    expect(differ(complexDot(y, matrix.solve(x.slice())), complexDot(matrix.solve(y.slice(), true), x))).toBeLessThan(
      1e-13,
    );
  });
});

test("sharing is the transpose of reading a table, and raising undoes lowering at the free knots", async () => {
  await holds(fc.integer({ min: 2, max: 30 }), fc.nat(), (intervals, seed) => {
    const uniform = randomStream(seed),
      table = randoms(intervals + 1, uniform),
      place = uniform(),
      shared = new Float64Array(intervals + 1);
    shareAt(shared, place, 1);
    expect(dot(shared, table)).toBeCloseTo(lineAt(table, place), 13);
    const product = { size: uniform(), slope: uniform() },
      held = Uint8Array.from(table.slice(2), (value) => value > 0.2);
    const free = freePart(table.slice(1, -1), held);
    expect(differ(raised(product, 3, lowered(product, 3, Float64Array.of(0, ...free, 0)).slice(1, -1), held), free))
      .toBeLessThan(1e-11);
  });
});

test("a spline keeps a parabola", () => {
  const parabola = (x) => 2 + x - 5 * x * x;
  expect(differ(splined(tabulated(5, parabola), 17), tabulated(17, parabola))).toBeLessThan(1e-14);
});

test("the Petrov-Galerkin matrices in time are the thesis's, with its entry (1, 0) corrected", () => {
  const { stiffness, test: sums, times, at } = petrovGalerkin(7, 2), root = Math.SQRT1_2;
  const mass = sums.map((row) => at(0).map((_, k) => dot(row, times.map((time) => at(time)[k]))));
  const rows = [stiffness[1], stiffness[3], mass[0], mass[1], mass[4]].flatMap((row) => [...row]);
  expect(differ(rows, [
    ...[-root, 1, 0.5, 0, 0, 0, 0, 0, 0, -1.5, 1, 1.5, 0, 0],
    ...[0.5, 0, -root / 2, 0, 0, 0, 0, 0, 0.25, 0, -0.25, 0, 0, 0, 0, 0, -0.25, 0, 0.5, 0, -0.25],
  ])).toBeLessThan(1e-13);
});
