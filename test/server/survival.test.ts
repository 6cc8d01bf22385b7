import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { RemoteRunner } from "../../workers/remote_runner.ts";
import { BEST } from "../support/engines.ts";
import { fingerprint, storedRows, unpacked } from "../support/folders.ts";
import { near } from "../support/matchers.ts";
import { cli, HAS_PROC, runCli, until } from "../support/processes.ts";
import { rawRequest, relay, UPGRADE } from "../support/raw_http.ts";
import { commandOf, observe, reach, serve, TOKEN } from "../support/server.ts";
import { cube, endless, results, stirred } from "../support/specs.ts";

test("a stopped server takes up its queue again, and a viewer catches up without gaps or duplicates", async () => {
  const spec = stirred(400_000, { output: { seriesEvery: 0.5 } }), first = await serve(["--workers", 1]);
  const [long, held, waiting] = [
    await first.submit(spec),
    await first.submit(stirred(5)),
    await first.submit(stirred(5)),
  ];
  await first.runner.control(held, "pause");
  using seen = observe(first.runner, long);
  await until(() => seen.series[1]?.length > 20);
  expect((await first.kill()).code).toBe(0);
  expect(new RunFolder(join(first.data, "runs", long)).checkpoints()).toHaveLength(1);

  await using second = await serve(["--workers", 1], first);
  const whole = await runCli(spec);
  await until(() => seen.status.status === "completed");
  expect(seen.connections).toContain("reconnecting");
  expect(seen.series[1]).toEqual(storedRows(whole.out, 1));
  expect([results(seen.status), fingerprint(join(second.data, "runs", long))]).toEqual([
    results(whole),
    fingerprint(whole.out),
  ]);
  await reach(second.runner, waiting, "completed");
  expect((await second.runner.get(held)).status).toBe("paused");
});

test.runIf(HAS_PROC).each([["SIGKILL", /killed.*lack of memory/], ["SIGABRT", /crashed \(SIGABRT/]])(
  "a solver that dies of %s fails its own run only, which can be resumed",
  async (signal, cause) => {
    await using server = await serve(["--checkpoint-seconds", 0.1, "--workers", 2]);
    const [victim, bystander] = [await server.submit(endless()), await server.submit(endless())];
    await until(() => new RunFolder(join(server.data, "runs", victim)).checkpoints().length);
    for (const id of [victim, bystander]) await reach(server.runner, id, "running");
    Deno.kill(server.solvers().find((pid) => commandOf(pid).includes(victim)), signal);
    const failed = await reach(server.runner, victim, "failed");
    expect([failed.error, (await server.runner.get(bystander)).status]).toEqual([
      expect.stringMatching(cause),
      "running",
    ]);
    await server.runner.control(victim, "resume");
    expect((await reach(server.runner, victim, ({ progress }) => progress.time > failed.progress.time)).error)
      .toBeUndefined();
  },
);

test("a quota pauses a run, which goes on to the same result once there is room, and the webhook hears of it all", async () => {
  const events = [],
    hook = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      async (request) => (events.push(await request.json()), new Response()),
    );
  await using server = await serve(["--quota", "5MB", "--webhook", `http://127.0.0.1:${hook.addr.port}/`]);
  const spec = stirred(300_000, { name: "<!here>", interaction: 5, output: { framesEvery: 3 } });
  const old = await server.submit(spec);
  await reach(server.runner, old, "completed");
  const id = await server.submit(spec), paused = await reach(server.runner, id, "paused");
  expect([paused.error, paused.warnings[0]]).toEqual([
    expect.stringMatching(/quota is 5 MB/),
    expect.stringMatching(/may write .* room for/),
  ]);
  await expect(server.runner.control(id, "resume")).rejects.toThrow(/quota/);
  await expect(server.submit(spec)).rejects.toThrow(/quota/);
  const wanted = results(await server.runner.get(old));
  await server.runner.remove(old);
  await server.runner.control(id, "resume");
  expect(results(await reach(server.runner, id, "completed"))).toEqual(wanted);
  expect(existsSync(join(server.data, "runs", old))).toBe(false);

  await reach(
    server.runner,
    await server.submit(stirred(0, { stages: [{ task: "ground", maxIterations: 1 }] })),
    "failed",
  );
  await until(() => events.some(({ event }) => event === "failed"));
  await hook.shutdown();
  expect(events.filter(({ event }) => event === "completed").map(({ text, run }) => [text, run.id])).toEqual(
    [old, id].map((run) => ['Run "&lt;!here&gt;" completed', run]),
  );
  expect(events.filter(({ event, text }) => event === "warned" && text.includes("quota"))).toHaveLength(1);
});

