import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readStl } from "../../core/formats/stl.ts";
import { planRun } from "../../core/models/registry.ts";
import { Panel } from "../../core/numerics/panels/panel.ts";
import { triangles as cutTriangles } from "../../core/numerics/panels/shapes.ts";
import { refuse, SpecError } from "../../core/spec/faults.ts";
import { toBase64 } from "../../core/spec/files.ts";
import { fiveSegments } from "../../core/validation/ion_traps.ts";
import { simulate } from "../support/engines.ts";
import { near } from "../support/matchers.ts";
import { binaryStl, boxTriangles, textStl } from "../support/stl.ts";

const bytesOf = (text) => new TextEncoder().encode(text);
const read = (bytes) => readStl(bytes, (message) => refuse([], message));
const CUBE = boxTriangles([0, 0, 0], [1, 1, 1]);

/** Each argument is an electrode's shapes. */
const metal = (keys, ...all) => ({
  ...{ model: "ion", view: { points: [8, 8] }, stages: [{ task: "fields" }], ...keys },
  electrodes: Object.fromEntries(all.map((shapes, i) => [`e${i}`, { shapes: [shapes].flat() }])),
});
const solved = async (...args) => (await simulate(metal(...args))).stages[0];
const box = (from, to) => ({ shape: "box", from, to });
const rod = (from, to, radius = 0.5) => ({ shape: "rod", from, to, radius });
const plate = (...corners) => ({ shape: "plate", corners });
const stl = (triangles) =>
  metal({ files: { "a.stl": toBase64(binaryStl(triangles)) } }, { shape: "stl", file: "a.stl" });

