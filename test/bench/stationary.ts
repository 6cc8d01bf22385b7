import { Machine } from "../../core/kernels/machine.ts";
import { wasmBackend } from "../../core/kernels/wasm_backend.ts";
import { hermitianEigensystem } from "../../core/numerics/dense/hermitian.ts";
import { LuFactors } from "../../core/numerics/dense/lu.ts";
import { Matrix, product } from "../../core/numerics/dense/matrix.ts";
import { bestBackend, simulate } from "../support/engines.ts";
import { cube } from "../support/specs.ts";
import { figure, geometricMean, mustAgree, printTable, race } from "./measure.ts";
import { scipyDense } from "./peers.ts";

const SIZE = 1000;
const real = (i, j) => Math.sin(i * j + 1), imaginary = (i, j) => Math.sin((i - j) * (i + j + 0.3));
const general = (i, j) => real(i, j) + imaginary(i, j);

/** The entries of the matrices, the work, and a number that the peer must agree on. */
const ROUTINES = {
  product: [[general, real], ([a, b]) => product(a, b), (found) => found.at(1, 2)],
  lu: [
    [general],
    ([a]) => new LuFactors(a),
    ({ matrix }) => [...matrix].reduce((sum, row, i) => sum + Math.log(Math.abs(row[i])), 0),
  ],
  symmetric: [[real], hermitianEigensystem, ({ values }) => values[0]],
  hermitian: [[real, imaginary], hermitianEigensystem, ({ values }) => values[0]],
};

export async function dense() {
  const machines = await Promise.all(
    [bestBackend, wasmBackend()].map(async (backend) => new Machine(await backend.start(2 ** 27))),
  );
  const rows = [];
  for (const [name, [entries, work, digestOf]] of Object.entries(ROUTINES)) {
    let wanted;
    // As for the peer, the second of two calls counts.
    const on = (machine) => () =>
      [0, 1].map(() => {
        const free = machine.mark(), matrices = entries.map((entry) => Matrix.of(machine, SIZE, SIZE, entry));
        const began = performance.now(), found = work(matrices), ms = performance.now() - began;
        mustAgree(`The ${name}'s digest`, digestOf(found), wanted ??= digestOf(found), 1e-8);
        free();
        return ms;
      })[1];
    const scipy = scipyDense && (async () => {
      const { ms, digest } = (await scipyDense(SIZE))[name];
      wanted = digest;
      return ms;
    });
    const ms = await race({ scipy, native: on(machines[0]), wasm: on(machines[1]) });
    rows.push([name, ...[ms.scipy, ms.native, ms.native / ms.scipy, ms.wasm / ms.scipy].map(figure)]);
  }
  printTable(`Dense algebra at n = ${SIZE}, on one thread`, [
    "",
    "SciPy, ms",
    "native, ms",
    "native over SciPy",
    "wasm over SciPy",
  ], rows);
}

const PROBLEMS = {
  "line": { grid: cube(1, 1024, 24), potential: "x^2 / 2", interaction: 313.71 },
  "line, differences": { grid: cube(1, 4097, 20, "finite-difference"), potential: "x^2 / 2", interaction: 313.71 },
  "stirrer": { grid: cube(2, 128, 8), potential: "(x^2 + y^2) / 2 + 4 * exp(-(x - 1)^2 - y^2)", interaction: 200 },
  "TOP trap": {
    grid: { points: [32, 32, 32], bounds: [6.14, 4.74, 3.69].map((reach) => [-reach, reach]), basis: "hermite" },
    ...{ potential: "(x^2 + 2 * y^2 + 4 * z^2) / 2", interaction: 89.81 },
  },
};

const plain = { anderson: { depth: 0 } }, selfConsistent = { method: "self-consistent" };
const METHODS = {
  "conjugate-gradient": {},
  "picard": { method: "picard" },
  "picard, plain": { method: "picard", ...plain },
  "gradient-flow": { method: "gradient-flow" },
  "gradient-flow, plain": { method: "gradient-flow", ...plain },
  "self-consistent": selfConsistent,
  "self-consistent, θ = 0.1": { ...selfConsistent, diis: { mixing: 0.1 }, maxIterations: 300 },
  "self-consistent, Lanczos": { ...selfConsistent, eigensolver: "lanczos", maxIterations: 30 },
  "self-consistent, folded": { ...selfConsistent, parity: "+++" },
  "states": { task: "states", count: 1 },
};

export async function grounds() {
  const columns = [];
  for (const problem of Object.values(PROBLEMS)) {
    const { chemicalPotential } = (await simulate({ ...problem, stages: [{ task: "ground" }] })).last;
    const timed = ([name, keys]) => [name, async () => {
      const found = await simulate({ ...problem, stages: [{ task: "ground", tolerance: 1e-8, ...keys }] }).catch(
        (error) => {
          if (!["RunFailure", "SpecError"].includes(error.name)) throw error;
        },
      );
      if (found) mustAgree(`μ by ${name}`, found.last.chemicalPotential, chemicalPotential, 1e-6);
      return found ? 1000 * found.stages[0].seconds : NaN;
    }];
    columns.push(await race(Object.fromEntries(Object.entries(METHODS).map(timed))));
  }
  const [first] = Object.keys(METHODS);
  const rows = Object.keys(METHODS).map((name) => [
    ...[name, ...columns.map((ms) => figure(ms[name]))],
    figure(geometricMean(columns.map((ms) => ms[name] / ms[first]))),
  ]);
  printTable("Milliseconds to a residual of 1e-8", ["method", ...Object.keys(PROBLEMS), "over the default"], rows);
}
