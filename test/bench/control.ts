import { simulate } from "../support/engines.ts";
import { cube, evolve, radiusSquared } from "../support/specs.ts";
import { figure, printTable, race } from "./measure.ts";

/** A barrier rises while the trap moves. */
const gas = (dimensions, points, ...stages) => ({
  ...{ grid: cube(dimensions, points), interaction: 20, initial: `exp(-${radiusSquared(dimensions)} / 2)`, norm: 1 },
  ...{
    parameters: { shift: "sin(t)", height: "sin(t)^2" },
    potential: `${radiusSquared(dimensions)} / 2 - shift * x + height * exp(-x^2)`,
  },
  ...{ stages, output: { fields: [], seriesEvery: 1, framesEvery: 1 } },
});

const line = (keys, stage) => (
  { model: "control", kinetic: 1, drive: { u: "x" }, parameters: { u: "sin(2 * pi * t)" }, ...keys, stages: [stage] }
);

const seconds = async (spec) => (await simulate(spec)).stages.at(-1);

/**
 * By the difference that further iterations make, so that all their work counts, the pictures too, and the set-up does
 * not.
 */
async function perGradient(specOf, iterations) {
  const [few, more] = [await seconds(specOf(1)), await seconds(specOf(1 + iterations))];
  return 1000 * (more.seconds - few.seconds) / (more.evaluations.gradients - few.evaluations.gradients);
}

/** Likewise, by the difference that three more durations make. */
async function perSolve(specOf) {
  return 1000 * ((await seconds(specOf(4))).seconds - (await seconds(specOf(1))).seconds) / 3;
}

export async function gradient() {
  const rows = [];
  const add = async (name, steps, iterations, specOf, keys) => {
    const dt = 1 / steps, search = { task: "optimise", duration: 1, dt, tolerance: 1e-30, ...keys };
    const ms = await race({
      solve: () => perSolve((duration) => specOf(evolve(duration, { dt }))),
      gradient: () => perGradient((iterations) => specOf({ ...search, iterations }), iterations),
    });
    rows.push([name, steps, ...[ms.solve, ms.gradient, ms.gradient / ms.solve].map(figure)]);
  };
  for (
    const [dimensions, points, steps, iterations] of [[1, 256, 4000, 20], [2, 128, 1000, 8], [2, 256, 1000, 4], [
      3,
      64,
      500,
      3,
    ]]
  ) {
    const keys = { controls: { shift: {}, height: {} }, target: `exp(-${radiusSquared(dimensions)} / 2 + x)` };
    const specOf = (stage) => gas(dimensions, points, stage);
    await add(`gpe, ${points}${" ²³"[dimensions - 1].trim()}`, steps, iterations, specOf, keys);
  }
  const moving = (stage) => ({ ...gas(2, 256, stage), potential: "((x - shift)^2 + y^2) / 2" });
  await add("gpe, 256², only moving", 1000, 4, moving, {
    controls: { shift: {} },
    target: "exp(-(x^2 + y^2) / 2 + x)",
  });
  for (const [stepper, order] of [["crank-nicolson", 1], ["galerkin2", 6]]) {
    const specOf = (stage) =>
      line({
        grid: { bounds: [[0, 2]], elements: [300 / order], order },
        stepper,
        output: { seriesEvery: 1, framesEvery: 1 },
      }, stage);
    await add(`control, ${stepper}`, 2000, 8, specOf, { controls: { u: {} }, target: { levels: [1, 1] } });
  }
  printTable("Milliseconds on one thread", ["model", "steps", "an evolve stage", "a gradient", "ratio"], rows);
}
