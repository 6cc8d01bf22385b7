/** Kills runs at random moments. The suite does it a few times, and `deno task soak` many. */
import { deepStrictEqual } from "node:assert";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { randomStream } from "../../core/numerics/random.ts";
import { fingerprint } from "./folders.ts";
import { freshPath, runCli, sleep, specFile, startCli } from "./processes.ts";
import { reach, serve } from "./server.ts";
import { cube, results, stirred } from "./specs.ts";

const SPEC = stirred(24_000, { grid: cube(2, 96), output: { seriesEvery: 0.01, framesEvery: 0.2 } });
const OFTEN = ["--checkpoint-seconds", 0.05];

let reference;
async function checkAgainstWhole(summary, folder) {
  const whole = await (reference ??= runCli(SPEC));
  deepStrictEqual(results(summary), results(whole));
  deepStrictEqual(fingerprint(folder), fingerprint(whole.out));
}

/** Returns how many runs it took to land that many kills. */
export async function killCommandLine(kills, seed) {
  const random = randomStream(seed);
  let runs = 0;
  for (; kills > 0; runs++) {
    const out = freshPath();
    while (true) {
      const begun = existsSync(join(out, "spec.json"));
      const process = startCli([
        ...begun ? ["resume", out] : ["run", specFile(SPEC), "--out", out],
        "--json",
        ...OFTEN,
      ]);
      if (kills > 0) sleep(150 + 600 * random()).then(() => process.kill("SIGKILL"));
      const result = await process.done;
      if (result.signal !== "SIGKILL") {
        if (result.code) throw new Error(result.stderr);
        await checkAgainstWhole(result.json(), out);
        break;
      }
      kills--;
    }
  }
  return runs;
}

/** Kills the server, and half of the time its solvers too, as a power cut would. Returns how many runs it accepted. */
export async function killServer(kills, seed) {
  const random = randomStream(seed), accepted = [], data = freshPath();
  for (; kills > 0; kills--) {
    const server = await serve(OFTEN, { data });
    const submitting = kills % 2 ? server.submit(SPEC).then((id) => accepted.push(id), () => {}) : undefined;
    await sleep(1200 * random() ** 1.5);
    const solvers = random() < 0.5 ? server.solvers() : [];
    const killed = server.kill("SIGKILL");
    for (const pid of solvers) {
      try {
        Deno.kill(pid, "SIGKILL");
      } catch {
        // It has just finished its run.
      }
    }
    await Promise.all([killed, submitting]);
  }
  await using server = await serve([], { data });
  for (const id of accepted) {
    await checkAgainstWhole(await reach(server.runner, id, "completed", 300), join(data, "runs", id));
  }
  return accepted.length;
}
