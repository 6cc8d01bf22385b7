/** One suite for both queues of a server. The reference is always the same spec run in this process. */
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { planSweep } from "../../core/models/sweep_plan.ts";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { leftIn, NATS, natsServer, worker } from "../support/cluster.ts";
import { fingerprint, newFolder, storedRows, work } from "../support/folders.ts";
import { describeWith } from "../support/needs.ts";
import { until } from "../support/processes.ts";
import { observe, reach, serve } from "../support/server.ts";
import { cube, endless, failingAbove10, quench, results, stirred, swept } from "../support/specs.ts";

/** `open` starts what the queue needs, and gives the flags of a server with two slots. */
const contract = (open) => () => {
  let queue, server, runner;
  const folderOf = (id) => join(server.data, "runs", id);
  async function expectAsLocal(id, spec) {
    const run = await reach(runner, id, "completed"), local = await newFolder(spec);
    expect(results(run)).toEqual(results(await work(local)));
    expect(fingerprint(folderOf(id))).toEqual(fingerprint(local.path));
    expect(results(new RunFolder(folderOf(id)).summary())).toEqual(results(run));
    return run;
  }
  beforeAll(async () => {
    queue = await open();
    ({ runner } = server = await serve(queue.flags));
  });
  afterAll(async () => {
    await server.kill();
    await queue.close?.();
  });

  test("a run leaves the folder that it would anywhere, and is extended and forked", async () => {
    // Its frames are too large for one message.
    const spec = stirred(20, { grid: cube(2, 256), output: { framesEvery: 0.02, fields: ["psi", "density"] } });
    spec.stages[0].tolerance = 1e-2;
    const id = await server.submit(spec);
    expect(await expectAsLocal(id, spec)).toMatchObject({
      frames: 3,
      diskBytes: expect.toSatisfy((bytes) => bytes > 3e6),
    });
    const fork = await runner.fork(id, { duration: 0.02 });
    await runner.extend(id, 0.02);
    const extended = await expectAsLocal(id, await runner.spec(id));
    expect((await reach(runner, fork, "completed")).stages[0].observables.x2).toBeCloseTo(
      extended.stages[2].observables.x2,
      6,
    );
    expect(new RunFolder(folderOf(id)).provenance().legs.map(({ from }) => from?.time)).toEqual([undefined, 0.04]);
  });

  test("a run is watched, steered, paused and resumed, and its spec replays it", async () => {
    const id = await server.submit(endless({ output: { seriesEvery: 0.1, framesEvery: 5 } }));
    using seen = observe(runner, id);
    await until(() => new Set(seen.frames.map(({ time }) => time)).size > 3 && seen.series[1]?.length);
    seen.send({ type: "view", view: { space: "momentum" } });
    await until(() => seen.frames.some(({ cut, takenAt }) => cut.space === "momentum" && takenAt));
    seen.send({ type: "steer", parameters: { g: 60 } });
    await until(() => seen.status.steered.g === 60);
    await runner.control(id, "pause");
    const { progress } = await reach(runner, id, "paused");
    for (const action of ["resume", "pause", "resume"]) await runner.control(id, action);
    await reach(runner, id, (run) => run.status === "running" && run.progress.time > progress.time + 1);
    expect((await runner.workers()).flatMap(({ runs }) => runs)).toEqual([{ id, name: "Stirred" }]);
    await runner.control(id, "cancel");
    await reach(runner, id, "cancelled");

    const spec = await runner.spec(id),
      rows = storedRows(folderOf(id), 1).filter(([time]) => time < progress.time + 0.5);
    expect(spec.steering).toMatchObject([{ parameters: { g: 60 } }]);
    spec.stages[1].duration = Math.ceil(progress.time) + 1;
    const replay = await newFolder(spec);
    await work(replay);
    expect(rows).toEqual(storedRows(replay.path, 1).slice(0, rows.length));
    expect(rows.at(-1)[0]).toBeGreaterThan(progress.time);
  });

  test("runs past the slots wait in order, and may be paused, cancelled or deleted there", async () => {
    const ids = [];
    for (let n = 0; n < 6; n++) {
      ids.push(await server.submit(endless()));
      if (n < 2) await reach(runner, ids[n], "running");
    }
    const statuses = () => Promise.all(ids.map(async (id) => (await runner.get(id)).status));
    expect(await statuses()).toEqual(["running", "running", "queued", "queued", "queued", "queued"]);
    await runner.control(ids[2], "cancel");
    await runner.control(ids[3], "pause");
    await reach(runner, ids[3], "paused");
    await runner.remove(ids.shift());
    await reach(runner, ids[3], "running");
    expect(await statuses()).toEqual(["running", "cancelled", "paused", "running", "queued"]);
    for (const id of ids.reverse()) await runner.remove(id);
  });

  test("a sweep's points have its files, which are too large for one message", async () => {
    const rows = Array.from({ length: 60_000 }, (_, i) => `${i / 5000 - 6},${Math.cos(i / 5000)}`);
    const files = { "ripple.csv": btoa(["x,V", ...rows].join("\n")) };
    const spec = swept({ g: [1, 2] }, undefined, {
      data: { ripple: { file: "ripple.csv" } },
      potential: "x^2 + ripple",
    });
    const id = await runner.submit(JSON.stringify(spec), files);
    await reach(runner, id, "completed");
    const local = await work(await newFolder(planSweep({ ...spec, files }).point(1).spec));
    expect(results(await runner.get(`${id}.1`))).toEqual(results(local));
  });

  test("a run that fails says why", async () => {
    const id = await server.submit(quench(2, 32, 1000, { potential: "t < 0.5 ? 0 : 1 / 0", interaction: 0 }));
    expect((await reach(runner, id, "failed")).error).toMatch(/blew up at t = 0.5/);
  });

  test("a sweep that keeps failing halts, and goes on when it is told to", async () => {
    const values = [...Array.from({ length: 3 }, (_, i) => 11 + i), ...Array.from({ length: 21 }, (_, i) => i / 4)];
    const id = await server.submit(failingAbove10(values, 2)), halted = await reach(runner, id, "failed");
    expect(halted.error).toMatch(/halted, as 2 points failed in a row.*At g = 1\d: .*blew up/);
    expect(halted.sweep.completed).toBeLessThan(21);
    await runner.control(id, "resume");
    const { sweep, error } = await reach(runner, id, "failed");
    expect([sweep, error]).toEqual([
      { points: 24, running: 0, completed: 21, failed: 3 },
      expect.stringMatching(/^3 of the 24/),
    ]);
  });

  test("a sweep is paused, resumed and cancelled as one", async () => {
    const id = await server.submit(swept({ g: [1, 2, 3] }, 20, { parameters: { g: 1, s: 0.1, T: 1e7 } }));
    await reach(runner, id, ({ sweep }) => sweep.running === 2);
    await runner.control(id, "pause");
    expect((await reach(runner, id, "paused")).sweep.running).toBe(0);
    await runner.control(id, "resume");
    await reach(runner, id, ({ sweep }) => sweep.running === 2);
    await runner.control(id, "cancel");
    await reach(runner, id, "cancelled");
    const { points } = await runner.points(id);
    expect([points.length < 20, new Set(points.map(({ status }) => status))]).toEqual([true, new Set(["cancelled"])]);
  });

  test("a run and a sweep outlast a server that is killed, and nothing is left behind", async () => {
    const spec = stirred(60_000, { output: { seriesEvery: 0.1, framesEvery: 10 } });
    const id = await server.submit(spec), sweep = await server.submit(swept({ g: [1, 2, 3] }, 8));
    await reach(runner, sweep, ({ sweep }) => sweep.completed > 2);
    await server.kill("SIGKILL");
    ({ runner } = server = await serve(queue.flags, { data: server.data }));
    await expectAsLocal(id, spec);
    await reach(runner, sweep, "completed");
    const lines = Deno.readTextFileSync(join(folderOf(sweep), "points.jsonl")).trim().split("\n").map((line) =>
      JSON.parse(line)
    );
    expect(lines.map(({ index }) => index).sort((a, b) => a - b)).toEqual([...Array(24).keys()]);
    await queue.untilEmpty?.();
  });
};

describe("the embedded queue", contract(() => ({ flags: ["--workers", 2] })));

describeWith(
  "nats-server",
  NATS,
  "the queue on NATS",
  contract(async () => {
    const nats = await natsServer(), remote = await worker(nats.url, "remote", ["--workers", 2]);
    return {
      flags: ["--nats", nats.url, "--workers", 0, "--lease-seconds", 6],
      untilEmpty: () => until(async () => await leftIn(nats) === 0),
      close: async () => (await remote.kill(), await nats.kill()),
    };
  }),
);
