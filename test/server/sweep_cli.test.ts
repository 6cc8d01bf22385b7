import { decode } from "fast-png";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { RemoteRunner } from "../../workers/remote_runner.ts";
import { unpacked } from "../support/folders.ts";
import { cli, freshPath, runCli, specFile, startCli, until } from "../support/processes.ts";
import { observe, reach, serve } from "../support/server.ts";
import { failingAbove10, swept } from "../support/specs.ts";

const resultsIn = ({ points }) => points.map(({ results }) => results);

test("a sweep that is interrupted and killed resumes to the same results, which are shown in every way", async () => {
  const spec = swept({ g: [1, 2, 3], s: [0.1, 0.5] }, 5), whole = await runCli(spec), out = freshPath();
  expect(whole).toMatchObject({
    status: "completed",
    threads: navigator.hardwareConcurrency,
    sweep: { completed: 30 },
  });
  const first = startCli(["run", specFile(spec), "--out", out, "--threads", 1]);
  await until(() => existsSync(join(out, "points", "3")));
  expect(await first.kill("SIGINT")).toMatchObject({ code: 130, stderr: expect.stringContaining(`resume ${out}`) });
  const second = startCli(["resume", out, "--threads", 1]);
  await until(() => existsSync(join(out, "points", "12")));
  await second.kill("SIGKILL");
  const records = join(out, "points.jsonl");
  Deno.truncateSync(records, Deno.statSync(records).size - 20);
  expect(resultsIn((await cli(["resume", out, "--json"])).json())).toEqual(resultsIn(whole));

  const picture = freshPath(".png"), means = Deno.readTextFileSync(join(whole.out, "means.csv"));
  const [csv, matrix, slip, single] = await Promise.all([
    cli(["results", out, "--csv", "means", "--thumbnails", picture]),
    ...["x2", "x3"].map((name) => cli(["results", out, "--observable", name])),
    cli(["analyse", out]),
  ]);
  expect(csv.stdout).toBe(means.replaceAll("\r", ""));
  expect(matrix.stdout).toMatch(/^x2\ng \\ s +0.1 +0.5\n(\d( +[\d.]+ ± [\d.e-]+){2}\n){3}$/);
  expect([slip.code, slip.stderr]).toEqual([2, expect.stringContaining('did you mean "x2"')]);
  expect([single.code, single.stderr]).toEqual([2, expect.stringContaining("holds a sweep; give one of its runs")]);
  const { width, height, data } = decode(Deno.readFileSync(picture));
  expect([width, height, new Set(data).size > 3]).toEqual([2 * 116 + 4, 3 * 116 + 4, true]);
});

test("a sweep that keeps failing halts with status 1, and resumes past the failures or tries them again", async () => {
  const out = freshPath(), spec = specFile(failingAbove10([11, 12, 1, 2, 3, 4], 2));
  const halted = await cli(["run", spec, "--out", out, "--threads", 1]);
  expect([halted.code, halted.stdout]).toEqual([1, expect.stringMatching(/Point 1 \(g = 12\) failed: .*blew up/)]);
  expect((await cli(["resume", out, "--json"])).json().sweep).toEqual({
    points: 6,
    running: 0,
    completed: 4,
    failed: 2,
  });
  const legs = () => JSON.parse(Deno.readTextFileSync(join(out, "points/0/provenance.json"))).legs.length;
  expect([legs(), (await cli(["resume", out, "--retry"])).code, legs()]).toEqual([1, 1, 2]);
  expect((await cli(["results", out, "--observable", "energy"])).stdout).toMatch(
    /^11 +failed +│\n12.*\n1 +[\d.]+ +│●\n/m,
  );
});

test("a server's sweep is submitted, watched, shared and downloaded as one", async () => {
  await using server = await serve();
  const remote = (...args) => cli([...args, "--server", server.link]), out = freshPath();
  const watched = (await remote("submit", specFile(swept({ g: [1, 2] })), "--watch", "--json")).json(),
    { id } = watched;
  const [list, workers, csv] = await Promise.all([
    remote("list"),
    remote("workers"),
    remote("results", id, "--csv"),
    remote("download", id, "--out", out),
  ]);
  expect([list.stdout, workers.stdout]).toEqual([
    expect.stringContaining("Swept (2 of 2 points completed)"),
    expect.stringMatching(/0 of \d/),
  ]);
  expect(await (await server.request(`/api/runs/${id}/points.csv`)).text()).toBe(csv.stdout.replaceAll("\n", "\r\n"));
  expect(resultsIn((await cli(["results", out, "--json"])).json())).toEqual(resultsIn(watched));

  const link = await server.runner.share(id, { label: "", steer: false, hours: 1 }),
    guest = new RemoteRunner(server.url, link.secret);
  const other = await server.submit(swept({ g: [1] }));
  expect([(await guest.points(id)).points.length, (await guest.get(`${id}.1`)).name]).toEqual([2, "Swept: g = 2"]);
  for (const refused of [() => guest.get(`${other}.0`), () => guest.retry(id), () => guest.workers()]) {
    await expect(refused()).rejects.toThrow();
  }
  using seen = observe(guest, `${id}.1`);
  await until(() => seen.frames.length);
  await server.runner.revoke(id, link.id);
  await until(() => seen.connections.includes("closed"));
});

test("what format 2 of the index stored still opens, and its sweep goes on", async () => {
  const data = unpacked("format-2-sweep.zip"),
    { id, x2 } = JSON.parse(Deno.readTextFileSync(join(data, "expected.json")));
  await using server = await serve([], { data });
  const { status, sweep } = await server.runner.get(id);
  expect([status, sweep.completed > 0 && sweep.completed < 4]).toEqual(["paused", true]);
  await server.runner.control(id, "resume");
  await reach(server.runner, id, "completed");
  expect(resultsIn(await server.runner.points(id))).toMatchObject(
    x2.map((value) => ({ x2: expect.closeTo(value, 8) })),
  );
});