test("the queue has a limit, and a paused run gives up its memory to one that waits", async () => {
  await using server = await serve(["--max-queue", 1, "--memory", "15MB", "--workers", 2]);
  const big = endless({ grid: cube(2, 256), interaction: 0 }),
    [first, second] = [await server.submit(big), await server.submit(big)];
  await expect(server.submit(big)).rejects.toThrow(/1 runs are waiting/);
  await reach(server.runner, first, "running");
  expect((await server.runner.get(second)).status).toBe("queued");
  await server.runner.control(first, "pause");
  await reach(server.runner, second, "running");
  await until(() => server.solvers().length <= 1);
  expect((await server.runner.get(first)).status).toBe("paused");
});

test("a server extends, forks and keeps comments with the run", async () => {
  await using server = await serve();
  const id = await server.submit(stirred(200)),
    longer = await runCli(stirred(300)),
    x2 = ({ stages }) => stages.at(-1).observables.x2;
  await reach(server.runner, id, "completed");
  const fork = await server.runner.fork(id, { duration: 0.2, name: "Branch" });
  await server.runner.extend(id, 0.2);
  for (const run of [id, fork]) expect(x2(await reach(server.runner, run, "completed"))).toBeCloseTo(x2(longer), 11);
  const names = (await (await server.request(`/api/runs/${id}/columns`)).json())[2].map(({ name }) => name);
  const lastRow = (await server.runner.series(id, 2)).at(-1);
  expect([names[0], lastRow[names.indexOf("x2")]]).toEqual(["time", expect.closeTo(x2(longer), 11)]);

  const comment = { author: "A", text: "Here", time: 0.1, place: { x: 1 } };
  const copy = join(server.data, "runs", id, "comments.json");
  Deno.mkdirSync(copy);
  await expect(server.runner.comment(id, comment)).rejects.toThrow(/comments.json/);
  Deno.removeSync(copy);
  await server.runner.comment(id, comment);
  expect(JSON.parse(Deno.readTextFileSync(copy)).comments).toMatchObject([{
    text: "Here",
    place: { x: 1 },
  }]);
});

test("a stalled viewer holds nobody back, a slow one gets smaller pictures, and a cut line heals", async () => {
  await using server = await serve(["--threads", 1]);
  // Noise, which does not compress.
  const noisy = {
    grid: cube(2, 256),
    kinetic: 0,
    potential: "x * y",
    initial: "sin(1e6 * x * y + x) * exp(1e5 * i * y * x^2)",
  };
  const id = await server.submit({
    ...noisy,
    output: { fields: [] },
    stages: [{ task: "evolve", duration: 1e7, dt: 0.01 }],
  });
  const { connection } = await rawRequest(server.port, `/api/runs/${id}/live`, {
    ...UPGRADE,
    authorization: `Bearer ${TOKEN}`,
  });
  using stalled = connection, line = relay(server.port, 125_000);
  using fast = observe(server.runner, id), slow = observe(new RemoteRunner(line.url, TOKEN), id);
  await until(() => fast.frames.length > 100 && slow.frames.at(-1)?.axes[0].points < 256);
  expect(slow.frames.length).toBeLessThan(fast.frames.length);
  line.cut();
  await until(() => slow.connections.length > 3 && slow.connections.at(-1) === "live");

  // What the stalled one asks for in vain is answered once it reads again.
  const steer = new TextEncoder().encode('{"type":"steer","parameters":{"nothing":1}}'), sent = fast.frames.length;
  await stalled.write(Uint8Array.of(0x81, 0x80 | steer.length, 0, 0, 0, 0, ...steer));
  await until(() => fast.frames.length > sent + 3);
  const piece = new Uint8Array(1 << 20), decoder = new TextDecoder("latin1");
  let tail = "";
  await until(async () => {
    tail = tail.slice(-100) + decoder.decode(piece.subarray(0, await stalled.read(piece)));
    return tail.includes("cannot be steered");
  }, "the refusal");
});

