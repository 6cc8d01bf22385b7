/** The other codes. Each is undefined, with a message, if it is not installed. */
import { join } from "node:path";
import { freshPath, PROJECT, pythonWith, start, succeeds } from "../support/processes.ts";
import { skip } from "./measure.ts";

const source = (name) => join(PROJECT, "test/bench/peers", name);

/** Each prints one line of JSON. The split steps take (dimensions, points, steps, threads). */
const runner = (command, ...first) => async (...args) => {
  const result = await start(command, [...first, ...args]).done;
  return { ...result.json(), wallSeconds: result.seconds };
};

async function buildFftw() {
  const binary = freshPath(), flags = ["-O3", "-march=native", "-ffast-math", "-fopenmp"];
  const built = await succeeds("gcc", [
    ...flags,
    source("split_step_fftw.c"),
    "-lfftw3_omp",
    "-lfftw3",
    "-lm",
    "-o",
    binary,
  ]);
  return built ? runner(binary) : skip("C on FFTW", "it needs gcc and libfftw3-dev");
}

async function findScipy(script) {
  const python = await pythonWith("scipy");
  return python ? runner(python, source(script)) : skip("SciPy", "it needs python3-scipy");
}

export async function buildXmds(tolerance) {
  const folder = freshPath();
  Deno.mkdirSync(folder);
  const script = Deno.readTextFileSync(source("quench_2d.xmds")).replace(
    /tolerance="[^"]*"/,
    `tolerance="${tolerance}"`,
  );
  Deno.writeTextFileSync(join(folder, "quench_2d.xmds"), script);
  try {
    await start("xmds2", ["quench_2d.xmds"], {}, folder).done;
    Deno.statSync(join(folder, "quench_2d"));
  } catch {
    return skip("XMDS2", "it needs xmds2");
  }
  return async () => {
    const { stdout } = await start(join(folder, "quench_2d"), [], {}, folder).done;
    const number = (pattern) => Number(stdout.match(pattern)[1]);
    return {
      potentialEnergy: number(/potentialEnergy (\S+)/),
      seconds: number(/Time elapsed for simulation is: (\S+)/),
    };
  };
}

async function findNumpy() {
  const python = await pythonWith("numpy");
  return python ? runner(python, source("stencil_numpy.py")) : skip("NumPy", "it needs python3-numpy");
}

export const numpyStencil = await findNumpy();
export const fftw = await buildFftw(), scipy = await findScipy("split_step_scipy.py");
export const scipyDense = scipy && await findScipy("dense_scipy.py");
export const scipySuperfluid = scipy && await findScipy("superfluid_scipy.py");
