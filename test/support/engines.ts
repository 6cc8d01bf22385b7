import { Machine } from "../../core/kernels/machine.ts";
import { wasmBackend } from "../../core/kernels/wasm_backend.ts";
import { heapBytes, planRun } from "../../core/models/registry.ts";
import { rowsOf } from "../../core/run/outputs.ts";
import { Run } from "../../core/run/run.ts";
import { chooseBackend } from "../../server/backend_choice.ts";
import { nativeBackend } from "../../workers/native_backend.ts";

/** Native where there is a C compiler. */
export const BEST = await chooseBackend();
export const bestBackend = BEST.library ? nativeBackend(BEST.library) : wasmBackend();

export const valuesOf = (field) => ["re", "im"].map((part) => rowsOf(field, part).flatMap((row) => [...row]).toArray());

/** Takes a spec through the run loop alone, keeping all its outputs. */
export async function simulate(spec, start?) {
  const plan = planRun(spec, { inherited: !!start }),
    machine = new Machine(await bestBackend.start(heapBytes(plan) + 2 ** 24));
  const rows = plan.outline.stages.map(() => []), frames = [];
  const run = new Run(plan, machine, {
    sample: (stage, row) => rows[stage].push(row),
    frame: (at, field) => frames.push({ ...at, values: valuesOf(field) }),
  }, start);
  while (!run.finished) run.advance(50);
  return {
    run,
    plan,
    machine,
    rows,
    frames,
    stages: run.stages,
    warnings: run.warnings,
    last: run.stages.at(-1).observables,
  };
}

export function largestDifference(a, b) {
  const [first, second] = [a.flat(), b.flat()];
  return first.length === second.length
    ? first.reduce((most, value, i) => Math.max(most, Math.abs(value - second[i])), 0)
    : NaN;
}

export function columnOf(plan, rows, name, stage = 0) {
  const column = plan.outline.stages[stage].series.findIndex((info) => info.name === name);
  if (column < 0) throw new Error(`The series has no column ${name}`);
  return rows.map((row) => row[column]);
}

/** The state at the end of each of these stages, all of which start from the initial one. */
export async function endsOf(spec, stages) {
  const restarting = stages.map((stage) => ({ ...stage, restart: true }));
  const found = await simulate({ ...spec, stages: restarting, output: { seriesEvery: 1e9, framesEvery: 1e9 } });
  return found.stages.map((stage, i) => ({ ...stage, values: found.frames[i + 1].values.flat() }));
}

/** The root of the sum of squares. */
export const distance = (a, b) => Math.sqrt(a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0));

/** The results of a run that is stored and taken up by a new one after every few steps. */
export async function simulateInLegs(spec, stepsPerLeg) {
  const plan = planRun(spec),
    machine = new Machine(await bestBackend.start(heapBytes(plan))),
    unused = { sample() {}, frame() {} };
  for (let start, legs = 1;; legs++) {
    const free = machine.mark(), run = new Run(plan, machine, unused, start);
    for (let step = 0; step < stepsPerLeg && !run.finished; step++) run.advance(0);
    if (run.finished) return { stages: run.stages, legs };
    const { run: state, task: { values, arrays } } = run.checkpoint(),
      stored = JSON.parse(JSON.stringify({ state, values }));
    const copies = Object.entries(arrays).map(([name, pieces]) => [name, Array.from(pieces, (piece) => piece.slice())]);
    start = { checkpoint: { run: stored.state, task: { values: stored.values, arrays: Object.fromEntries(copies) } } };
    free();
  }
}
