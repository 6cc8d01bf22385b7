import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ensemblesOf, estimateOf, resultColumns, resultsOf } from "../../core/analysis/sweep_results.ts";
import { sweepCsv } from "../../core/formats/sweep_csv.ts";
import { planRun } from "../../core/models/registry.ts";
import { planSweep, planWork } from "../../core/models/sweep_plan.ts";
import { GALLERY_ORDER } from "../../core/presets/gallery.ts";
import { placeOfPoint, pointCount } from "../../core/run/sweep.ts";
import { readSpecText } from "../../core/spec/text.ts";
import { decodeMessage, messageBytes } from "../../server/message_codec.ts";
import { HostedSweep, newSweepInfo } from "../../workers/hosted_sweep.ts";
import { StorageError } from "../../workers/store.ts";
import { PROJECT, until } from "../support/processes.ts";
import { evolve, FORCED_WAVE, stirred, swept } from "../support/specs.ts";

const valuesOf = (given) => planSweep(swept({ g: given })).shape.axes[0].values;

test.each([
  [[3, "pi / pi", "2^-1"], [3, 1, 0.5]],
  [{ from: 0, to: 1, count: 5 }, [0, 0.25, 0.5, 0.75, 1]],
  [{ from: -0.3, to: 0.35, step: 0.1 }, [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]],
  [{ from: 0.3, to: 0, step: -0.1 }, [0.3, 0.2, 0.1, 0]],
  [{ from: 1e-2, to: 10, count: 4, scale: "log" }, [0.01, 0.1, 1, 10]],
  [{ from: -1, to: -4, count: 3, scale: "log" }, [-1, -2, -4]],
])("%j stands for %j", (given, values) => expect(valuesOf(given)).toEqual(values));

test("values take their parameter's unit, or are converted to it", () => {
  const sweep = (w) =>
    planSweep({
      ...{ species: "87Rb", atoms: 1000, parameters: { w: "2 pi x 100 Hz" }, trap: ["w", "w", "w"] },
      ...{ stages: [{ task: "ground" }], sweep: { parameters: { w } } },
    });
  const plan = sweep([50, "0.2 kHz"]);
  expect(plan.shape.axes).toEqual([{ name: "w", unit: "Hz", values: [50, 200] }]);
  expect(plan.point(1).spec).toMatchObject({ name: "Untitled: w = 200 Hz", parameters: { w: "2 pi x 200 Hz" } });
  expect(() => sweep(["3 um"])).toThrow(/sweep.parameters.w\[0\]: is "3 um", but the parameter is in Hz/);
});

test.each([
  [{ parameters: { G: [1] } }, /sweep.parameters.G \(line 1\): is not among "parameters"; did you mean "g"/],
  [{ parameters: { g: { from: 0, to: 1, cont: 3 } } }, /g.cont.*did you mean "count"/],
  [{ parameters: { g: { from: 0, to: 1 } } }, /either "count" or "step"/],
  [{ parameters: { g: { from: 0, to: 1, count: 3, scale: "log" } } }, /cannot reach 0/],
  [{ parameters: { g: { from: 0, to: 1, step: 0 } } }, /step.*is 0, which makes more than 10000/],
  [{ parameters: { g: 3 } }, /is 3; give a list of values, or a range/],
  [{ parameters: { g: [1, 1] } }, /has 1 twice/],
  [{ parameters: { g: ["3 nK"] } }, /not a number with a unit/],
  [{ parameters: { g: [1, 2] }, seeds: 5001 }, /has 10002 points, and the limit is 10000/],
  [{ parameters: { T: [1, -1] } }, /duration.*\(at T = -1\)/],
  [{ seed: 3 }, /did you mean "seeds"/],
  [{}, /sweeps nothing/],
])(
  "%j is refused",
  (sweep, message) => expect(planWork(JSON.stringify({ ...swept({}), sweep }))).rejects.toThrow(message),
);

test("seeds count up from the spec's, and are questioned where nothing is random", () => {
  expect(planSweep(swept({}, 3, { seed: 7 })).shape.seeds).toEqual([7, 8, 9]);
  expect(planSweep(stirred(1, { sweep: { seeds: 2 } })).outline.warnings.join()).toMatch(/no random numbers/);
  expect(() => planSweep({ ...FORCED_WAVE, stages: [evolve(1)], sweep: { seeds: 2 } })).toThrow(
    /draws no random numbers/,
  );
  expect(() => planRun(swept({}, 2))).toThrow(/a set of runs/);
});

test("every model's specs can be swept", async () => {
  const models = new Set();
  for (const { id } of GALLERY_ORDER) {
    const spec = (await readSpecText(Deno.readTextFileSync(`${PROJECT}core/presets/${id}.jsonc`))).value;
    if (models.has(spec.model ?? "gpe")) continue;
    models.add(spec.model ?? "gpe");
    const plan = planSweep({
      ...spec,
      parameters: { ...spec.parameters, extra: 0 },
      sweep: { parameters: { extra: [1, 2] } },
    });
    const alone = { ...spec, name: `${spec.name}: extra = 2`, parameters: { ...spec.parameters, extra: 2 } };
    expect(plan.point(1).spec).toEqual(planRun(alone).spec);
  }
  expect(models.size).toBeGreaterThan(7);
});