describe("STL files", () => {
  const triple = (item) => fc.tuple(item, item, item);
  const triangles = fc.array(
    triple(triple(fc.float({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0))),
    { maxLength: 5 },
  );

  test("any triangles come back from either form, however that is written", async () => {
    await fc.assert(
      fc.property(triangles, (given) => {
        const text = textStl(given),
          odd = [text.toUpperCase(), `\ufeff${text.replaceAll("\n", "\r\n")}`, text.replaceAll(".", ",")];
        for (
          const bytes of [binaryStl(given), binaryStl(given, "solid by a CAD program"), ...[text, ...odd].map(bytesOf)]
        ) {
          expect(read(bytes)[0].triangles).toEqual(given);
        }
      }),
      { seed: 1, numRuns: 50 },
    );
  });

  test("a cut or spoilt file is refused or read, and never anything else", async () => {
    await fc.assert(
      fc.property(fc.boolean(), fc.nat(), fc.nat(255), (isText, place, byte) => {
        const whole = isText ? bytesOf(textStl(CUBE)) : binaryStl(CUBE), at = place % (whole.length - 15);
        expect(() => read(whole.subarray(0, at))).toThrow(SpecError);
        try {
          expect(read(whole.with(at, byte))[0].triangles.flat(2).length % 9).toBe(0);
        } catch (error) {
          expect(error).toBeInstanceOf(SpecError);
        }
      }),
      { seed: 2, numRuns: 300 },
    );
  });

  test("a solid of a file, scaled and shifted, is that electrode", async () => {
    const files = {
      "a.stl": toBase64(bytesOf(textStl(CUBE, "cube") + textStl(boxTriangles([5, 5, 5], [6, 6, 9]), "other"))),
    };
    const { electrodes: [found] } = await solved({ files, mesh: { size: 0.15 } }, {
      shape: "stl",
      file: "a.stl",
      solid: "cube",
      scale: 2,
      shift: [9, -1, -1],
    });
    expect([found.capacitance, found.potential]).toEqual([near(2 * 0.66068, 0.01), near(0.2 * 0.66068, 0.01)]);
  });

  test("slivers are sliced across, into few panels that cover them and face their way", () => {
    for (const tip of [[0, 0.01, 0], [4, 0.01, 0], [1.5, 0.01, 0]]) {
      const panels = [...cutTriangles([[[0, 0, 0], [4, 0, 0], tip]])({ size: 0.1 })].map((own) => new Panel(own, 0));
      expect(panels.length).toBeLessThan(43);
      expect(panels.reduce((sum, { area, normal }) => sum + area * normal[2], 0)).toEqual(near(0.02, 1e-12));
    }
  });
});

describe("fields", () => {
  test("a centre on or in the metal is refused, but not one in a shield", () => {
    const keys = { mesh: { size: 1 }, stages: [{ task: "fields" }, { task: "trap" }] };
    const block = box([-1, -1, -1], [1, 1, 1]);
    for (const shape of [block, plate([-1, -1, 0], [1, -1, 0], [0, 1, 0])]) {
      expect(() => planRun(metal(keys, shape))).toThrow(/centre: is \[0,0,0\], in the metal of "e0"/);
    }
    planRun(metal({ ...keys, centre: [-0.5, 0, 0] }, block, box([0.5, 0, 0], [0.7, 0.2, 0.2])));
  });

  test("walls that cut an electrode are told of", () => {
    const within = (end) => {
      const stages = [{ task: "fields", method: "finite-elements", grid: { points: [21], bounds: [[-1, end]] } }];
      return planRun(metal({ mesh: { size: 1 }, stages }, box([1, -1, -1], [2, 1, 1]))).outline.warnings;
    };
    expect([within(1.5), within(2)]).toEqual([[expect.stringMatching(/cut off the electrode "e0"/)], []]);
  });

  test("a sphere within a sphere has the capacitance and the potential of the textbook, in femtofarads", async () => {
    const spheres = [1, 2].map((radius) => ({ shape: "sphere", radius }));
    const { capacitances, electrodes: [inner] } = await solved({
      species: "9Be+",
      centre: [0, 1.5, 0],
      mesh: { size: 0.2 },
    }, ...spheres);
    expect([capacitances[0], inner.potential, inner.slope_y, inner.curvature_y]).toEqual([
      [near(222.53, 0.005), near(-222.53, 0.005)],
      ...[2 / 1.5 - 1, -2 / 1.5 ** 2, 4 / 1.5 ** 3].map((value) => near(value, 0.005)),
    ]);
  });

  test("a thin ring, a square sheet and a tilted tube are right", async () => {
    const capacitance = async (shape, size) => (await solved({ mesh: { size } }, shape)).electrodes[0].capacitance;
    expect(await capacitance({ shape: "ring", radius: 1, wire: 0.02 }, 0.1)).toEqual(
      near(Math.PI / Math.log(8 / 0.02), 0.002),
    );
    expect(await capacitance(plate([0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]), 0.04)).toEqual(near(0.3667874, 0.002));
    const tube = (to) => capacitance({ ...rod([0, 0, 0], to, 1), bore: 0.6 }, 0.3);
    expect(await tube([1, 2, 2])).toEqual(near(await tube([3, 0, 0]), 1e-10));
  });

  test("folding in the mirrors changes nothing, and the multipole method little", async () => {
    const found = async (mirrors, keys) =>
      (await simulate(fiveSegments({ size: 0.5, mirrors }, { task: "fields", ...keys }))).stages[0];
    const [plain, folded, fast] = [await found(false), await found(true), await found(true, { verify: true })];
    const curvatures = ({ electrodes }) => electrodes.map(({ curvature_y }) => curvature_y);
    expect([folded.mirrors, 4 * folded.observables.unknowns]).toEqual([["y", "z"], plain.observables.unknowns]);
    expect(curvatures(folded)).toEqual(curvatures(plain).map((value) => near(value, 1e-9)));
    expect(curvatures(fast)).toEqual(curvatures(plain).map((value) => expect.closeTo(value, 4)));
    expect(Math.log10(fast.observables.multipoleError)).toSatisfy((power) => power < -4 && power > -9);
  });

  test("a panel that is its own image counts once", async () => {
    const cube = async (mirrors) =>
      await solved({ mesh: { size: 0.7, graded: false, mirrors } }, box([-1, -1, -1], [1, 1, 1]));
    const [plain, folded] = [await cube(false), await cube(true)];
    expect([folded.observables.unknowns, folded.electrodes[0].capacitance]).toEqual([
      12,
      near(plain.electrodes[0].capacitance, 1e-12),
    ]);
  });

  test.each(["finite-differences", "finite-elements"])(
    "%s across the rods come near the boundary elements",
    async (method) => {
      const grid = { points: [201, 201], bounds: [[-5, 5], [-5, 5]] }, along = (x, y) => rod([x, y, -9], [x, y, 9]);
      const { electrodes } = await solved({ stages: [{ task: "fields", method, grid }] }, [along(2, 0), along(-2, 0)], [
        along(0, 2),
        along(0, -2),
      ]);
      expect((electrodes[0].curvature_x - electrodes[1].curvature_x) / 2).toEqual(near(0.387734, 0.02));
    },
  );
});

test.each([
  [
    metal({}, rod([-1, 0, 0], [1, 0, 0]), rod([0.1, -1, 0.2], [0.1, 1, 0.2])),
    /e1.shapes\[0\]: overlaps electrodes.e0.shapes\[0\] at \(-?0\./,
  ],
  [
    metal({ mesh: { size: 1, graded: false } }, box([0, 0, 0], [2, 2, 2]), box([1, 1, 1], [3, 3, 3])),
    /overlaps .* at \([12]/,
  ],
  [metal({}, [rod([0, 0, 0], [1, 0, 0]), rod([0, 0, 0], [1, 0, 0])]), /shapes\[1\]: overlaps .*shapes\[0\]/],
  [
    metal({}, plate([0, 0, 0], [2, 0, 0], [2, 2, 0]), plate([1, 0, 0], [3, 0, 0], [3, 2, 0])),
    /overlaps .* at \([12].*, 0\)/,
  ],
  [metal({}, rod([0, 0, 0], [1, 0, 0]), rod([1, 0, 0], [2, 0, 0], 0.4)), /at \(1, .*share a whole face/],
  [metal({}, plate([0, 0, 0], [1, 0, 0], [2, 0, 0])), /corners: the plate from \(0, 0, 0\) has no area/],
  [metal({}, plate([0, 0, 0], [1, 0, 0], [1, 1, 1], [0, 1, 0])), /is not flat/],
  [metal({}, plate([0, 0, 0], [2, 2, 0], [3, 0, 0], [0, 1, 0])), /is not convex/],
  [metal({}, box([0, 0, 0], [1, 1, 0])), /leaves the box flat/],
  [metal({ mesh: { size: 1e-7 } }, rod([0, 0, 0], [1, 0, 0])), /mesh.size: 1e-7 makes more than the limit/],
  [stl([...CUBE, [[4, 5, 6], [4, 5, 6], [1, 1, 1]]]), /triangle 13 of "a.stl", at \(4, 5, 6\), has no area/],
  [stl([...CUBE, ...boxTriangles([0.31, 0.32, 0.33], [2, 2, 2])]), /overlaps itself at \(/],
  [metal({}, { shape: "stl", file: "b.stl" }), /"b.stl" is not attached/],
  [metal({}, { shape: "stl", file: "/etc/passwd" }), /ends in .stl/],
  [metal({ stages: [{ task: "trap" }] }, box([1, 1, 1], [2, 2, 2])), /put {"task": "fields"} before it/],
].map(([spec, message]) => [message, spec]))("a mesh is refused with %s", (message, spec) => {
  expect(() => planRun(spec)).toThrow(message);
});
