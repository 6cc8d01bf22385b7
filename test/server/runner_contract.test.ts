/** One suite for both places where a run can be. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { densityOf } from "../../core/view/view.ts";
import { LocalRunner } from "../../workers/local_runner.ts";
import { runCli, sleep, until } from "../support/processes.ts";
import { observe, reach, serve } from "../support/server.ts";
import { endless, failingAbove10, quench, results, stirred, swept } from "../support/specs.ts";

const PLACES = {
  "in a worker": () => ({ runner: new LocalRunner(2), kill() {} }),
  "on a server": () => serve(["--workers", 2]),
};

let unsteered;

describe.each(Object.keys(PLACES))("runs %s", (name) => {
  let place, runner;
  const submit = (spec) => runner.submit(JSON.stringify(spec));
  beforeAll(async () => void ({ runner } = place = await PLACES[name]()));
  afterAll(() => place.kill());

  test("a run completes, and a viewer gets its status, series and frames unasked", async () => {
    const id = await submit(stirred(4000, { output: { framesEvery: 1, seriesEvery: 0.01 } }));
    using seen = observe(runner, id);
    await until(() => seen.status?.status === "completed");
    expect(seen.status).toMatchObject({
      name: "Stirred",
      frames: 9,
      progress: { fraction: 1, time: 8 },
      stages: [{ task: "ground" }, { steps: 4000 }],
    });
    expect(seen.series[1].map(([time]) => time)).toEqual(Array.from({ length: 801 }, (_, n) => n * 0.01));
    expect(seen.series[1].at(-1).slice(1)).toEqual(Object.values(seen.status.stages[1].observables));
    const frame = await until(() => seen.frames.find(({ time }) => time === 8));
    expect([...frame.density].reduce((sum, code) => sum + densityOf(frame, code) / 9, 0)).toBeCloseTo(1, 2);
    expect((await runner.list())[0].id).toBe(id);

    expect(await runner.frame(id, { time: 2.4 })).toMatchObject({ index: 2, time: 2 });
    expect((await runner.frame(id, {})).density).toEqual(frame.density);
    await expect(runner.frame(id, { index: 9 })).rejects.toMatchObject({ kind: "missing" });
    expect(await runner.series(id, 1, { from: 1, to: 2 })).toEqual(seen.series[1].slice(100, 201));
    expect(await runner.series(id, 1, { skip: 799 })).toEqual(seen.series[1].slice(799));
    seen.send({ type: "view", view: { size: 16 } });
    expect(await until(() => seen.frames.find(({ axes }) => axes[0].points === 16))).toMatchObject({ time: 8 });
    await expect(runner.control(id, "pause")).rejects.toMatchObject({ kind: "conflict" });
  });

  test("a bad spec is refused with its faults", async () => {
    await expect(submit(stirred(1, { potential: "x.constructor" }))).rejects.toMatchObject({
      faults: [{ key: "potential", line: 1 }],
    });
    await expect(submit(quench(3, 1500, 1, { stages: [{ task: "ground" }] }))).rejects.toThrow(/of memory/);
  });

  test("a paused run stands still and shows any view; it resumes, and is cancelled", async () => {
    const id = await submit(endless());
    using seen = observe(runner, id);
    await reach(runner, id, ({ progress }) => progress?.stage === 1);
    await runner.control(id, "pause");
    const { progress } = await reach(runner, id, "paused");
    seen.send({ type: "view", view: { space: "momentum" } });
    expect(await until(() => seen.frames.find(({ cut }) => cut.space === "momentum"))).toMatchObject({
      time: progress.time,
    });
    await sleep(100);
    expect((await runner.get(id)).progress.steps).toBe(progress.steps);
    for (const action of ["resume", "pause", "resume", "pause", "resume"]) await runner.control(id, action);
    await reach(runner, id, (run) => run.status === "running" && run.progress.steps > progress.steps + 5000);
    await runner.control(id, "cancel");
    await reach(runner, id, "cancelled");
    await expect(runner.control(id, "resume")).rejects.toMatchObject({ kind: "conflict" });
  });

  test("runs past the limit wait their turn, and those at work share the cores", async () => {
    const wide = endless({ grid: { points: [256, 256], bounds: [[-8, 8], [-8, 8]] }, interaction: 0 }), ids = [];
    for (let n = 0; n < 4; n++) ids.push(await submit(wide));
    await Promise.all(ids.slice(0, 2).map((id) => reach(runner, id, "running")));
    const all = () => Promise.all(ids.map((id) => runner.get(id)));
    expect((await all()).map(({ status }) => status)).toEqual(["running", "running", "queued", "queued"]);
    await until(async () =>
      (await all()).slice(0, 2).every(({ threads }) => threads <= Math.ceil(navigator.hardwareConcurrency / 2))
    );
    await runner.control(ids[2], "cancel");
    await runner.control(ids[0], "pause");
    await reach(runner, ids[3], "running");
    expect((await all()).map(({ status }) => status)).toEqual(["paused", "running", "cancelled", "running"]);
    for (const id of ids) await runner.remove(id);
    await expect(runner.get(ids[0])).rejects.toMatchObject({ kind: "missing" });
  });

  test("a steered run replays exactly from its spec", async () => {
    const id = await submit(stirred(150_000));
    using seen = observe(runner, id);
    await reach(runner, id, ({ progress }) => progress?.stage === 1);
    seen.send({ type: "steer", parameters: { g: 60 } });
    await until(() => seen.status?.steered.g === 60);
    seen.send({ type: "steer", parameters: { height: 2 } });
    seen.send({ type: "steer", parameters: { x: 2 } });
    const steered = await reach(runner, id, "completed"), spec = await runner.spec(id);
    expect(spec.steering.map(({ parameters }) => parameters)).toEqual([{ g: 60 }, { height: 2 }]);
    expect(seen.messages.find(({ type }) => type === "refused").message).toMatch(/"x" cannot be steered/);
    expect(results(await reach(runner, await submit(spec), "completed"))).toEqual(results(steered));
    const energyOf = ({ stages }) => stages[1].observables.energy;
    expect(energyOf(steered)).not.toBeCloseTo(energyOf(await (unsteered ??= runCli(stirred(150_000)))), 6);
  });

  test("a blow-up fails the run with its cause, and a late viewer still gets the last good frame", async () => {
    const id = await submit(
      quench(2, 32, 1000, { potential: "t < 0.5 ? 0 : 1 / 0", interaction: 0, output: { framesEvery: 0.1 } }),
    );
    expect((await reach(runner, id, "failed")).error).toMatch(/blew up at t = 0.5/);
    using seen = observe(runner, id);
    expect((await until(() => seen.frames.find(({ time }) => time >= 0.4))).peak).toBeGreaterThan(0.1);
  });

  test("a line's history comes as a carpet, and tables as exhibits", async () => {
    const line = await submit(quench(1, 128, 1000, { output: { framesEvery: 0.05 } }));
    const lattice = await submit(stirred(1, { rotation: 0.2, stages: [{ task: "ground", seeds: 2 }] }));
    await Promise.all([line, lattice].map((id) => reach(runner, id, "completed")));
    using seen = observe(runner, line), other = observe(runner, lattice);
    seen.send({ type: "view", view: { projection: "carpet" } });
    expect((await until(() => seen.frames.find(({ axes }) => axes.length === 2))).axes).toMatchObject([{
      name: "t",
      points: 21,
    }, { name: "x", points: 128 }]);
    expect((await until(() => other.messages.find(({ type }) => type === "exhibits"))).exhibits).toMatchObject([[{
      kind: "table",
      rows: { length: 2 },
    }]]);
  });

  test("a sweep is listed once, and each of its points is the run that its values give", async () => {
    const spec = swept({ g: [1, 7] }, 2), id = await submit(spec);
    expect(await reach(runner, id, "completed")).toMatchObject({
      sweep: { points: 4, completed: 4, failed: 0 },
      progress: { fraction: 1 },
    });
    expect((await runner.list()).filter((run) => run.id.startsWith(id))).toHaveLength(1);
    const { points, asOf } = await runner.points(id);
    expect(points.map(({ parameters: { g }, seed }) => [g, seed])).toEqual([[1, 1], [1, 2], [7, 1], [7, 2]]);
    const alone = await submit({ ...spec, sweep: undefined, parameters: { ...spec.parameters, g: 7 }, seed: 2 });
    expect(points[3].results).toMatchObject((await reach(runner, alone, "completed")).stages[0].observables);
    expect(new Set(points.map(({ results }) => results.x2)).size).toBe(4);
    expect((await runner.points(id, asOf)).points).toEqual([]);
    expect(await runner.frame(`${id}.3`, {})).toEqual(await runner.frame(alone, {}));
    await expect(runner.remove(`${id}.3`)).rejects.toThrow(/delete the whole sweep/);
    await expect(runner.points(alone)).rejects.toThrow(/single run/);
    await runner.remove(id);
    await expect(runner.get(`${id}.3`)).rejects.toMatchObject({ kind: "missing" });
  });

  test("a sweep's failed points are told, and tried again", async () => {
    const id = await submit(failingAbove10([1, 11]));
    expect(await reach(runner, id, "failed")).toMatchObject({
      error: expect.stringMatching(/1 of the 2 points failed/),
      sweep: { completed: 1, failed: 1 },
    });
    const { asOf } = await runner.points(id);
    await runner.retry(id);
    await reach(runner, id, "failed");
    expect((await runner.points(id, asOf)).points).toMatchObject([{
      index: 1,
      error: expect.stringMatching(/blew up/),
    }]);
  });

  test("a run can be renamed and tagged", async () => {
    const id = await submit(stirred(1));
    await runner.label(id, { name: "Other", tags: ["a"] });
    expect(await reach(runner, id, "completed")).toMatchObject({ name: "Other", tags: ["a"] });
  });
});
