/** `deno task bench [NAME...]`. docs/benchmarks.md has the method and the figures. */
import { cpus } from "node:os";
import { bases, growth, stencil } from "./bases.ts";
import { gradient } from "./control.ts";
import { browser, controls, longRun, viewers } from "./live.ts";
import { terms } from "./laboratory.ts";
import { multipole } from "./multipole.ts";
import { particles } from "./particles.ts";
import { rotating, scale, startup, steps, stirrer, xmds } from "./solver.ts";
import { dense, grounds } from "./stationary.ts";
import { superfluid } from "./superfluid.ts";
import { tinyRuns, workers } from "./sweeps.ts";

const BENCHMARKS = {
  steps,
  stirrer,
  terms,
  scale,
  rotating,
  startup,
  xmds,
  stencil,
  growth,
  bases,
  grounds,
  dense,
  particles,
  superfluid,
  gradient,
  multipole,
  browser,
  controls,
  viewers,
  longRun,
  workers,
  tinyRuns,
};

const unknown = Deno.args.filter((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown.length) {
  console.error(`There is no benchmark ${unknown[0]}; use some of ${Object.keys(BENCHMARKS).join(", ")}`);
  Deno.exit(2);
}
console.log(`${cpus()[0].model}, ${cpus().length} cores, Deno ${Deno.version.deno}`);
for (const name of Deno.args.length ? Deno.args : Object.keys(BENCHMARKS)) await BENCHMARKS[name]();
