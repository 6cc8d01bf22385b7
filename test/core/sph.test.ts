import * as fc from "fast-check";
import katex from "katex";
import { expect, test } from "vitest";
import { Machine } from "../../core/kernels/machine.ts";
import { ParticleStore } from "../../core/models/particles/store.ts";
import { planRun } from "../../core/models/registry.ts";
import { Neighbours } from "../../core/models/sph/neighbours.ts";
import { bestBackend, columnOf, simulate, simulateInLegs } from "../support/engines.ts";
import { near } from "../support/matchers.ts";
import { evolve, results } from "../support/specs.ts";

const gas = (keys = {}, dimensions = 1) => ({
  ...{ model: "sph", dimensions, particles: 60, smoothing: 0.5, view: { points: Array(dimensions).fill(16) } },
  clouds: [{
    density: `exp(-${["x^2", "y^2", "z^2"].slice(0, dimensions).join(" - ")})`,
    bounds: Array(dimensions).fill([-4, 4]),
  }],
  ...{ stages: [evolve(0.01, { dt: 0.01 })], ...keys },
});

test("cells find just the neighbours that a search of all pairs finds", async () => {
  const count = 300, store = new ParticleStore(new Machine(await bestBackend.start(2 ** 22)), count, []);
  while (store.count < count) store.add(1);
  const shares = fc.array(fc.nat(9972), { minLength: 3 * count, maxLength: 3 * count });
  await fc.assert(
    fc.property(
      fc.constantFrom(1, 2, 3),
      fc.boolean(),
      fc.constantFrom(0.21, 0.93, 3.1),
      shares,
      (dimensions, isBoxed, reach, shares) => {
        store.places.forEach((own, axis) =>
          own.set(shares.slice(axis * count, (axis + 1) * count).map((n) => axis < dimensions ? 7 * n / 9973 - 3 : 0))
        );
        const neighbours = new Neighbours(store, dimensions, isBoxed ? Array(dimensions).fill([-3, 4]) : undefined);
        const gap = (offset) => isBoxed ? offset - 7 * Math.round(offset / 7) : offset;
        neighbours.sort(reach);
        for (let i = 0; i < 20; i++) {
          neighbours.list(i, reach, 0);
          const isNear = (j) => j !== i && Math.hypot(...store.places.map((own) => gap(own[i] - own[j]))) < reach;
          expect([...neighbours.others.slice(neighbours.starts[i], neighbours.starts[i + 1]).sort()])
            .toEqual([...Array(count).keys()].filter(isNear));
        }
      },
    ),
    { seed: 3, numRuns: 40 },
  );
});

test.each([[1, "even"], [2, "even"], [2, "spiral"], [3, "even"], [3, "spiral"], [3, "random"]])(
  "in %iD, %s placement has the density's norm and widths, and a frame holds the norm",
  async (dimensions, placement) => {
    const [cloud] = gas({}, dimensions).clouds, view = { points: Array(dimensions).fill(24) };
    const { last, frames, plan } = await simulate(
      gas({ particles: 1000, clouds: [{ ...cloud, placement }], view }, dimensions),
    );
    const norm = Math.PI ** (dimensions / 2), cell = plan.outline.field.axes[0].step ** dimensions;
    expect(last.norm).toEqual(near(norm, 1e-3));
    for (const name of "xyz".slice(0, dimensions)) expect(last[`width_${name}`]).toEqual(near(Math.SQRT1_2, 0.06));
    expect(frames[0].values.flat().reduce((sum, root) => sum + cell * root ** 2, 0)).toEqual(near(norm, 1e-3));
  },
);

test.each([[0.7, "plain"], [0, "plain"], [0.7, "corrected"]])(
  "with the length %f and the %s Hessian, forces in 3D turn with the particles and keep the momentum",
  async (smoothing, hessian) => {
    const positions = Array.from({ length: 30 }, (_, i) => [Math.sin(i), Math.cos(2.3 * i), Math.sin(i * i)]);
    const turned = positions.map(([x, y, z]) => [0.6 * z + 0.8 * y, x, 0.6 * y - 0.8 * z]);
    const keys = {
      smoothing,
      hessian,
      interaction: 3,
      gravity: 2,
      smoothingTolerance: 1e-12,
      stages: [evolve(0.1, { dt: 0.02 })],
    };
    const [first, second] = await Promise.all(
      [positions, turned].map((positions) => simulate(gas({ clouds: [{ positions }], ...keys }, 3))),
    );
    expect(second.last).toMatchObject({
      flowEnergy: near(first.last.flowEnergy, 1e-9),
      width_y: near(first.last.width_x, 1e-9),
    });
    expect(Math.hypot(first.last.velocity_x, first.last.velocity_y, first.last.velocity_z)).toBeLessThan(1e-14);
  },
);

