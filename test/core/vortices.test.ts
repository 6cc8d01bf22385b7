import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findVortices, followVortices } from "../../core/analysis/vortices.ts";
import { simulate } from "../support/engines.ts";
import { cube, evolve, gridOf } from "../support/specs.ts";

describe("vortices", () => {
  const AXIS = { name: "", points: 21, first: -2, step: 0.2 };

  test("one is found where it is, even on a node or an edge", async () => {
    const place = fc.oneof(fc.double({ min: -1, max: 1, noNaN: true }), fc.constantFrom(0, 0.2, -1));
    await fc.assert(
      fc.property(place, place, fc.constantFrom(1, -1), fc.integer({ min: 0, max: 7 }), (x0, y0, charge, eighths) => {
        const [c, s] = [Math.cos, Math.sin].map((f) => f(eighths * Math.PI / 4));
        // Linear in the core, so that its place is exact, and level beyond, as a gas is.
        const offsets = Array.from({ length: 441 }, (_, k) => {
          const offset = [(Math.floor(k / 21) - 10) / 5 - x0, charge * ((k % 21 - 10) / 5 - y0)];
          return offset.map((part) => part / Math.max(1, Math.hypot(...offset)));
        });
        const [re, im] = [offsets.map(([x, y]) => c * x - s * y), offsets.map(([x, y]) => s * x + c * y)];
        const found = findVortices({ re, im, rowStep: 21, columnStep: 1, axes: [AXIS, AXIS] });
        expect(found).toEqual([{ position: [expect.closeTo(x0, 9), expect.closeTo(y0, 9)], charge }]);
      }),
      { seed: 7, numRuns: 300 },
    );
  });

  test("tracks keep to the nearest of their charge, and break when it is gone", () => {
    const at = (x, charge = 1) => ({ position: [x, 0], charge });
    expect(followVortices([at(0), at(3), at(9, -1), null], [at(0.1, 2), at(2), at(-1)])).toEqual([
      at(-1),
      at(2),
      null,
      at(0.1, 2),
    ]);
  });

  test("a trapped lattice is counted without the phantoms around it", async () => {
    const { stages } = await simulate({
      ...{ grid: cube(2, 64), potential: "(x^2 + y^2) / 2", interaction: 100, rotation: 0.8, vortices: {} },
      stages: [{ task: "ground", tolerance: 1e-6 }, evolve(0.01)],
    });
    expect(stages[1].vortices.map(({ charge }) => charge)).toEqual(Array(7).fill(1));
  });

  test.each([2, -3, 6])("the profile of charge %i is stationary", async (charge) => {
    const state = `vortex(x, y, ${charge})`,
      change = async (intervals) =>
        (await simulate({
          ...{
            grid: gridOf(2, intervals, 12, "finite-difference"),
            boundary: { frequency: 1 },
            kinetic: 1,
            interaction: 1,
            initial: state,
          },
          ...{ measure: { miss: { max: `abs(psi - ${state} * exp(-i * t))` } }, stages: [evolve(0.5)] },
        })).last.miss;
    // What is left is the differences' error.
    expect(await change(100) / await change(200)).toBeCloseTo(4, 0);
  });

  test("a ring in other units stays where it is, seen across x", async () => {
    const { stages: [{ vortices }] } = await simulate({
      ...{
        grid: cube(3, 40, 3.5, "finite-difference"),
        boundary: "msd",
        interaction: 2,
        ring: { radius: 1.5, chemicalPotential: 4 },
      },
      ...{ vortices: { across: "x" }, stages: [evolve(2)] },
    });
    const core = (side) => ({ y: expect.closeTo(1.5 * side, 1.3), z: expect.closeTo(0, 1.3), charge: side });
    expect(vortices).toEqual([core(-1), core(1)]);
  });
});
