import { nkeys } from "@nats-io/transport-node";
import { join } from "node:path";
import { expect, test } from "vitest";
import { planSweep } from "../../core/models/sweep_plan.ts";
import { Bus } from "../../server/cluster/bus.ts";
import { Fenced, JobLog } from "../../server/cluster/job_log.ts";
import { readTicket } from "../../server/cluster/offers.ts";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { loopbackCertificate, OPENSSL } from "../support/certificate.ts";
import { leftIn, NATS, natsServer, worker } from "../support/cluster.ts";
import { fingerprint, newFolder, work } from "../support/folders.ts";
import { describeWith } from "../support/needs.ts";
import { cli, specFile, until } from "../support/processes.ts";
import { observe, reach, serve } from "../support/server.ts";
import { cube, endless, quench, results, stirred, swept } from "../support/specs.ts";

const onCluster = (nats, ...more) => ["--nats", nats.url, "--workers", 0, "--lease-seconds", 3, ...more];

async function local(spec) {
  const folder = await newFolder(spec);
  return { results: results(await work(folder)), outputs: fingerprint(folder.path) };
}

function stored(...path) {
  const folder = new RunFolder(join(...path));
  return { results: results(folder.summary()), outputs: fingerprint(folder.path) };
}

const busOf = ({ url }) => Bus.open({ urls: [new URL(url)] }, () => {});

const legsOf = (server, id) => new RunFolder(join(server.data, "runs", id)).provenance().legs;

