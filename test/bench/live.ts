/** Benchmarks of watching. All traffic stays on loopback, and each lasts a fixed time. */
import { RemoteRunner } from "../../workers/remote_runner.ts";
import { CHROMIUM, launchBrowser, openPage } from "../support/browser.ts";
import { memoryOf, PROJECT, sleep, until } from "../support/processes.ts";
import { rawRequest, relay, UPGRADE } from "../support/raw_http.ts";
import { observe, reach, serve, TOKEN } from "../support/server.ts";
import { cube, quench, stirred } from "../support/specs.ts";
import { figure, geometricMean, median, mustAgree, percentile, printTable, race, skip } from "./measure.ts";
import { fftw } from "./peers.ts";
import { label, SIZES } from "./solver.ts";

const AS_OWNER = { authorization: `Bearer ${TOKEN}` };
const STIRRER = Deno.readTextFileSync(`${PROJECT}/core/presets/stirrer.jsonc`);
/** The gallery's 256² run, made to last. */
const LONG_STIRRER = STIRRER.replace(
  /"duration": \d+(.*)"framesEvery": [\d.]+/,
  '"duration": 2000$1"framesEvery": 5, "seriesEvery": 0.2',
);

export async function browser() {
  if (!CHROMIUM) return skip("the browser", "it needs Chromium");
  await using server = await serve(), chromium = await launchBrowser();
  const rows = [], ratios = [];
  for (const [dimensions, points, steps] of SIZES) {
    let answer;
    const inPage = async () => {
      await using page = await openPage(chromium, undefined, { reducedMotion: "reduce" });
      await page.addInitScript(() => Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 }));
      await page.goto(server.link);
      await page.runHere(quench(dimensions, points, steps, { name: "Quench" }));
      await page.becomes("completed");
      answer = Number(await page.locator("dt:text-is('potentialEnergy') + dd").getAttribute("data-value"));
      return 1000 * Number(await page.locator("[data-seconds]").getAttribute("data-seconds")) / steps;
    };
    const inC = async () => {
      const { msPerStep, potentialEnergy } = await fftw(dimensions, points, steps, 1);
      mustAgree("The page's potential energy", answer, potentialEnergy, 1e-9);
      return msPerStep;
    };
    const ms = await race({ page: inPage, c: fftw && inC });
    ratios.push(ms.c / ms.page);
    rows.push([label(dimensions, points), ...[ms.c, ms.page, ms.c / ms.page].map(figure)]);
  }
  rows.push(["geometric mean", "", "", figure(geometricMean(ratios))]);
  printTable("Milliseconds per step in Chromium, one thread, drawing live", [
    "grid",
    "C on FFTW",
    "page",
    "page's speed over C",
  ], rows);

  await using page = await openPage(chromium, server.link);
  await page.press("Run here: Stirred condensate");
  await until(async () => await page.shownTime() > 1);
  const { times, gaps } = await page.evaluate(() =>
    new Promise((resolve) => {
      const times = new Set(), gaps = [], began = performance.now();
      const tick = (before) => () => {
        const now = performance.now();
        gaps.push(now - before);
        times.add(document.querySelector(".clock").textContent);
        if (now - began < 6000) requestAnimationFrame(tick(now));
        else resolve({ times: times.size, gaps });
      };
      requestAnimationFrame(tick(began));
    })
  );
  printTable("The 256² stirrer in Chromium", ["new frames drawn per second", "longest wait for the page, ms"], [
    [times / 6, Math.max(...gaps)].map(figure),
  ]);
}

/** Counts frames without unpacking them, so that the viewers cost the machine little. */
function countingViewer(server, id) {
  const socket = new WebSocket(`${server.url.replace("http", "ws")}/api/runs/${id}/live`, { headers: AS_OWNER });
  const seen = { delays: [], bytes: 0, close: () => socket.close() }, acknowledge = () => socket.send('{"type":"ack"}');
  Object.assign(socket, { binaryType: "arraybuffer", onopen: acknowledge });
  socket.onmessage = ({ data }) => {
    seen.bytes += data.byteLength ?? data.length;
    if (typeof data === "string") return;
    const header = new TextDecoder().decode(new Uint8Array(data, 4, new DataView(data).getUint32(0, true)));
    seen.delays.push(Date.now() - JSON.parse(header).takenAt);
    acknowledge();
  };
  return seen;
}