test("the particles that format 1 stored go on from where they were", async () => {
  const folder = unpacked("format-1-particles.zip"), before = storedRows(folder, 1);
  const { observables } = (await cli(["resume", folder, "--json"])).json().stages.at(-1);
  expect([before.length, storedRows(folder, 1).slice(0, 5)]).toEqual([5, before]);
  // It began one unit off centre with a kick of -0.1, in a trap of frequency 1.
  expect(observables).toMatchObject({
    atoms: expect.closeTo(100, 9),
    centre_x: expect.closeTo(Math.cos(2) - 0.1 * Math.sin(2), 3),
  });
  expect(observables.energy).toBeCloseTo(before[0].at(-5), 3);
});

// Another back end's rounding may change which particles collide.
test.each([["coupled", 0.03], ["sph", 1e-6], ["slda", 1e-8], ["optimise", 1e-6], ["control", 1e-6], ["ion", 1e-6], [
  "data",
  1e-8,
]])(
  "a %s run that format 1 stored goes on to its end",
  async (model, share) => {
    const folder = unpacked(`format-1-${model}.zip`),
      wanted = JSON.parse(Deno.readTextFileSync(join(folder, "expected.json")));
    const { observables } = (await cli(["resume", folder, "--json"])).json().stages.at(-1);
    expect(new RunFolder(folder).provenance().legs[1].from).toBeDefined();
    for (const [name, value] of Object.entries(wanted)) expect(observables[name]).toEqual(near(value, share));
  },
);

test("what format 1 stored still opens whole, and its runs go on", async () => {
  const data = unpacked("format-1.zip");
  const expected = JSON.parse(Deno.readTextFileSync(join(data, "expected.json")));
  await using server = await serve([], { data });
  for (const { id, x2, rows } of expected.runs) {
    // Columns that this format does not store come after those that it does, and hold no numbers.
    const before = await server.runner.series(id, 0), first = storedRows(join(data, "runs", id), 0).slice(0, 2);
    expect(before.slice(0, rows.length)).toEqual(rows.map((row) => before[0].map((_, i) => row[i] ?? null)));
    await server.runner.control(id, "resume");
    expect((await reach(server.runner, id, "completed")).stages.at(-1).observables.x2).toBeCloseTo(x2, 7);
    const after = storedRows(join(data, "runs", id), 0);
    expect([after.slice(0, 2), Number.isFinite(after.at(-1).at(-1))]).toEqual([first, true]);
    expect(new RunFolder(join(data, "runs", id)).provenance().legs[1].from).toBeDefined();
  }
  const guest = new RemoteRunner(server.url, expected.secret), [{ id, tags }] = await guest.list();
  using seen = observe(guest, id);
  expect((await until(() => seen.messages.find(({ type }) => type === "comments"))).comments).toMatchObject([{
    text: "A comment",
  }]);
  expect([tags, (await guest.frame(id, { index: 0 })).peak]).toEqual([["kept"], expect.closeTo(expected.peak, 6)]);
});

test("a later format is refused and left alone", async () => {
  const { out } = await runCli(stirred(1)), before = fingerprint(out);
  Deno.writeTextFileSync(join(out, "provenance.json"), JSON.stringify({ format: 99 }));
  expect(await cli(["resume", out])).toMatchObject({ code: 2, stderr: expect.stringMatching(/has format 99.*update/) });
  expect(fingerprint(out)).toEqual(before);
});

test.runIf(HAS_PROC).each([BEST.name, "wasm"])(
  "a %s solver uses its threads, which sleep while it is paused",
  async (backend) => {
    await using server = await serve(["--threads", 3, "--backend", backend]);
    const id = await server.submit(endless({ grid: cube(2, 256), interaction: 0 }));
    const { threads, warnings } = await reach(server.runner, id, ({ progress }) => progress?.steps > 3000);
    expect([threads, warnings]).toEqual([3, []]);
    await server.runner.control(id, "pause");
    await reach(server.runner, id, "paused");
    const tasks = `/proc/${server.solvers()[0]}/task`;
    await until(
      () =>
        [...Deno.readDirSync(tasks)].every(({ name }) => /\) S /.test(Deno.readTextFileSync(`${tasks}/${name}/stat`))),
      "sleep",
      10,
    );
  },
);
