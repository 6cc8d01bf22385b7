// @ts-check
/** Runs a spec for a script, through the command line. */
import { resolve } from "node:path";
import { startCommandLine } from "./command_line.js";
import { exitOf, gather } from "./deno_process.js";

const OPTIONS = ["out", "threads", "backend", "signal"], BAD_INPUT = 2;

/** @type {(name: string, message: string, more?: object) => Error} */
const failure = (name, message, more) => Object.assign(new Error(message), { name }, more);

/** JSON would turn these into null, and the fault would then name a value that was never given. */
function refuseNonFinite(/** @type {string} */ key, /** @type {unknown} */ value) {
  if (typeof value !== "number" || Number.isFinite(value)) return value;
  throw failure("SpecError", `The spec has ${value} at "${key}"; give a finite number`);
}

/** @type {typeof import("./mod.d.ts").run} */
export const run = async (spec, options = {}) => {
  const { signal, ...flags } = options, isPath = typeof spec === "string";
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (unknown) throw failure("SpecError", `"${unknown}" is not an option of run; use one of ${OPTIONS.join(", ")}`);
  const input = isPath ? "" : JSON.stringify(spec ?? null, refuseNonFinite);
  const given = Object.entries(flags).flatMap(([name, value]) => value === undefined ? [] : `--${name}=${value}`);
  const aborted = (/** @type {object} */ more = {}) =>
    failure("AbortError", "The run was stopped by its signal", { cause: signal?.reason, ...more });
  if (signal?.aborted) throw aborted();

  const child = await startCommandLine(["run", isPath ? resolve(spec) : "-", "--json", ...given], "pipe", signal)
    .catch((error) => Promise.reject(signal?.aborted ? aborted() : error));
  const stdout = gather(child.stdout), stderr = gather(child.stderr);
  // A child that ends without reading says why itself.
  child.stdin?.on("error", () => {}).end(input);
  const status = await exitOf(child, signal);
  if (status === 0) return JSON.parse(stdout());

  const summary = stdout().endsWith("\n}\n") ? JSON.parse(stdout()) : undefined;
  if (signal?.aborted) throw aborted({ summary });
  const errors = stderr().match(/(?<=^error: ).*/gm)?.join("\n");
  if (status === BAD_INPUT) {
    // An object has no lines that its author could look up.
    throw failure("SpecError", (isPath ? errors : errors?.replaceAll(" (line 1):", ":")) ?? stderr());
  }
  throw failure("RunError", errors ?? `The run ended with status ${status}:\n${stderr().slice(-2000)}`, { summary });
};
