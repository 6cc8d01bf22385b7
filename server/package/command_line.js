// @ts-check
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { denoBinary } from "./deno_process.js";
import { isUnderNodeModules, workingCopy } from "./working_copy.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/**
 * Starts what `deno task cli` starts, but in the caller's working directory.
 * @param {string[]} args
 * @param {"inherit" | "pipe"} stdio
 * @param {AbortSignal} [stop] Gives up a first start's preparations.
 */
export async function startCommandLine(args, stdio, stop) {
  const deno = denoBinary(), installed = isUnderNodeModules(ROOT);
  const project = installed ? await workingCopy(ROOT, deno, stop) : ROOT, config = join(project, "deno.json");
  /** @type {string[]} */
  const [, ...task] = JSON.parse(readFileSync(config, "utf8")).tasks.cli.split(" ");
  const script = join(project, task[task.length - 1]);
  return spawn(deno, [...task.slice(0, -1), `--config=${config}`, script, ...args], {
    stdio,
    // A package manager further up may have left another folder in INIT_CWD.
    env: { ...process.env, INIT_CWD: process.cwd(), COLDCLOUD_INSTALLED: installed ? "1" : "" },
  });
}
