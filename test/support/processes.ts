/** The product as a user starts it: through `deno task`'s own command line, in a process of its own. */
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));

/** Without `deno task` itself in between, so that signals and measurements reach the right process. */
export const CLI = JSON.parse(Deno.readTextFileSync(join(PROJECT, "deno.json"))).tasks.cli.split(" ").slice(1);

const scratch = mkdtempSync(join(Deno.env.get("COLDCLOUD_TEST_SCRATCH") ?? tmpdir(), "coldcloud-"));
let names = 0;
addEventListener("unload", () => Deno.removeSync(scratch, { recursive: true }));

/** A path that does not exist yet. */
export const freshPath = (ending = "") => join(scratch, `${++names}${ending}`);

export function specFile(spec, ending = ".json") {
  const path = freshPath(ending);
  if (spec instanceof Uint8Array) Deno.writeFileSync(path, spec);
  else Deno.writeTextFileSync(path, typeof spec === "string" ? spec : JSON.stringify(spec));
  return path;
}

export function start(command, args, env = {}, cwd = PROJECT) {
  const began = performance.now();
  const child = new Deno.Command(command, {
    ...{ args: args.map(String), cwd, env: { NO_COLOR: "1", INIT_CWD: scratch, ...env } },
    ...{ stdin: "null", stdout: "piped", stderr: "piped" },
  }).spawn();
  const output = { stdout: "", stderr: "" };
  const collect = async (name) => {
    for await (const text of child[name].pipeThrough(new TextDecoderStream())) output[name] += text;
  };
  const done = Promise.all([child.status, collect("stdout"), collect("stderr")]).then(([{ code, signal }]) => ({
    ...{ code, signal, ...output, seconds: (performance.now() - began) / 1000 },
    json: () => JSON.parse(output.stdout),
  }));
  const kill = (signal = "SIGTERM") => {
    try {
      child.kill(signal);
    } catch {
      // It has ended by itself.
    }
    return done;
  };
  return { pid: child.pid, output, done, kill };
}

export const startCli = (args, env?) => start(Deno.execPath(), [...CLI, ...args], env);
export const cli = (args, env?) => startCli(args, env).done;

/** Runs a spec into a new folder, and returns its summary with the folder. */
export async function runCli(spec, flags = [], env?) {
  const out = freshPath(), result = await cli(["run", specFile(spec), "--json", "--out", out, ...flags], env);
  if (result.code) throw new Error(`cli run ended with ${result.code}: ${result.stderr}`);
  return { ...result.json(), out, wallSeconds: result.seconds };
}

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Polls until `look` gives something truthy, and returns that. */
export async function until(look, what = String(look), seconds = 60) {
  for (const began = Date.now(); Date.now() - began < 1000 * seconds; await sleep(15)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Waited ${seconds} s in vain for ${what}`);
}

export async function succeeds(command, args) {
  try {
    return (await start(command, args).done).code === 0;
  } catch {
    return false;
  }
}

/** A Python that has these modules. The system's comes first, as one on the PATH may be a slow wrapper. */
export async function pythonWith(...modules) {
  for (const python of [Deno.env.get("PYTHON"), "/usr/bin/python3", "python3"].filter(Boolean)) {
    if (await succeeds(python, ["-c", `import ${modules}`])) return python;
  }
}

export const HAS_PROC = Deno.build.os === "linux";

/** A field of /proc/PID/status, in bytes. */
export function memoryOf(pid, field = "VmRSS") {
  return 1024 * Number(Deno.readTextFileSync(`/proc/${pid}/status`).match(new RegExp(`${field}:\\s+(\\d+)`))?.[1]);
}

export function childrenOf(pid) {
  if (!HAS_PROC) return [];
  return [...Deno.readDirSync(`/proc/${pid}/task`)].flatMap(({ name }) => {
    try {
      return Deno.readTextFileSync(`/proc/${pid}/task/${name}/children`).split(" ").filter(Boolean).map(Number);
    } catch {
      return [];
    }
  });
}
