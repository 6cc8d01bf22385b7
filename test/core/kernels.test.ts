import FftJs from "fft.js";
import { describe, expect, test } from "vitest";
import { Machine } from "../../core/kernels/machine.ts";
import { wasmBackend } from "../../core/kernels/wasm_backend.ts";
import * as R from "../../core/numerics/formula/real.ts";
import { randomStream } from "../../core/numerics/random.ts";
import { SpectralGrid } from "../../core/numerics/spectral_grid.ts";
import { Layout } from "../../core/numerics/tiles/layout.ts";
import { inPlace, runAll, sweepPasses } from "../../core/numerics/tiles/sweeps.ts";
import { Workspace } from "../../core/numerics/tiles/workspace.ts";
import { buildNativeLibrary } from "../../server/native_build.ts";
import { nativeBackend } from "../../workers/native_backend.ts";
import { BEST, largestDifference } from "../support/engines.ts";
import { describeWith } from "../support/needs.ts";

const random = randomStream(7);
const read = (layout, field) => layout.rows(field.numbers).flatMap((row) => [...row]).toArray();

async function pointwise(backend, inputs, describePass) {
  const layout = new Layout([1, 1, inputs[0].length]),
    space = new Workspace(new Machine(await backend.start(2 ** 22)), layout);
  const fields = inputs.map((values) => {
    const field = space.field();
    layout.fill(field.numbers, [Float64Array.from(values)]);
    return field;
  });
  space.pass(layout.flat, (tile) => describePass(tile, fields)).run();
  return fields.map((field) => read(layout, field));
}

const spread = (low, high) =>
  Array.from({ length: 800 }, () => (random() < 0.5 ? -1 : 1) * 10 ** (low + (high - low) * random()));
const SPECIAL = [0, 1, -1, Infinity, -Infinity, NaN];
const QUARTER_TURNS = Array.from({ length: 200 }, (_, k) => k ** 2 * Math.PI / 2);
const ANGLES = [...spread(-10, 7), ...spread(5, 300), ...QUARTER_TURNS, ...SPECIAL];

/** Inputs, the reference, and the size below which the error counts as absolute. */
const FUNCTIONS = {
  sin: [ANGLES, Math.sin, 1],
  cos: [ANGLES, Math.cos, 1],
  exp: [[...spread(-10, 2.85), 709.7, 710, -800, ...SPECIAL], Math.exp, 1e-290],
  expm1: [[...spread(-20, 2.5), ...SPECIAL], Math.expm1, 0],
  log: [[...spread(-320, 300), ...spread(-0.3, 0.3), ...SPECIAL], Math.log, 0],
  sqrt: [[...spread(-100, 100), ...SPECIAL], Math.sqrt, 0],
  floor: [[...spread(-2, 18), 2.5, -2.5, 3, ...SPECIAL], Math.floor, 0],
};

function directDft([re, im], shape) {
  const indices = (flat) =>
    shape.map((size, axis) => Math.floor(flat / shape.slice(axis + 1).reduce((a, b) => a * b, 1)) % size);
  const all = re.map((_, flat) => indices(flat)), out = [[], []];
  for (const k of all) {
    let a = 0, b = 0;
    all.forEach((j, flat) => {
      const angle = -2 * Math.PI * shape.reduce((sum, size, axis) => sum + j[axis] * k[axis] % size / size, 0);
      a += re[flat] * Math.cos(angle) - im[flat] * Math.sin(angle);
      b += re[flat] * Math.sin(angle) + im[flat] * Math.cos(angle);
    });
    out[0].push(a);
    out[1].push(b);
  }
  return out;
}

/** Random values, their spectrum in natural order, and what the inverse makes of that. */
async function transformed(backend, shape, basis = "fourier") {
  const grid = new SpectralGrid(shape.map((points) => ({ points, min: 0, max: 1, basis }))), { layout } = grid;
  const space = new Workspace(new Machine(await backend.start(2 ** 25)), layout),
    z = space.complexField(),
    axes = [...shape.keys()];
  const input = [z.re, z.im].map((field) => {
    const values = Array.from(
      { length: layout.points },
      (_, j) => basis === "sine" && j % (shape[0] - 1) === 0 ? 0 : random() - 0.5,
    );
    layout.fill(field.numbers, [Float64Array.from(values)]);
    return values;
  });
  runAll(sweepPasses(space, grid.forward(axes), inPlace(z)));
  const offsets = axes.reduce(
    (all, axis) => all.flatMap((start) => [...grid.harmonicOffsets(axis)].map((offset) => start + offset)),
    [0],
  );
  const spectrum = [z.re, z.im].map(({ numbers }) => offsets.map((offset) => numbers[offset]));
  runAll(sweepPasses(space, grid.inverse(axes), inPlace(z)));
  return {
    input,
    spectrum,
    back: [z.re, z.im].map((field) => read(layout, field).map((value) => value / grid.gain(axes))),
  };
}

