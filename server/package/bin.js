#!/usr/bin/env node
// @ts-check
/** The installed command `coldcloud`. */
import { constants } from "node:os";
import process from "node:process";
import { startCommandLine } from "./command_line.js";
import { exitOf, InstallError } from "./deno_process.js";

const stop = new AbortController();
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => stop.abort(signal));

try {
  process.exitCode = await exitOf(await startCommandLine(process.argv.slice(2), "inherit", stop.signal), stop.signal);
} catch (error) {
  if (error === "SIGINT" || error === "SIGTERM") process.exit(128 + constants.signals[error]);
  if (!(error instanceof InstallError)) throw error;
  process.stderr.write(`error: ${error.message}\n`);
  process.exitCode = 1;
}
