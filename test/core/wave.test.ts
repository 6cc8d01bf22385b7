import { expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import { simulate } from "../support/engines.ts";
import { cube, evolve, FORCED_WAVE } from "../support/specs.ts";

const wave = (exact, more) => (
  { model: "wave", initial: exact, measure: { miss: { max: `abs(u - (${exact}))` } }, stages: [evolve(2)], ...more }
);

test.each([
  [
    "a Klein-Gordon wave in 3D",
    wave("cos(x + 2 * y - z - 5 * t)", { grid: cube(3, 12, Math.PI), speed: 2, potential: "u^2 / 2" }),
    100 * Math.PI ** 3,
  ],
  [
    "a drum with a fixed and a free side",
    wave("sin(3 * x) * cos(4 * y) * cos(5 * t)", { grid: cube(2, 25, Math.PI, ["sine", "cosine"]) }),
    12.5 * Math.PI ** 2,
  ],
  [
    "a sine-Gordon kink",
    wave("4 * atan(exp((x - 0.6 * t) / 0.8))", { grid: cube(1, 385, 24, "cosine"), potential: "1 - cos(u)" }),
    10,
  ],
  [
    "the paper's Klein-Gordon soliton",
    wave("sqrt(2) * sech((x - t / 2) / sqrt(0.75))", { grid: cube(1, 512, 30), potential: "u^2 / 2 - u^4 / 4" }),
    4 / 3 / Math.sqrt(0.75),
  ],
])("%s follows its closed form, with its energy", async (_, spec, energy) => {
  const { last, warnings } = await simulate(spec);
  expect([last.miss < 1e-7, last.energy / energy, warnings]).toEqual([true, expect.closeTo(1, 7), []]);
});

test("a force moves a wave from rest, but not its walls", async () => {
  const { last } = await simulate({
    ...{ model: "wave", grid: cube(1, 21, Math.PI / 2, "sine"), potential: "-u * (cos(x) + (abs(x) > 1.5))" },
    ...{ measure: { miss: { max: "abs(u - (1 - cos(t)) * cos(x))" } }, stages: [evolve(2)] },
  });
  expect(last.miss).toBeLessThan(1e-8);
});

test("a step past Courant's limit is warned of, and a blow-up names its cause", async () => {
  const spec = { ...FORCED_WAVE, potential: "1 - cos(u)", stages: [evolve(50, { dt: 0.3 })] };
  expect(planRun(spec).outline.warnings).toEqual([expect.stringMatching(/dt = 0.299\d* is above 0.25/)]);
  await expect(simulate(spec)).rejects.toThrow(/blew up at t = .*lower dt/);
  await expect(simulate({ ...spec, potential: "-u^4", stages: [evolve(50)] })).rejects.toThrow(/blew up at t = /);
});

test("a fork keeps u, v and what earlier stages have set", async () => {
  const stages = [evolve(1, { dt: 0.01, set: { speed: 2 } }), evolve(1, { dt: 0.01 })],
    spec = { ...FORCED_WAVE, stages };
  const [whole, { run }] = [await simulate(spec), await simulate({ ...spec, stages: stages.slice(0, 1) })];
  const fork = await simulate(planRun(spec).forked({ stage: 0, time: 1 }, {}), { inherited: run.field() });
  expect(fork.last).toEqual(whole.last);
});

test("an extension and a fork for a duration carry the clock on", async () => {
  const spec = (duration) => ({ ...FORCED_WAVE, stages: [evolve(duration, { dt: 0.01 })] }),
    half = await simulate(spec(1));
  const { last: { energy } } = await simulate(spec(2)), extended = await simulate(half.plan.extended(1));
  const fork = await simulate(half.plan.forked({ stage: 0, time: 1 }, { duration: 1 }), {
    inherited: half.run.field(),
  });
  expect([extended.last.energy, fork.last.energy]).toEqual([expect.closeTo(energy, 10), expect.closeTo(energy, 10)]);
});
