import * as fc from "fast-check";
import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { Camera } from "../../core/view/camera.ts";
import { encodeFrame } from "../../core/view/frame_codec.ts";
import { freshCursor, MOST_DIGEST_ROWS, SeriesDigest } from "../../core/view/series_digest.ts";
import { cutOf, DEFAULT_VIEW, densityOf, phaseOf } from "../../core/view/view.ts";
import { decodeMessage, encodeMessage } from "../../server/message_codec.ts";
import { readFrame } from "../../workers/remote_view.ts";
import { shareCores } from "../../workers/run_queue.ts";
import { largestDifference, simulate } from "../support/engines.ts";

const { run, plan: { outline: { field } } } = await simulate({
  grid: { points: [40, 48, 54], bounds: [[-8, 8], [-8, 8], [-9, 9]] },
  ...{
    kinetic: 0,
    initial: "exp(-((x - 1)^2 + y^2 + z^2 / 2) / 2 + i * (x / 2 - y))",
    stages: [{ task: "evolve", duration: 1, dt: 1 }],
  },
});

/** The largest error of a picture's densities, and of its phases where they can be seen. */
async function errors(view, density, phase?) {
  const frame = await new Camera(field).frame(
    run.field(),
    cutOf({ ...DEFAULT_VIEW, fine: true, ...view }, field),
    run.progress(),
  );
  const places = frame.axes.reduce(
    (all, { name, points, first, step }) =>
      all.flatMap((place) => Array.from({ length: points }, (_, i) => ({ ...place, [name]: first + i * step }))),
    [{ at: frame.at }],
  );
  const turns = places.map((place, i) =>
    phase && density(place) > 1e-6 ? Math.sin((phaseOf(frame, frame.phase[i]) - phase(place)) / 2) : 0
  );
  return Math.max(
    largestDifference([...frame.density].map((code) => densityOf(frame, code)), places.map(density)),
    ...turns.map(Math.abs),
  );
}

const cloud = (x, y, z) => Math.exp(-((x - 1) ** 2) - y * y - z * z / 2);

test.each([
  [{ axis: 0, position: 0.6 }, ({ at, y, z }) => cloud(at, y, z), ({ at, y }) => at / 2 - y],
  [{ axis: 1, window: [[0.3, 0.7], [0.5, 1]] }, ({ x, z }) => cloud(x, 0, z), ({ x }) => x / 2],
  [{ axis: 2 }, ({ x, y }) => cloud(x, y, 0), ({ x, y }) => x / 2 - y],
  [{ projection: "column", axis: 0 }, ({ y, z }) => Math.sqrt(Math.PI) * cloud(1, y, z), undefined],
  [{ projection: "column", axis: 2 }, ({ x, y }) => Math.sqrt(2 * Math.PI) * cloud(x, y, 0), undefined],
  [{ projection: "volume", window: [[0.4, 0.8]] }, ({ x, y, z }) => cloud(x, y, z), undefined],
  [{ space: "momentum" }, ({ kx, ky }) => 2 * Math.exp(-((kx - 0.5) ** 2) - (ky + 1) ** 2), ({ kx }) => 0.5 - kx],
])("the picture %j shows the field where its axes say", async (view, density, phase) => {
  expect(await errors(view, density, phase)).toBeLessThan(1e-4);
});

test("a reduced picture averages the density, so it keeps the atoms", async () => {
  const frame = await new Camera(field).frame(
    run.field(),
    cutOf({ ...DEFAULT_VIEW, projection: "column", size: 16, fine: true }, field),
    run.progress(),
  );
  const atoms = frame.density.reduce((sum, code) => sum + densityOf(frame, code), 0) * frame.axes[0].step *
    frame.axes[1].step;
  expect(frame.axes.map(({ points }) => points)).toEqual([13, 16]);
  expect(atoms / run.stages[0].observables.norm).toBeCloseTo(1, 4);
});

test("any frame survives the wire", async () => {
  const frames = fc.tuple(fc.boolean(), fc.boolean(), fc.array(fc.nat(65535), { minLength: 1, maxLength: 300 })).map(
    ([fine, hasPhase, values]) => {
      const density = (fine ? Uint16Array : Uint8Array).from(values),
        axes = [{ name: "x", points: values.length, first: -1, step: 0.1 }];
      return {
        stage: 1,
        time: 0.3,
        peak: 2,
        cut: { fine },
        axes,
        density,
        phase: hasPhase ? density.toReversed() : undefined,
      };
    },
  );
  await fc.assert(
    fc.asyncProperty(frames, async (frame) => {
      expect(await readFrame(encodeFrame(frame, deflateSync).buffer)).toEqual(frame);
    }),
    { seed: 5, numRuns: 150 },
  );
});

