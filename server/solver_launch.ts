import { wrap } from "comlink";
import { dirname, join } from "node:path";
import type { Plan } from "../core/run/model.ts";
import type { Audience, Job } from "../workers/solver.ts";
import { INTERRUPTED, linkSolver, type SolverApi, type SolverLink } from "../workers/solver_entry.ts";
import { PROJECT, SOLVER_BUNDLE } from "./build_cache.ts";
import { processChannel } from "./process_channel.ts";

/**
 * Deno checks every WebAssembly load and store in code, where browsers use guard pages at no cost. The only wasm that
 * runs here is the project's own kernels, whose native twins have no checks either. The other flags shorten the start.
 * All are the same as in the tasks, as Deno's cache of compiled code holds for one set of flags.
 */
const V8_FLAGS = "--v8-flags=--no-wasm-bounds-checks,--no-lazy,--min-semi-space-size=8";

/** A solver reads the code and its own folder, writes only that folder, and has no network and no subprocesses. */
function permissions(folder: string, { library }: Job): string[] {
  const bundle = Deno.env.get(SOLVER_BUNDLE);
  const list = (...paths: string[]) => paths.map((path) => path.replaceAll(",", ",,")).join(",");
  return [
    `--allow-read=${list(join(PROJECT, "core"), join(PROJECT, "workers"), ...bundle ? [dirname(bundle)] : [], folder)}`,
    `--allow-write=${list(folder)}`,
    "--allow-sys=cpus,hostname,systemMemoryInfo",
    ...library ? ["--allow-ffi"] : [],
  ];
}

function causeOfDeath({ signal, code }: Deno.CommandStatus, lastWords: string): string {
  if (signal === "SIGINT" || signal === "SIGTERM") return INTERRUPTED;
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

function startProcess(scope: string, job: Job) {
  const child = new Deno.Command(Deno.execPath(), {
    args: [
      ...["run", "--quiet", "--no-prompt", V8_FLAGS, `--config=${join(PROJECT, "deno.json")}`],
      ...permissions(scope, job),
      Deno.env.get(SOLVER_BUNDLE) ?? join(PROJECT, "server", "solver_process.ts"),
      // Only so that a list of processes shows which run this is.
      scope,
    ],
    env: { NO_COLOR: "1", COLDCLOUD_TOKEN: "", COLDCLOUD_NATS: "" },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const channel = processChannel(child.stdout, child.stdin);
  const died = Promise.all([child.status, tailOf(child.stderr), channel.ended]).then(([status, words]) =>
    causeOfDeath(status, words)
  );
  return { solver: wrap<SolverApi<SolverSource>>(channel.endpoint), died, close: channel.close, runs: 0 };
}

type SolverProcess = ReturnType<typeof startProcess>;

export interface SolverSource {
  folder: string;
  /** Its outputs only wait there to be sent on. */
  spooled?: boolean;
  /** The folder around it, if the runs in that may follow one another in one process. */
  sharedScope?: string;
}

/** A process gives back its memory only when it ends, so only small runs share one, and only so many. */
const LARGEST_SHARING_BYTES = 50e6, MOST_RUNS = 100, IDLE_MILLISECONDS = 3000;

/** Starts solvers in processes of their own. Starting one takes longer than a small run, so those may share. */
export class SolverProcesses {
  readonly #idle = new Map<SolverProcess, { kind: string; timer: ReturnType<typeof setTimeout> }>();

  launch(source: SolverSource, { outline }: Plan, job: Job, audience: Audience): SolverLink {
    const shared = outline.memoryBytes <= LARGEST_SHARING_BYTES ? source.sharedScope : undefined;
    const kind = JSON.stringify([shared, job.library]);
    let process = [...this.#idle].find(([, idle]) => idle.kind === kind)?.[0];
    if (process) this.#release(process);
    else {
      const started = process = startProcess(shared ?? source.folder, job);
      started.died.then(() => this.#release(started));
    }
    let endedWell = false;
    const link = linkSolver(process.solver, [source, job, audience], process.died, () => {
      if (!shared || !endedWell || ++process.runs >= MOST_RUNS) return void process.close();
      const timer = setTimeout(() => (this.#release(process), process.close()), IDLE_MILLISECONDS);
      this.#idle.set(process, { kind, timer });
    });
    return { ...link, next: () => link.next().then((update) => (endedWell = update.last, update)) };
  }

  #release(process: SolverProcess): void {
    clearTimeout(this.#idle.get(process)?.timer);
    this.#idle.delete(process);
  }

  /** Ends those that have no run. */
  async close(): Promise<void> {
    await Promise.all([...this.#idle.keys()].map((process) => (process.close(), process.died)));
  }
}
