import { figure, printTable, race } from "./measure.ts";
import { fftw } from "./peers.ts";
import { ours, peakMemory } from "./solver.ts";

/** Each atom collides twice in unit time, and so in one step of fifty. */
const gas = (particles, steps) => ({
  ...{ model: "kinetic", trap: 1, particles, clouds: [{ atoms: 1e4, temperature: 1 }] },
  ...{ collisions: { crossSection: "4 * pi^2 / 1e4" }, output: { seriesEvery: 0.1, framesEvery: 10 } },
  stages: [{ task: "evolve", duration: steps / 100, dt: 0.01 }],
});

export async function particles() {
  const timed = (count) => async () => 1e6 * (await ours(gas(count, 5e7 / count), "native", 1)).msPerStep / count;
  const ns = await race({
    c: fftw && (async () => 1e6 * (await fftw(2, 256, 2000, 1)).msPerStep / 256 ** 2),
    few: timed(1e5),
    many: timed(1e6),
  });
  const [less, more] = [await peakMemory(gas(1e6, 20)), await peakMemory(gas(3e6, 20))];
  printTable(
    "Nanoseconds for a step of one point or particle, one thread",
    ["C on 256²", "10⁵ particles", "10⁶ particles", "growth", "10⁶ over C", "bytes for a particle"],
    [[ns.c, ns.few, ns.many, ns.many / ns.few, ns.many / ns.c, (more - less) / 2e6].map(figure)],
  );
}