export async function viewers() {
  await using server = await serve(["--threads", 1]);
  const id = await server.runner.submit(LONG_STIRRER), SECONDS = 10;
  await reach(server.runner, id, ({ progress }) => progress?.time > 12);
  const measure = async (watchers = []) => {
    await sleep(1500);
    for (const seen of watchers) Object.assign(seen, { delays: [], bytes: 0 });
    const [before, began] = [await server.runner.get(id), performance.now()];
    await sleep(1000 * SECONDS);
    return ((await server.runner.get(id)).progress.steps - before.progress.steps) / (performance.now() - began);
  };
  const alone = [await measure(), await measure()], memory = [memoryOf(server.pid)];
  const stalled = await Promise.all(
    Array.from({ length: 20 }, () => rawRequest(server.port, `/api/runs/${id}/live`, { ...UPGRADE, ...AS_OWNER })),
  );
  const watchers = Array.from({ length: 180 }, () => countingViewer(server, id)), watched = [];
  for (let round = 0; round < 6; round++) {
    watched.push(await measure(watchers));
    memory.push(memoryOf(server.pid));
  }
  const row = [
    Math.min(...watchers.map(({ delays }) => delays.length)) / SECONDS,
    percentile(watchers.flatMap(({ delays }) => delays), 0.95),
    median(watchers.map(({ bytes }) => bytes)) / SECONDS / 1e6,
  ];
  for (const seen of [...watchers, ...stalled.map(({ connection }) => connection)]) seen.close();
  alone.push(await measure(), await measure());
  printTable(
    "200 viewers of the 256² stirrer, 20 of them stalled",
    [
      "frames per second, worst viewer",
      "delay in ms, 95th percentile",
      "MB/s each",
      "solver's loss, %",
      "server's MB, before and every 11 s",
    ],
    [[
      ...row.map(figure),
      figure(100 - 100 * geometricMean(watched) / geometricMean(alone)),
      memory.map((bytes) => figure(bytes / 1e6)).join(", "),
    ]],
  );

  using line = relay(server.port, 125_000);
  using slow = observe(new RemoteRunner(line.url, TOKEN), id);
  await sleep(6000);
  const before = slow.frames.length;
  await sleep(1000 * SECONDS);
  const last = slow.frames.at(-1);
  printTable("The same run over 1 Mbit/s", ["frames per second", "points a side"], [[
    figure((slow.frames.length - before) / SECONDS),
    last.axes[0].points,
  ]]);
}

export async function controls() {
  await using server = await serve();
  const id = await server.runner.submit(LONG_STIRRER), times = { pause: [], resume: [], cancel: [] };
  using seen = observe(server.runner, id);
  for (const action of [...Array(9).fill(["pause", "resume"]).flat(), "cancel"]) {
    await until(() => seen.status?.progress?.time > 0);
    await sleep(300);
    const began = performance.now(), status = { pause: "paused", resume: "running", cancel: "cancelled" }[action];
    await server.runner.control(id, action);
    while (seen.status.status !== status) await sleep(1);
    times[action].push(performance.now() - began);
  }
  printTable("Milliseconds until a viewer sees the new status, 256²", Object.keys(times), [
    Object.values(times).map((each) => figure(median(each))),
  ]);
}

export async function longRun() {
  await using server = await serve();
  const id = await server.submit(
    stirred(1e6, { grid: cube(2, 32), interaction: 5, output: { seriesEvery: 0.002, framesEvery: 0.2 } }),
  );
  using seen = observe(server.runner, id);
  const memory = [];
  for (const share of [0.2, 0.4, 0.6, 0.8, 0.99]) {
    await until(
      () => (seen.messages.length = seen.frames.length = 0, seen.status?.progress?.fraction >= share),
      "progress",
      600,
    );
    memory.push([server.pid, ...server.solvers()].map((pid) => figure(memoryOf(pid) / 1e6)).join(" + "));
  }
  const { diskBytes } = await reach(server.runner, id, "completed");
  printTable("MB of memory, server + solver, over a million samples and 10,000 frames", [
    "20%",
    "40%",
    "60%",
    "80%",
    "99%",
  ], [
    memory,
  ]);
  await server.kill();
  await using again = await serve([], server);
  const began = performance.now(), opened = countingViewer(again, id);
  await until(() => opened.delays.length);
  const seconds = (performance.now() - began) / 1000;
  await sleep(500);
  opened.close();
  printTable("Opening that run after a restart", ["MB stored", "MB sent", "seconds"], [
    [diskBytes / 1e6, opened.bytes / 1e6, seconds].map(figure),
  ]);
}
