import { join } from "node:path";
import { expect, test } from "vitest";
import { isSweepPlan, planWork } from "../../core/models/sweep_plan.ts";
import { GALLERY_ORDER } from "../../core/presets/gallery.ts";
import { cutOf, DEFAULT_VIEW } from "../../core/view/view.ts";
import { fingerprint, newFolder, storedRows, unsynced, work } from "../support/folders.ts";
import { PROJECT } from "../support/processes.ts";
import { cube, evolve, quench, results, stirred } from "../support/specs.ts";

function fewer(spec) {
  const shorten = (stage) => {
    if (stage.task === "moments") return { ...stage, order: 2 };
    const times = (count) => `${count} * (${stage.dt})`;
    return { ...stage, duration: times(60), output: { seriesEvery: times(2.5), framesEvery: times(21) } };
  };
  const clouds = spec.clouds.map((cloud) => ({ ...cloud, shift: undefined }));
  return {
    ...spec,
    clouds,
    particles: 3000,
    stages: spec.stages.slice(-2).map(shorten),
    output: { precision: "double" },
  };
}

/** Both other models of particles. Coarse as they are, they take every path that the preset takes. */
function coarser(spec) {
  const shorten = (stage) => {
    const times = (count) => `${count} * (${stage.dt})`;
    const brief = { duration: times(20), output: { seriesEvery: times(1.5), framesEvery: times(9) } };
    return { ...stage, ...stage.dt ? brief : { tolerance: 0.01 } };
  };
  const grid = spec.grid && { ...spec.grid, points: spec.grid.points.map((count) => Math.ceil(count / 4) * 2) };
  return {
    ...spec,
    ...grid && { grid },
    particles: grid ? 2000 : 60,
    stages: spec.stages.map(shorten),
    output: { precision: "double" },
  };
}

function fewerOrbitals(spec) {
  const shorten = (stage) => {
    const times = (count) => `${count} * (${stage.dt})`;
    const brief = { duration: times(24), output: { seriesEvery: times(1.5), framesEvery: times(9) } };
    return { ...stage, ...stage.dt && brief, ...stage.task === "static" && { tolerance: 3e-3, residual: undefined } };
  };
  const grid = spec.grid.points[1] > 12 ? { points: [8, 8, 4] } : spec.grid;
  return { ...spec, grid, stages: spec.stages.map(shorten), output: { precision: "double" } };
}

function fewerIterations(spec) {
  const shorten = (stage) => {
    const { task, duration, method, detours } = stage, share = (part) => `(${duration}) / ${part}`;
    if (task === "evolve") {
      return { ...stage, duration: share(20), output: { seriesEvery: share(200), framesEvery: share(70) } };
    }
    if (task !== "optimise") return stage;
    return { ...stage, iterations: detours ? 1 : 3, ...method === "evolution" && { population: { members: 5 } } };
  };
  return { ...spec, stages: spec.stages.map(shorten), output: { precision: "double" } };
}

function fewerPanels(spec) {
  const shorten = (stage) => {
    const { task, duration } = stage, share = (part) => `(${duration}) / ${part}`;
    if (task === "evolve") {
      return { ...stage, duration: share(400), output: { seriesEvery: share(8000), framesEvery: share(900) } };
    }
    return {
      ...stage,
      ...task === "shuttle" && { intervals: 40 },
      ...stage.iterations && { steps: 350, iterations: 6 },
    };
  };
  const mesh = { size: spec.units?.length ? 200 : 1 }, view = { ...spec.view, points: [16, 8] };
  return { ...spec, mesh, view, stages: spec.stages.map(shorten), output: { precision: "double" } };
}

/** A few slices of work per stage, with outputs both on steps and between them. */
async function shortened(id) {
  const plan = await planWork(Deno.readTextFileSync(join(PROJECT, `core/presets/${id}.jsonc`)));
  const { spec, outline } = isSweepPlan(plan) ? plan.point(0) : plan;
  if (spec.model === "kinetic") return fewer(spec);
  if (spec.model === "ion") return fewerPanels(spec);
  if (spec.model === "slda") return fewerOrbitals(spec);
  if (spec.model === "control" || spec.stages.some(({ task }) => task === "optimise")) return fewerIterations(spec);
  if (spec.particles) return coarser(spec);
  const size = outline.field.axes.reduce((points, axis) => points * axis.points, spec.paths ?? 1);
  const shorten = (stage) => {
    if (stage.task === "ground") return stage.method ? stage : { ...stage, tolerance: 1e-2, seeds: 2 };
    if (stage.task === "modes") return { ...stage, count: 2, tolerance: 1e-2 };
    if (stage.task === "branch") return { ...stage, points: 21, shape: undefined };
    if (!stage.duration) return stage;
    const isDear = spec.species || spec.analysis || spec.zeeman, budget = isDear ? 1.5e6 : 4e6;
    const steps = Math.min(stage.method ? 50 : 1000, Math.max(24, Math.ceil(budget / size)));
    const times = (count) => `${count} * (${stage.dt ?? `${stage.duration} / 2000`})`;
    const shorter = { duration: times(steps), output: { seriesEvery: times(7), framesEvery: times(steps / 3 + 0.4) } };
    return { ...stage, ...shorter, ...stage.task === "expand" && { maxDt: times(3) } };
  };
  // Of many like searches a few will do, and one that is meant to run out of iterations is left out.
  const stages = spec.stages.filter(({ maxIterations }, i) => !maxIterations || i < 4 && maxIterations >= 1000);
  return { ...spec, stages: stages.map(shorten), output: { precision: "double" } };
}

