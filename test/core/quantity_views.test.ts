import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { readings, titleOf } from "../../client/plot/frame_text.ts";
import { planeShape } from "../../core/run/outputs.ts";
import { Camera } from "../../core/view/camera.ts";
import { encodeFrame } from "../../core/view/frame_codec.ts";
import { subjectsOf } from "../../core/view/subjects.ts";
import { cutOf, DEFAULT_VIEW, densityOf, panelsOf, phaseOf, signedValue } from "../../core/view/view.ts";
import { describeOutline } from "../../server/cli/terminal.ts";
import { readFrame } from "../../workers/remote_view.ts";

const real = (value) => (at) => [value(at), 0];
const VALUES = {
  rho: real(({ x, t }) => 0.01 * (5 + x + t)),
  delta: ({ x, y }) => [Math.cos(x / 2), Math.sin(x / 2)].map((part) => (3 + y) * part),
  V: real(({ x, z }) => x - z),
  j_x: real(({ y }) => -1 - y),
  j_y: real(({ x }) => x),
  j_z: real(() => 2),
};
const RHO = 0, DELTA = 1, V = 2, J = 3;

const placesOf = (axes) =>
  axes.reduce(
    (all, { name, points, first, step }) =>
      all.flatMap((place) => Array.from({ length: points }, (_, i) => ({ ...place, [name]: first + i * step }))),
    [{ x: 0, y: 0, z: 0 }],
  );

function fieldOf(dimensions, t = 0, isShown = true) {
  const info = {
    name: "psi",
    axes: [8, 6, 4].slice(0, dimensions).map((points, i) => ({ name: "xyz"[i], points, first: -1, step: 0.5 })),
    components: Object.keys(VALUES),
    quantities: [{ kind: "density", isShown }, { kind: "complex", isShown }, { kind: "real" }]
      .concat(Array(3).fill({ kind: "real", vector: "j" })),
  };
  const values = Object.values(VALUES).flatMap((value) => placesOf(info.axes).map((at) => value({ ...at, t })));
  const [re, im] = [0, 1].map((part) => Float64Array.from(values, (value) => value[part]));
  const [, rows, columns] = planeShape(info), from = (all, i) => all.subarray(i * rows * columns);
  return { info, plane: (i) => ({ re: from(re, i), im: from(im, i), rowStep: columns, columnStep: 1 }) };
}

const cutFor = ({ info }, view) => cutOf({ ...DEFAULT_VIEW, fine: true, ...view }, info);
const picture = (field, view) => new Camera(field.info).frame(field, cutFor(field, view), { stage: 0, time: 0 });

const size = (frame, i) => densityOf(frame, frame.density[i]);
const arrow = (frame, i) => [Math.cos, Math.sin].map((part) => size(frame, i) * part(phaseOf(frame, frame.phase[i])));
const expectValues = (frame, read, exact) =>
  expect(placesOf(frame.axes).flatMap((_, i) => read(frame, i)))
    .toEqual(placesOf(frame.axes).flatMap(exact).map((value) => expect.closeTo(value, 2.7)));

// The four points along z lie at -1, -0.5, 0 and 0.5, so a column is 2 long and its middle is at -0.25.
test.each([
  ["rho", 1, { component: RHO }, "density", size, ({ x }) => 0.01 * (5 + x)],
  ["∫ rho, along z", 3, { component: RHO, projection: "column" }, "density", size, ({ x }) => 0.02 * (5 + x)],
  ["|delta|", 2, { component: DELTA }, "density", arrow, VALUES.delta],
  ["∫ |delta|, along z", 3, { component: DELTA, projection: "column" }, "density", size, ({ y }) => 2 * (3 + y)],
  ["V at z = 0", 3, { component: V }, "value", signedValue, ({ x }) => x],
  ["∫ V, along z", 3, { component: V, projection: "column" }, "value", signedValue, ({ x }) => 2 * (x + 0.25)],
  ["|V|", 3, { component: V, projection: "volume" }, "density", size, ({ x, z }) => Math.abs(x - z)],
  ["j", 1, { component: J }, "value", signedValue, () => -1],
  ["j_z", 2, { component: J + 2 }, "value", signedValue, () => 2],
  ["|j| in the plane", 2, { component: J + 1 }, "density", arrow, ({ x, y }) => [-1 - y, x]],
  ["|j| in the plane at y = 0.5", 3, { component: J, axis: 1 }, "density", arrow, () => [-1.5, 2]],
  ["|j|", 3, { component: J, projection: "volume" }, "density", size, ({ x, y }) => Math.hypot(1 + y, x, 2)],
])("the picture titled %s holds that, in %i dimensions", async (title, dimensions, view, aspect, read, exact) => {
  const frame = await picture(fieldOf(dimensions), view);
  expect(titleOf(frame, aspect)).toBe(title);
  expectValues(frame, read, exact);
});

test("the first picture has each shown quantity on its own scale, and crosses the wire whole", async () => {
  const frame = await picture(fieldOf(2), { space: "momentum" }), [rho, delta] = panelsOf(frame);
  expect([frame.cut.space, rho.peak, rho.phase, delta.peak]).toEqual([
    "position",
    0.075,
    undefined,
    expect.closeTo(4.5),
  ]);
  expectValues(delta, arrow, VALUES.delta);
  expect(readings(frame, 0)).toEqual(["rho = 0.04", "|delta| = 2", "arg delta = -0.50"]);
  expect(await readFrame(encodeFrame(frame, deflateSync).buffer)).toEqual(frame);
  expect(panelsOf(await picture(fieldOf(2, 0, false))).map(({ of }) => of)).toEqual(["rho"]);
});

test("a vector is listed once, with any components that leave the field's space apart", () => {
  expect([3, 2].map((dimensions) => subjectsOf(fieldOf(dimensions).info).map(({ name }) => name).join()))
    .toEqual(["rho,delta,V,j", "rho,delta,V,j,j_z"]);
});

test("a carpet has every shown quantity, and of frames that share a time the last", async () => {
  const fields = [7, 0, 1].map((t) => fieldOf(1, t)), moments = [0, 0, 2].map((time) => ({ stage: 0, time }));
  const carpet = await new Camera(fields[0].info)
    .stored({ moments, field: (i) => fields[i] }, 2, cutFor(fields[0], { projection: "carpet" }));
  expectValues(carpet, (frame, i) => 100 * size(frame, i), ({ t, x }) => 5 + x + Math.min(t, 1));
  expectValues(panelsOf(carpet)[1], arrow, VALUES.delta);
});

test("what else sets a run's size stands beside its memory", () => {
  const outline = { name: "Gas", field: fieldOf(2).info, size: "429 orbitals", memoryBytes: 2e6, diskBytes: 1e3 };
  expect(describeOutline(outline)).toBe("Gas: 8 × 6 points, 429 orbitals, about 2 MB of memory and up to 1 kB on disk");
});