test("any range is refused in words, or has its ends, and any product has each combination once", async () => {
  const number = fc.oneof(fc.double(), fc.integer({ min: -5, max: 5 }));
  const range = fc.record({
    from: number,
    to: number,
    count: fc.integer({ min: 2, max: 5 }),
    scale: fc.constantFrom("linear", "log"),
  });
  await fc.assert(
    fc.property(range, range, (a, b) => {
      let shape;
      try {
        ({ shape } = planSweep(swept({ a, b }, 2, { parameters: { g: 1, s: 0.1, T: 1, a: 0, b: 0 } })));
      } catch (error) {
        return void expect(error.name).toBe("SpecError");
      }
      const { values } = shape.axes[0], size = Math.max(Math.abs(a.from), Math.abs(a.to));
      expect([values[0] / size, values.at(-1) / size]).toEqual(
        [a.from, a.to].map((end) => expect.closeTo(end / size, 12)),
      );
      const places = Array.from(
        { length: pointCount(shape) },
        (_, i) => JSON.stringify({ ...placeOfPoint(shape, i), index: 0 }),
      );
      expect(new Set(places).size).toBe(2 * a.count * b.count);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("any message within a message comes back whole", async () => {
  const content = fc.record({
    text: fc.string(),
    numbers: fc.array(fc.double().filter((x) => !Object.is(x, -0))),
    codes: fc.uint16Array(),
  });
  await fc.assert(
    fc.property(content, (inner) => {
      expect(decodeMessage(decodeMessage(messageBytes({ bytes: messageBytes(inner) })).bytes)).toEqual(inner);
    }),
    { seed: 1 },
  );
});

const stage = (observables, more = {}) => ({ task: "evolve", steps: 3, seconds: 1, observables, ...more });

test("a summary's numbers become results, with their errors and units", () => {
  const fits = { x2: { frequency: 2, frequencyError: 0.1 } };
  const point = resultsOf([
    stage({ energy: 1 }, { frequencies: [1, 2], units: { energy: "Hz" } }),
    stage({ norm: 1, energy: 3, x2: 4, lost: NaN }, { standardErrors: { energy: 0.5 }, fits, method: "strang" }),
  ]);
  expect(point).toEqual({
    results: {
      ...{ norm: 1, energy: 3, x2: 4, "fits.x2.frequency": 2, steps: 3 },
      ...{ "stage1.energy": 1, "stage1.frequencies.0": 1, "stage1.frequencies.1": 2, "stage1.steps": 3 },
    },
    standardErrors: { energy: 0.5, "fits.x2.frequency": 0.1 },
    units: { "stage1.energy": "Hz", "stage1.frequencies.0": "Hz", "stage1.frequencies.1": "Hz" },
  });
  expect(resultColumns([point], ["x2"]).slice(0, 4).map(({ name }) => name)).toEqual([
    "fits.x2.frequency",
    "x2",
    "energy",
    "steps",
  ]);
});

test("means leave out failed points, and a spreadsheet takes an error's text as text", () => {
  const shape = { axes: [{ name: "energy", values: [5] }], seeds: [1, 2, 3, 4] };
  const points = [1, 2, 6, undefined].map((energy, index) => ({
    ...placeOfPoint(shape, index),
    ...energy ? { status: "completed", results: { energy } } : { status: "failed", error: '=1+"2", no' },
  }));
  // The deviations are -2, -1 and 3.
  expect(estimateOf(ensemblesOf(shape, points)[0].points, "energy")).toEqual({
    value: 3,
    count: 3,
    error: Math.sqrt(14 / 2 / 3),
  });
  expect(estimateOf(points, "constructor")).toBeUndefined();
  const table = { ...shape, points, measures: [] };
  expect(sweepCsv(table, "means")).toBe(`"parameters.energy",runs,energy,energy_se\r\n5,3,3,${Math.sqrt(7 / 3)}\r\n`);
  expect(sweepCsv(table, "points").split("\r\n")[4]).toBe(`3,5,4,failed,,"'=1+""2"", no"`);
});

test("a point that is at fault fails alone, and a full disk pauses the sweep with nothing lost", async () => {
  const plan = planSweep(swept({ T: [1, -1, 2, 3] }));
  let isFull = true;
  const sweep = new HostedSweep(newSweepInfo("a", plan, "wasm"), plan, {
    breadth: () => 1,
    start(index) {
      plan.point(index);
      if (index === 2 && isFull) throw new StorageError("The disk is full");
      sweep.take(index, { status: "completed", stages: [stage({ energy: index })] });
    },
  });
  sweep.control("resume");
  await until(() => !sweep.busy);
  expect(sweep.info).toMatchObject({ status: "paused", error: "The disk is full", sweep: { completed: 1, failed: 1 } });
  isFull = false;
  sweep.control("resume");
  await until(() => !sweep.busy);
  expect(sweep.table().points.map(({ results, error }) => results?.energy ?? error)).toEqual([
    0,
    expect.stringMatching(/not above zero/),
    2,
    3,
  ]);
});