const adaptive = stirred(0, {
  stages: [{ task: "ground" }, { task: "evolve", duration: 2, tolerance: 1e-8, set: { rotation: "0.3 * sin(t)" } }],
});
const steered = stirred(6000, {
  steering: [[0, 5], [1, 700], [1, 701], [1, 4000]].map(([stage, step]) => ({
    stage,
    step,
    parameters: { g: 50 + step / 100 },
  })),
});
const lossy = quench(3, 42, 300, { potential: "(x^2 + y^2 + z^2) / 2 - i * x^2 / 9", rotation: 0.2 });
const estimated = stirred(0, {
  ...{ grid: cube(2, 96), components: { a: {}, b: { mass: 2 } }, measure: {} },
  stages: [
    { task: "ground" },
    evolve(1, { method: "pp34", tolerance: 1e-7, control: "filtered", globalError: "difference" }),
  ],
  steering: [{ stage: 1, step: 30, parameters: { g: 60 } }],
});
const ensemble = stirred(0, {
  ...{
    grid: cube(2, 128),
    noise: { strength: 0.2, correlationLength: 0.5 },
    paths: 3,
    output: { seriesEvery: 0.0051 },
  },
  stages: [{ task: "ground" }, evolve(0.1, { dt: 0.002 }), evolve(0.1, { dt: 0.002, method: "split-cayley" })],
  steering: [{ stage: 1, step: 30, parameters: { g: 60 } }],
});

const clocked = {
  ...{ model: "kinetic", parameters: { w: 1 }, trap: "w", particles: 2000, clouds: [{ atoms: 1e3, temperature: 1 }] },
  collisions: {
    crossSection: 0.01,
    cellScale: 1,
    splitAt: 9,
    neighbours: true,
    remove: true,
    localSteps: { transit: 0.1 },
  },
  ...{ analysis: { fit: ["width_x"] }, steering: [{ stage: 0, step: 30, parameters: { w: 1.2 } }] },
  stages: [evolve(0.9, { dt: 0.02 }), evolve(0.2, { dt: 0.02, kick: ["x", 0, 0] })],
};

/**
 * Runs a folder to its end while it is stopped and resumed, watched and paused, or given threads that come and go. As
 * each leg and thread takes long to start, one that `isBrief` has three legs, and one helper in the last two.
 */
async function disturbed(folder, samples, { split, watched, threaded, isBrief }) {
  // Early in the first stage, and then at odd places all along.
  const isBreak = (count) =>
    count === 3 ||
    (isBrief ? count === Math.max(4, Math.floor(0.8 * samples)) : count % (Math.floor(samples / 5) | 1) === 0);
  const cuts = [DEFAULT_VIEW, { ...DEFAULT_VIEW, projection: "column", size: 64 }].map((view) =>
    cutOf(view, folder.plan().outline.field)
  );
  let summary, legs = 0, frames = 0, turn = 0;
  do {
    let solver;
    const stop = new AbortController();
    summary = await work(unsynced(folder.path), {
      ...{ signal: stop.signal, threads: !threaded ? 1 : isBrief ? Math.min(2, 1 + legs) : 3 },
      interrupt(count) {
        if (isBreak(count)) split ? stop.abort() : watched && solver?.command("pause");
        // The first slice of a short leg ends at once, so that a viewer can join.
        return isBreak(count) || watched && !solver;
      },
      onUpdate(update, own) {
        frames += update.frames.length;
        solver = own;
        if (watched) solver.show({ cuts, framesPerSecond: 1000, share: 1 });
        if (threaded && !isBrief) solver.useThreads(++turn % 3 ? 3 : 2);
        if (!split && update.summary.status === "paused") solver.command("run");
      },
    });
    legs++;
  } while (summary.status === "paused" && !summary.error);
  expect([legs > 2, frames > (split ? 0 : 2)]).toEqual([!!split, !!watched]);
  return summary;
}

async function expectSameBits(spec, disturbances) {
  const whole = await newFolder(spec), wanted = await work(whole);
  expect(wanted.status).toBe("completed");
  const samples = wanted.stages.reduce((sum, _, stage) => sum + storedRows(whole.path, stage).length, 0);
  for (const disturbance of disturbances) {
    const folder = await newFolder(spec), other = await disturbed(folder, samples, disturbance);
    expect([other.status, other.warnings, results(other)]).toEqual(["completed", wanted.warnings, results(wanted)]);
    expect(fingerprint(folder.path)).toEqual(fingerprint(whole.path));
  }
}

test.each(GALLERY_ORDER.map(({ id }) => id))(
  "%s: whole, and at once split, watched and on two threads, to the same bits",
  async (id) => expectSameBits(await shortened(id), [{ split: true, watched: true, threaded: true, isBrief: true }]),
);

test.each(Object.entries({ adaptive, steered, lossy, estimated, ensemble, clocked }))(
  "%s: whole, split and resumed, watched, and on three threads, all to the same bits",
  (_, spec) => expectSameBits(spec, [{ split: true }, { watched: true }, { threaded: true }]),
);