describeWith("nats-server", NATS, "a cluster", () => {
  test(
    "200 points end once each and as they do locally, though workers are killed and frozen, and NATS and the server restart",
    async () => {
      await using parts = new AsyncDisposableStack();
      let nats = await natsServer(), server = await serve(onCluster(nats));
      parts.defer(() => nats.kill());
      parts.defer(() => server.kill());
      const [killed, frozen] = (await Promise.all(["killed", "frozen", "steady"].map((name) => worker(nats.url, name))))
        .map((each) => parts.use(each));
      const spec = swept({ g: { from: 1, to: 10, count: 10 }, s: { from: 0.1, to: 1, count: 4, scale: "log" } }, 5);
      const id = await server.submit(spec), folder = join(server.data, "runs", id);
      const soFar = async () => (await server.runner.get(id)).sweep.completed;
      const completed = (count) => reach(server.runner, id, ({ sweep }) => sweep.completed >= count);
      const bus = parts.adopt(await busOf(nats), (bus) => bus.close());
      /** Returns the point that it has. */
      const freezeAtWork = (one) =>
        until(async () => {
          one.freeze();
          // What it had sent before it stopped has arrived by the time the others have done a few more.
          await completed(await soFar() + 3);
          for (const { index } of (await server.runner.points(id)).points) {
            const ticket = readTicket(new RunFolder(join(folder, "points", String(index))));
            const last = ticket && await new JobLog(bus, ticket.job).last();
            if (last?.standing.holder?.worker.name === one.name) return `${id}.${index}`;
          }
          one.thaw();
          await completed(await soFar() + 2);
        });

      await completed(5);
      const lost = await freezeAtWork(killed), overslept = await freezeAtWork(frozen);
      await killed.crash();
      await nats.kill();
      nats = await natsServer(nats);
      await completed(await soFar() + 3);
      await server.kill("SIGKILL");
      server = await serve(onCluster(nats), server);
      expect(await soFar()).toBeLessThan(200);
      for (const point of [lost, overslept]) {
        expect((await reach(server.runner, point, "completed")).worker).toBe("steady");
      }
      frozen.thaw();
      await until(() => frozen.output.stderr.includes(`Run ${overslept}: no longer this worker's`));
      await reach(server.runner, id, "completed", 120);

      const records = Deno.readTextFileSync(join(folder, "points.jsonl")).trim().split("\n").map((line) =>
        JSON.parse(line)
      );
      expect(records.map(({ index }) => index).sort((a, b) => a - b)).toEqual([...Array(200).keys()]);
      const plan = planSweep(spec);
      for (const { index, results } of records) {
        const wanted = await local(plan.point(index).spec);
        expect(stored(folder, "points", String(index))).toEqual(wanted);
        expect(results).toMatchObject(wanted.results[0].observables);
      }
      await until(async () => await leftIn(nats) === 0);
    },
    240_000,
  );

  test("a lost worker's run goes on from its checkpoint with its steering, and the worker cannot write when it wakes", async () => {
    await using nats = await natsServer(), server = await serve(onCluster(nats, "--checkpoint-seconds", 0.2));
    await using first = await worker(nats.url, "first");
    const id = await server.submit(stirred(100_000, { output: { seriesEvery: 0.1, framesEvery: 10 } }));
    using seen = observe(server.runner, id);
    await first.inchUntil(async () => (await server.runner.get(id)).progress?.stage === 1);
    seen.send({ type: "steer", parameters: { g: 60 } });
    const folder = new RunFolder(join(server.data, "runs", id)), newest = () => folder.checkpoints()[0];
    await first.inchUntil(async () => (await server.runner.get(id)).steered.g === 60);
    const before = newest();
    await first.inchUntil(async () => await server.runner.get(id) && newest() !== before);
    first.freeze();
    await reach(server.runner, id, "queued");
    await using _second = await worker(nats.url, "second");
    await reach(server.runner, id, ({ worker, status }) => worker === "second" && status === "running");
    first.thaw();
    await until(() => first.output.stderr.includes("no longer this worker's"));
    expect(await reach(server.runner, id, "completed")).toMatchObject({ worker: "second", steered: { g: 60 } });
    expect(legsOf(server, id).map(({ from }) => from?.time > 0)).toEqual([false, true]);
    expect(stored(server.data, "runs", id)).toEqual(await local(await server.runner.spec(id)));
  });

  test("JetStream takes an entry only from whoever wrote the last, and none once the log is gone", async () => {
    await using nats = await natsServer();
    const bus = await busOf(nats), standing = { files: {}, losses: 0 };
    const log = new JobLog(bus, "a"), opened = await log.append(0, standing);
    await new JobLog(bus, "b").append(0, standing);
    const claimed = await log.append(opened, { ...standing, losses: 1 });
    await expect(log.append(opened, standing)).rejects.toThrow(Fenced);
    await log.trim(claimed);
    expect(await log.after(0)).toMatchObject({ sequence: claimed, standing: { losses: 1 } });
    await log.trim();
    await expect(log.append(claimed, standing)).rejects.toThrow(Fenced);
    await bus.close();
  });

  test("a job is taken over from a silent holder even if NATS has lost count of its deliveries, but not for ever", async () => {
    await using nats = await natsServer(), server = await serve(onCluster(nats, "--lease-seconds", 1));
    const bus = await busOf(nats), ids = [];
    for (const losses of [0, 4]) {
      const id = ids[ids.length] = await server.submit(stirred(1));
      const { job, saved } = await until(() => readTicket(new RunFolder(join(server.data, "runs", id))));
      const holder = { token: "gone", worker: { id: "gone", name: "gone" }, delivery: 99 };
      await new JobLog(bus, job).append(saved, { holder, files: {}, losses });
    }
    await bus.close();
    await using _heir = await worker(nats.url, "heir");
    expect((await reach(server.runner, ids[0], "completed")).worker).toBe("heir");
    expect((await reach(server.runner, ids[1], "failed")).error).toMatch(/5 workers in a row were lost/);
  });

  test("on SIGTERM a checkpoint of 100 MB changes hands, to a worker with room for it, while the server is away", async () => {
    await using nats = await natsServer();
    await using server = await serve(onCluster(nats, "--lease-seconds", 60)),
      small = await worker(nats.url, "small", ["--memory", "50MB"]);
    await until(async () => (await server.runner.workers()).length);
    const spec = quench(2, 2560, 40, { interaction: 1, output: { fields: [], seriesEvery: 0.01 } }),
      id = await server.submit(spec);
    expect((await server.runner.get(id)).warnings[0]).toMatch(/waits for a worker with \d+ MB.* has 50 MB/);
    await using first = await worker(nats.url, "first");
    await reach(server.runner, id, ({ progress }) => progress?.steps > 0);
    const [stopped] = await Promise.all([first.kill(), server.kill()]);
    expect(stopped).toMatchObject({ code: 0, stderr: expect.stringContaining("handed back") });
    expect([...Deno.readDirSync(first.scratch)]).toEqual([]);
    await using second = await worker(nats.url, "second");
    const wanted = await local(spec);
    await until(() => second.output.stderr.includes(": done"));

    await using again = await serve(onCluster(nats), server);
    await reach(again.runner, id, "completed");
    expect(stored(server.data, "runs", id)).toEqual(wanted);
    expect(legsOf(server, id).map(({ from }) => from?.time > 0 && from.time < 0.04)).toEqual([false, true]);
    const sizes = new RunFolder(join(server.data, "runs", id)).checkpoints().map((path) => Deno.statSync(path).size);
    expect(sizes.map((bytes) => bytes > 100e6)).toEqual([true, true]);
    expect(small.output.stderr).not.toContain("Working on");
  });

  test("a server's own slots join in, and its runs go on when NATS comes back empty", async () => {
    await using nats = await natsServer(),
      server = await serve(onCluster(nats, "--workers", 1, "--checkpoint-seconds", 0.1));
    const id = await server.submit(endless({ grid: cube(2, 32) }));
    await until(() => new RunFolder(join(server.data, "runs", id)).checkpoints().length > 1);
    await nats.kill("SIGKILL");
    await using _empty = await natsServer({ port: nats.port });
    await until(() => legsOf(server, id)[1]?.from.time > 0);
    await reach(server.runner, id, "running");
    await server.runner.remove(id);
    expect((await server.kill()).code).toBe(0);
  });

  test("a NATS that is missing, has no JetStream or wants a password says so, and the password is never shown", async () => {
    await using plain = await natsServer({ flags: [] }),
      guarded = await natsServer({ flags: ["-js", "--user", "lab", "--pass", "s3cr/t"] });
    const join = (url) => cli(["worker", "--nats", url]),
      withPassword = (password) => guarded.url.replace("//", `//lab:${password}@`);
    const refusals = await Promise.all([plain.url, withPassword("wr0ng"), "http://lab:wr0ng@127.0.0.1"].map(join));
    await plain.kill();
    refusals.push(await join(plain.url), await cli(["serve", "--workers", 0]));
    const causes = [
      /start it with -js/,
      /Authorization.*check the user/,
      /not a URL of NATS/,
      /nats-server is running/,
      /nothing would run/,
    ];
    expect(refusals.map(({ stderr }) => stderr)).toEqual(causes.map((cause) => expect.stringMatching(cause)));
    expect(refusals.map(({ code, stderr }) => [code, stderr.includes("wr0ng")])).toEqual(
      [2, 1, 2, 1, 2].map((code) => [code, false]),
    );
    await using _admitted = await worker(withPassword("s3cr%2Ft"), "admitted");
  });
});