test("a digest stays small, keeps every extreme, and patches a viewer to what it holds however seldom it asks", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.nat(9000), { minLength: 1, maxLength: 8 }), fc.nat(20_000), (batches, spike) => {
      const digest = new SeriesDigest(), cursor = freshCursor(), all = [];
      let shown = [];
      for (const count of batches) {
        for (let i = 0; i < count; i++) {
          all.push([all.length, all.length === spike ? 99 : Math.sin(all.length / 7) * all.length / 1e4]);
          digest.add(all.at(-1));
        }
        const patch = digest.patch(cursor);
        if (patch) shown = [...shown.slice(0, patch.from), ...patch.rows];
      }
      const ends = (rows) =>
        [0, 1].flatMap((column) =>
          [Math.min, Math.max].map((pick) => rows.reduce((end, row) => pick(end, row[column]), rows[0]?.[column]))
        );
      expect(shown).toEqual(all.length < MOST_DIGEST_ROWS ? all : digest.rows);
      expect(shown.length).toBeLessThanOrEqual(MOST_DIGEST_ROWS);
      expect(ends(shown)).toEqual(ends(all));
      expect(shown.every(([at], i) => !i || at > shown[i - 1][0])).toBe(true);
    }),
    { seed: 6, numRuns: 40 },
  );
});

test("cores are shared fairly, never beyond their number or a run's use for them", () => {
  expect([shareCores([4], 2), shareCores([4, 4], 2), shareCores([1, 8, 8], 8), shareCores([2, 2], 16)]).toEqual([
    [2],
    [1, 1],
    [1, 4, 3],
    [2, 2],
  ]);
});

test("any message survives the pipe to a solver", async () => {
  const arrays = fc.oneof(fc.uint8Array(), fc.uint16Array().map((array) => array.subarray(1)), fc.float64Array());
  const messages = fc.record({
    arrays: fc.array(arrays),
    number: fc.double().map((value) => value + 0),
    text: fc.string({ unit: "binary" }),
  });
  await fc.assert(
    fc.asyncProperty(messages, async (message) => {
      expect(decodeMessage(await new Blob(encodeMessage(message)).bytes())).toEqual(message);
    }),
    { seed: 8, numRuns: 200 },
  );
});

async function pictureOf(spec, view) {
  const { run, plan: { outline: { field } } } = await simulate({
    ...spec,
    stages: [{ task: "evolve", duration: 1e-20, dt: 1 }],
  });
  const frame = await new Camera(field).frame(
    run.field(),
    cutOf({ ...DEFAULT_VIEW, fine: true, ...view }, field),
    run.progress(),
  );
  return { frame, sent: await readFrame(encodeFrame(frame, deflateSync)) };
}

test("components are seen together or one by one, in either space", async () => {
  const spec = {
    grid: { points: [4, 6, 8], bounds: [[0, 1], [0, 1], [0, 1]] },
    components: { a: { initial: 1 }, b: { initial: "2 * i" } },
  };
  const { frame, sent } = await pictureOf(spec, {}),
    densities = [frame.density, ...frame.layers].map((codes) => densityOf(frame, codes[5]));
  expect([densities, frame.layerNames, frame.phase]).toEqual([[5, 1, 4].map((value) => expect.closeTo(value, 3)), [
    "a",
    "b",
  ], undefined]);
  expect(sent.layers).toEqual(frame.layers);
  const { frame: one } = await pictureOf(spec, { component: 1, axis: 0 });
  expect([one.of, one.peak, phaseOf(one, one.phase[5])]).toEqual([
    "b",
    expect.closeTo(4, 9),
    expect.closeTo(Math.PI / 2, 3),
  ]);
  expect((await pictureOf(spec, { space: "momentum" })).frame.peak).toBeCloseTo(5 / (2 * Math.PI) ** 3, 9);
  expect((await pictureOf(spec, { component: 2 })).frame.layers).toEqual(frame.layers);
});

test.each([[0, "u", 3], [1, "v", -2]])("part %i of a wave is %s, with its sign", async (component, of, value) => {
  const spec = { model: "wave", grid: { points: [8], bounds: [[0, 1]] }, initial: "3 - 2 * t" };
  const { frame } = await pictureOf(spec, { component });
  expect([frame.of, Math.sqrt(frame.peak) * Math.cos(phaseOf(frame, frame.phase[3]))]).toEqual([
    of,
    expect.closeTo(value, 6),
  ]);
});