function kernelTests(makeBackend) {
  let made;
  const backend = () => made ??= makeBackend();

  test.each(Object.keys(FUNCTIONS))(
    "%s agrees with the engine's own to a few units in the last place",
    async (name) => {
      const [inputs, reference, floor] = FUNCTIONS[name];
      const [outputs] = await pointwise(await backend(), [inputs], (tile, [x]) => tile.store(x, R[name](x)));
      const wrong = inputs.map((x, i) => ({ x, got: outputs[i], wanted: reference(x) })).filter(({ got, wanted }) =>
        !(Object.is(got, wanted) || Math.abs(got - wanted) <= 9e-16 * Math.max(floor, Math.abs(wanted)))
      );
      expect(wrong).toEqual([]);
    },
  );

  test("atan2 is right in every octant and on the axes, and erf at tabulated values", async () => {
    const ys = [...spread(-3, 3), 0, 0, 0, 1, -1], xs = [...spread(-3, 3), 0, 1, -1, 0, 0];
    const [angles] = await pointwise(await backend(), [ys, xs], (tile, [y, x]) => tile.store(y, R.atan2(y, x)));
    expect(largestDifference(angles, ys.map((y, i) => Math.atan2(y, xs[i])))).toBeLessThan(1e-15);
    const [errors] = await pointwise(
      await backend(),
      [[0, 0.5, -1, 2, 3.5, 40]],
      (tile, [x]) => tile.store(x, R.erf(x)),
    );
    expect(
      largestDifference(errors, [
        0,
        0.5204998778130465,
        -0.8427007929497149,
        0.9953222650189527,
        0.9999992569016276,
        1,
      ]),
    ).toBeLessThan(2e-15);
  });

  test("the fused phase is right for any angle, whichever series it takes", async () => {
    const angles = ANGLES.filter(Number.isFinite).sort((a, b) => Math.abs(a) - Math.abs(b));
    const turned = await pointwise(
      await backend(),
      [angles.map(() => 1), angles.map(() => 0), angles],
      (tile, [re, im, angle]) => {
        const z = tile.load({ re, im });
        tile.phase(z, 1, angle, R.real(0));
        tile.storeComplex({ re, im }, z);
      },
    );
    expect(largestDifference(turned.slice(0, 2), [angles.map(Math.cos), angles.map(Math.sin)])).toBeLessThan(4e-16);
  });

  const SHAPES = [
    [4],
    [7],
    [13],
    [64],
    [96],
    [108],
    [200],
    [384],
    [514],
    [1000],
    [16, 12],
    [5, 49],
    [11, 26],
    [128, 6],
    [8, 6, 10],
    [9, 13, 5],
  ];
  test.each(SHAPES.map((shape) => [shape]))(
    "the transform of %j is the direct DFT, and its inverse undoes it",
    async (shape) => {
      const { input, spectrum, back } = await transformed(await backend(), shape);
      expect(largestDifference(spectrum, directDft(input, shape))).toBeLessThan(2e-13);
      expect(largestDifference(back, input)).toBeLessThan(3e-15);
    },
  );

  test.each([256, 4096, 32768])("the transform of %i points is fft.js's", async (points) => {
    const { input: [re, im], spectrum } = await transformed(await backend(), [points]), reference = [];
    new FftJs(points).transform(reference, re.flatMap((value, j) => [value, im[j]]));
    expect(largestDifference(spectrum, [0, 1].map((part) => reference.filter((_, j) => j % 2 === part)))).toBeLessThan(
      1e-14 * Math.sqrt(points),
    );
  });

  test.each([["sine", 17], ["sine", 24], ["cosine", 13], ["cosine", 20]])(
    "the %s transform of %i points is its sum",
    async (basis, points) => {
      const { input, spectrum, back } = await transformed(await backend(), [points], basis), last = points - 1;
      const wave = (j, k) => (basis === "sine" ? Math.sin : Math.cos)(Math.PI * j * k / last) * (j % last ? 2 : 1);
      const sums = input.map((values) =>
        values.map((_, k) => values.reduce((sum, value, j) => sum + value * wave(j, k), 0))
      );
      expect(largestDifference(spectrum, sums)).toBeLessThan(1e-13);
      expect(largestDifference(back, input)).toBeLessThan(3e-15);
    },
  );
}

describe("wasm", () => kernelTests(() => wasmBackend()));
describe("wasm without fused multiply-add or shared memory", () =>
  kernelTests(() => wasmBackend({ relaxed: false, shared: false })));
describeWith("a C compiler", BEST.library, "native", () => kernelTests(() => nativeBackend(BEST.library)));
describeWith(
  "a C compiler",
  BEST.library,
  "native with two lanes",
  () => kernelTests(async () => nativeBackend(await buildNativeLibrary(2))),
);

const hasAvx = BEST.library && Deno.build.os === "linux" && / avx /.test(Deno.readTextFileSync("/proc/cpuinfo"));
describe.runIf(hasAvx)(
  "native with four lanes",
  () => kernelTests(async () => nativeBackend(await buildNativeLibrary(4))),
);