test("two distant particles fall together by Newton's law", async () => {
  const { plan, rows } = await simulate(gas({
    ...{ clouds: [{ positions: [[-5, 0, 0], [5, 0, 0]] }], gravity: 3, norm: 4, smoothing: 0.1 },
    measure: { pull: { mean: "abs(ax)" } },
  }, 3));
  expect(columnOf(plan, rows[0], "pull")[0]).toEqual(near(60 / 100.01 ** 1.5, 1e-12));
});

test("laboratory units give the same sloshing, spreading cloud", async () => {
  const length = 1.078427;
  const spec = (um, time, keys) =>
    gas({
      ...{ clouds: [{ density: `exp(-(x / (${um}))^2)`, bounds: [[`-4 * ${um}`, `4 * ${um}`]] }], norm: 1, ...keys },
      ...{ smoothing: `0.5 * ${um}`, stages: [evolve(time, { shift: [um] })] },
    });
  const plain = await simulate(spec(1, 1, { potential: "x^2 / 2" }));
  const laboratory = await simulate(
    spec(`${length} um`, "1.591549 ms", { species: "87Rb", potential: "m * (100 Hz * x)^2 / 2" }),
  );
  expect(laboratory.last).toMatchObject({
    centre_x: near(length * Math.cos(1), 1e-4),
    width_x: near(length * plain.last.width_x, 1e-4),
  });
});

test("adaptive steps and lengths that are steered resume to the same bits", async () => {
  const spec = gas({
    ...{ smoothing: 0, parameters: { g: 1 }, interaction: "g", stages: [evolve(0.05)] },
    steering: [{ stage: 0, step: 40, parameters: { g: 30 } }],
  });
  const whole = await simulate(spec);
  expect(results(await simulateInLegs(spec, 37))).toEqual(results(whole));
  expect(whole.last.width_x).toBeGreaterThan((await simulate({ ...spec, steering: [] })).last.width_x);
});

test("an extension goes on as a longer stage would, without a second push", async () => {
  const lasting = (duration) => gas({ stages: [evolve(duration, { dt: 0.02, velocity: ["vx + 1"] })] });
  const [longer, extended] = [await simulate(lasting(1)), await simulate(planRun(lasting(0.4)).extended(0.6))];
  expect(extended.last).toMatchObject({ width_x: near(longer.last.width_x, 1e-12), centre_x: near(1, 1e-6) });
});

test("the plan's equations are valid, and a refinement narrows the kernel as it adds particles", () => {
  const plan = planRun(gas({ gravity: 1, potential: "x^2" }, 3));
  for (const tex of plan.outline.equations) katex.renderToString(tex);
  expect(planRun(plan.refinements().at(-1).spec).spec).toMatchObject({ particles: 240, smoothing: "(0.5) / sqrt(2)" });
});

test.each([
  [{ stages: [evolve(1, { dt: 0.5 })] }, /times a safe one/],
  [{ smoothing: 0.01 }, /kernels barely overlap/],
  [{ smoothing: 3, potential: "x^2", damping: 3, stages: [evolve(5, { dt: 0.05 })] }, /have clumped/],
])("%j warns", async (keys, message) => {
  expect((await simulate(gas(keys))).warnings).toContainEqual(expect.stringMatching(message));
});

test.each([
  [{ potential: "1 / x", clouds: [{ positions: [[0], [1]] }] }, /not finite/],
  [{ smoothing: 0, clouds: [{ positions: Array(9).fill([1]) }] }, /smoothing length does not settle/],
])("%j fails, and says why", async (keys, message) => {
  await expect(simulate(gas(keys))).rejects.toThrow(message);
});

test.each([
  [{ gravity: 1 }, /^gravity: is 1, but acts only in 3D/],
  [{ damping: -1 }, /^damping: -1 is below zero/],
  [{ potential: "y" }, /^potential: .*y/],
  [{ smoothing: 0, particles: 2 }, /^particles: is 2, but an adaptive kernel needs at least 3/],
  [{ clouds: [{ density: 1 }] }, /^clouds\[0\].bounds: is missing/],
  [{ clouds: [{ density: "x", bounds: [[-1, 1]] }] }, /^clouds\[0\].density: "x" is -/],
  [{ clouds: [{ bounds: [[0, 1]], placement: "spiral" }] }, /^clouds\[0\].placement: .*two or three axes/],
  [{ clouds: [{ bounds: [[0, 1]] }, { positions: [[0]] }] }, /mixes "positions" with densities/],
  [{ box: [[0, 1], [0, 1]] }, /^box: /],
])("%j is refused", (keys, message) => {
  expect(() => planRun(gas(keys))).toThrow(message);
});