describeWith("nats-server and openssl", NATS && OPENSSL, "a cluster with TLS", () => {
  test("both sides show certificates, and an NKey logs in", async () => {
    const [own, client] = await Promise.all([loopbackCertificate(), loopbackCertificate()]), user = nkeys.createUser();
    const config = specFile(
      `tls { cert_file: "${own.cert}", key_file: "${own.key}", ca_file: "${client.cert}", verify: true }
       authorization { users = [{ nkey: ${user.getPublicKey()} }] }`,
      ".conf",
    );
    await using nats = await natsServer({ flags: ["-js", "-c", config] });
    const url = nats.url.replace("nats:", "tls:"), trust = ["--nats-ca", own.cert];
    const identity = [
      "--nats-cert",
      client.cert,
      "--nats-key",
      client.key,
      "--nats-creds",
      specFile(user.getSeed(), ".nk"),
    ];
    expect(await cli(["worker", "--nats", url, ...identity])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("check --nats-ca"),
    });
    await using server = await serve(["--nats", url, "--workers", 0, ...trust, ...identity]);
    await using _remote = await worker(url, "remote", [...trust, ...identity]);
    const id = await server.submit(stirred(10, { grid: cube(2, 256), stages: [{ task: "ground", tolerance: 0.1 }] }));
    expect((await reach(server.runner, id, "completed")).worker).toBe("remote");
  });
});
