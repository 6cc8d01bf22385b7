import { wrap } from "comlink";
import { join } from "node:path";
import type { Audience, Job } from "../workers/solver.ts";
import { linkSolver, type SolverApi, type SolverLink } from "../workers/solver_entry.ts";
import { PROJECT } from "./build_cache.ts";
import { processChannel } from "./process_channel.ts";

/**
 * Deno checks every WebAssembly load and store in code, where browsers use guard pages at no cost. The only wasm that
 * runs here is the project's own kernels, whose native twins have no checks either.
 */
const UNCHECKED_WASM = "--v8-flags=--no-wasm-bounds-checks";

/** A solver reads the code and its own folder, writes only that folder, and has no network and no subprocesses. */
function permissions(folder: string, { library }: Job): string[] {
  const list = (...paths: string[]) => paths.map((path) => path.replaceAll(",", ",,")).join(",");
  return [
    `--allow-read=${list(join(PROJECT, "core"), join(PROJECT, "workers"), folder)}`,
    `--allow-write=${list(folder)}`,
    "--allow-sys=cpus,hostname,systemMemoryInfo",
    ...library ? ["--allow-ffi"] : [],
  ];
}

function causeOfDeath({ signal, code }: Deno.CommandStatus, lastWords: string): string {
  const remedy = "resume to go on from its last checkpoint";
  if (signal === "SIGKILL" || /out of memory/i.test(lastWords)) {
    return `The solver was killed (${
      signal ?? `status ${code}`
    }), most likely for lack of memory; free some and ${remedy}`;
  }
  const words = lastWords.match(/^error: (.*)$/m)?.[1];
  return `The solver crashed (${signal ?? `status ${code}`}${words ? `: ${words}` : ""}); ${remedy}`;
}

async function tailOf(stream: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<string> {
  let text = "";
  for await (const piece of stream.pipeThrough(new TextDecoderStream())) text = (text + piece).slice(-4000);
  return text;
}

export function launchSolver(folder: string, job: Job, audience: Audience): SolverLink {
  const child = new Deno.Command(Deno.execPath(), {
    args: [
      ...["run", "--quiet", "--no-prompt", UNCHECKED_WASM, `--config=${join(PROJECT, "deno.json")}`],
      ...permissions(folder, job),
      join(PROJECT, "server", "solver_process.ts"),
      // Only so that a list of processes shows which run this is.
      folder,
    ],
    env: { NO_COLOR: "1", COLDCLOUD_TOKEN: "" },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const channel = processChannel(child.stdout, child.stdin);
  const died = Promise.all([child.status, tailOf(child.stderr), channel.ended]).then(([status, words]) =>
    causeOfDeath(status, words)
  );
  return linkSolver(wrap<SolverApi<string>>(channel.endpoint), [folder, job, audience], died, channel.close);
}
