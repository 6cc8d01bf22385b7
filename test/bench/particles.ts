import { SYSTEM_S } from "../../core/validation/zng_finite_temperature.ts";
import { figure, printTable, race } from "./measure.ts";
import { fftw } from "./peers.ts";
import { ours, peakMemory } from "./solver.ts";

/** Each atom collides twice in unit time, and so in one step of fifty. */
const gas = (particles, steps) => ({
  ...{ model: "kinetic", trap: 1, particles, clouds: [{ atoms: 1e4, temperature: 1 }] },
  ...{ collisions: { crossSection: "4 * pi^2 / 1e4" }, output: { seriesEvery: 0.1, framesEvery: 10 } },
  stages: [{ task: "evolve", duration: steps / 100, dt: 0.01 }],
});

/** A condensate in a sphere, with both kinds of collision. */
const zng = (particles, steps) => ({
  ...{ ...SYSTEM_S, grid: { geometry: "spherical", points: [221], bounds: [[0, 22]] }, smoothing: 0.5, particles },
  ...{ collisions: { c12: true, c22: true }, output: { seriesEvery: 0.1, framesEvery: 10 } },
  stages: [{ task: "equilibrium" }, { task: "evolve", duration: steps / 100, dt: 0.01 }],
});

/** `work` is the particles times the steps of a timed run. */
async function rowOf(name, spec, work) {
  const timed = (count) => async () => 1e6 * (await ours(spec(count, work / count), "native", 1)).msPerStep / count;
  const ns = await race({
    c: fftw && (async () => 1e6 * (await fftw(2, 256, 2000, 1)).msPerStep / 256 ** 2),
    few: timed(1e5),
    many: timed(1e6),
  });
  const [less, more] = [await peakMemory(spec(1e6, work / 2.5e6)), await peakMemory(spec(3e6, work / 2.5e6))];
  return [name, ...[ns.c, ns.few, ns.many, ns.many / ns.few, ns.many / ns.c, (more - less) / 2e6].map(figure)];
}

export async function particles() {
  printTable(
    "Nanoseconds for a step of one point or particle, one thread",
    ["model", "C on 256²", "10⁵ particles", "10⁶ particles", "growth", "10⁶ over C", "bytes for a particle"],
    [await rowOf("kinetic", gas, 5e7), await rowOf("coupled", zng, 1e7)],
  );
}
