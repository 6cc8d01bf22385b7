import * as fc from "fast-check";
import { describe, test } from "vitest";
import { BandMatrix } from "../../core/numerics/banded.ts";
import { symmetricEigensystem } from "../../core/numerics/eigen.ts";
import { randomStream } from "../../core/numerics/random.ts";
import { largestDifference } from "../support/engines.ts";

describe("linear algebra", () => {
  const sizes = fc.tuple(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 0, max: 30 }), fc.nat());

  test("a band matrix solves what it multiplies, whatever stands on its diagonal", async () => {
    await fc.assert(
      fc.property(sizes, ([size, reach, seed]) => {
        const random = randomStream(seed),
          matrix = new BandMatrix(size, reach),
          wanted = Array.from({ length: size }, random);
        const rows = wanted.map((_, i) =>
          wanted.map((_, j) => Math.abs(i - j) > reach || i === j && reach && i + 1 < size ? 0 : random() + 0.1)
        );
        rows.forEach((row, i) => row.forEach((entry, j) => entry && matrix.add(i, j, entry)));
        const times = (values) => rows.map((row) => row.reduce((sum, entry, j) => sum + entry * values[j], 0));
        return largestDifference(times(matrix.solve(Float64Array.from(times(wanted)))), times(wanted)) < 1e-10;
      }),
      { seed: 5 },
    );
  });

  test("eigenvectors rebuild their matrix, also with repeated values and empty rows", async () => {
    await fc.assert(
      fc.property(sizes, ([size, reach, seed]) => {
        const random = randomStream(seed),
          entries = Array.from({ length: size * size }, () => Math.round(2 * random() - 1));
        const entry = (i, j) => Math.abs(i - j) > reach ? 0 : entries[Math.min(i, j) * size + Math.max(i, j)];
        const all = [...Array(size).keys()],
          { values, vectors } = symmetricEigensystem(all.map((i) => Float64Array.from(all, (j) => entry(i, j))));
        const rebuilt = all.map((i) =>
          all.map((j) => vectors.reduce((sum, vector, n) => sum + values[n] * vector[i] * vector[j], 0))
        );
        return largestDifference(rebuilt, all.map((i) => all.map((j) => entry(i, j)))) < 1e-12;
      }),
      { seed: 6 },
    );
  });
});
