import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Machine } from "../../core/kernels/machine.ts";
import { wasmBackend } from "../../core/kernels/wasm_backend.ts";
import { BandMatrix } from "../../core/numerics/banded.ts";
import { generalEigenpairs } from "../../core/numerics/dense/general_eigen.ts";
import { hermitianEigensystem } from "../../core/numerics/dense/hermitian.ts";
import { LuFactors } from "../../core/numerics/dense/lu.ts";
import { dotRows, Matrix, product } from "../../core/numerics/dense/matrix.ts";
import { factorQr } from "../../core/numerics/dense/qr.ts";
import { randomStream } from "../../core/numerics/random.ts";
import { addComplex, complexDot, normOf, sumOf } from "../../core/numerics/vectors.ts";
import { BEST, bestBackend, largestDifference } from "../support/engines.ts";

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

  const machineOf = async () => new Machine(await bestBackend.start(2 ** 27));
  const range = (length) => [...Array(length).keys()];
  const listed = (matrix) => [...matrix].map((row) => [...row]);
  const times = (a, b) =>
    a.map((row) => {
      const sums = new Float64Array(b[0].length);
      row.forEach((entry, k) => {
        for (let j = 0, other = b[k]; j < sums.length; j++) sums[j] += entry * other[j];
      });
      return Array.from(sums);
    });
  const flipped = (a) => a[0].map((_, j) => a.map((row) => row[j]));
  const unit = (size) => range(size).map((i) => range(size).map((j) => Number(i === j)));
  const side = fc.oneof(fc.integer({ min: 1, max: 45 }), fc.constantFrom(64, 65, 131, 270));

  test.each([["wasm", wasmBackend()], [BEST.name, bestBackend]])("products of any shape, on %s", async (_, backend) => {
    const machine = new Machine(await backend.start(2 ** 27));
    await fc.assert(
      fc.property(side, side, fc.oneof(side, fc.constant(900)), fc.nat(), (rows, columns, terms, seed) => {
        const free = machine.mark(), random = randomStream(seed);
        const a = Matrix.of(machine, rows, terms, random), b = Matrix.of(machine, terms, columns, random);
        const wanted = times(listed(a), listed(b));
        for (const found of [product(a, b), product(a.transposed(), b, true), dotRows(a, b.transposed())]) {
          expect(largestDifference(listed(found), wanted)).toBeLessThan(1e-11);
        }
        free();
      }),
      { seed: 3, numRuns: 30 },
    );
  });

  test("LU solves for many sides at once, whatever stands on the diagonal", async () => {
    const machine = await machineOf();
    await fc.assert(
      fc.property(side, fc.integer({ min: 1, max: 40 }), fc.nat(), (size, sides, seed) => {
        const random = randomStream(seed),
          a = Matrix.of(machine, size, size, (i, j) => i === j && i ? 0 : random() - 0.5);
        const b = Matrix.of(machine, size, sides, random), [entries, wanted] = [a, b].map(listed);
        expect(largestDifference(times(entries, listed(new LuFactors(a).solve(b))), wanted)).toBeLessThan(1e-9);
      }),
      { seed: 4, numRuns: 40 },
    );
  });

  test("QR rebuilds columns that are nearly or wholly dependent, from orthonormal ones", async () => {
    const machine = await machineOf(), power = (i, j) => (j / 99) ** (i === 5 ? 2 : i);
    const rows = Matrix.of(machine, 14, 100, power), wanted = listed(rows), columns = factorQr(rows), q = listed(rows);
    expect(largestDifference(times(columns.map((column) => [...column]), q), wanted)).toBeLessThan(1e-14);
    expect(largestDifference(times(q, flipped(q)), unit(14).with(5, Array(14).fill(0)))).toBeLessThan(1e-14);
  });

  test.each([1, 2])("eigenvectors of %i parts rebuild their matrix, also with repeated values", async (parts) => {
    const machine = await machineOf();
    await fc.assert(
      fc.property(side.filter((size) => size < 200), fc.nat(40), fc.nat(), (size, reach, seed) => {
        const free = machine.mark(), random = randomStream(seed);
        const matrix = range(parts).map((part) => {
          const upper = range(size).map((i) =>
            range(size).map((j) => j - i > reach ? 0 : Math.round(2 * random() - 1))
          );
          return Matrix.of(
            machine,
            size,
            size,
            (i, j) => (part ? Math.sign(j - i) : 1) * upper[Math.min(i, j)][Math.max(i, j)],
          );
        });
        const wanted = matrix.map(listed), { values, vectors } = hermitianEigensystem(matrix);
        const [re, im = re.map((row) => row.map(() => 0))] = vectors.map(listed);
        const rebuilt = (weights) => {
          const sum = (a, b) =>
            flipped(a).map((column) => column.map((entry, n) => entry * weights[n % size])).map((row) =>
              times([row], b)[0]
            );
          return [
            sum([...re, ...im], [...re, ...im]),
            sum([...im, ...re.map((row) => row.map((x) => -x))], [...re, ...im]),
          ];
        };
        expect([...values]).toEqual([...values].sort((a, b) => a - b));
        expect(largestDifference(rebuilt(values).slice(0, parts).flat(), wanted.flat())).toBeLessThan(1e-12);
        expect(largestDifference(rebuilt(values.map(() => 1))[0], unit(size))).toBeLessThan(1e-13);
        free();
      }),
      { seed: 6, numRuns: 40 },
    );
  });

  test("a matrix without symmetry has all its eigenpairs found, a cyclic shift's too", async () => {
    await fc.assert(
      fc.property(sizes, fc.boolean(), ([size, reach, seed], isShift) => {
        const random = randomStream(seed);
        const entry = (i, j) => isShift ? [Number(j === (i + 1) % size), 0] : [random() - 0.5, reach % 2 * random()];
        const rows = range(size).map((i) => range(size).map((j) => entry(i, j)));
        const pairs = generalEigenpairs(size, (i, j) => rows[i][j]);
        for (const { re, im, vector } of pairs) {
          const images = rows.map((row) => complexDot(flipped(row).flat(), vector, -1));
          const image = Float64Array.from(flipped(images).flat());
          addComplex(image, -re, -im, vector);
          expect(normOf(image) / normOf(vector)).toBeLessThan(1e-12);
        }
        expect(sumOf(pairs.map(({ re }) => re))).toBeCloseTo(sumOf(rows.map((row, i) => row[i][0])), 11);
      }),
      { seed: 8 },
    );
  });
});
