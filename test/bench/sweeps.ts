import { NATS, natsServer, worker } from "../support/cluster.ts";
import { runCli, sleep } from "../support/processes.ts";
import { serve } from "../support/server.ts";
import { quench, swept } from "../support/specs.ts";
import { figure, printTable, race, skip } from "./measure.ts";

/** From submitting to the last point's being recorded, on a server with these workers or, with none, its own queue. */
async function secondsFor(spec, workers) {
  await using parts = new AsyncDisposableStack();
  const nats = workers && parts.use(await natsServer());
  const server = parts.use(await serve(nats ? ["--nats", nats.url, "--workers", 0] : []));
  for (let n = 0; n < workers; n++) parts.use(await worker(nats.url, `worker ${n}`));
  const began = performance.now(), id = await server.submit(spec);
  for (let run; (run = await server.runner.get(id)).status !== "completed"; await sleep(100)) {
    if (run.error) throw new Error(run.error);
  }
  return (performance.now() - began) / 1000;
}

export async function workers() {
  if (!NATS) return skip("workers", "it needs nats-server");
  const sweep = { parameters: { g: { from: 10, to: 100, count: 24 } } };
  const spec = quench(2, 128, 15_000, { parameters: { g: 1 }, interaction: "g", output: { framesEvery: 5 }, sweep });
  const times = await race({ one: () => secondsFor(spec, 1), two: () => secondsFor(spec, 2) });
  printTable("24 runs of 15,000 steps on 128²", ["one worker, s", "two, s", "gain"], [
    [times.one, times.two, times.one / times.two].map(figure),
  ]);
}

export async function tinyRuns() {
  const ways = {
      "command line": async (spec) => (await runCli(spec)).wallSeconds,
      "server": (spec) => secondsFor(spec, 0),
      ...NATS && { "two workers on NATS": (spec) => secondsFor(spec, 2) },
    },
    rows = [];
  for (const [way, seconds] of Object.entries(ways)) {
    const perRun = (count) => async () => 1000 * await seconds(swept({}, count)) / count;
    const { few, many } = await race({ few: perRun(100), many: perRun(1000) });
    rows.push([way, ...[few, many, many / few].map(figure)]);
  }
  printTable("Sweeps of tiny runs, ms a run", ["", "100 runs", "1000 runs", "ratio"], rows);
}
