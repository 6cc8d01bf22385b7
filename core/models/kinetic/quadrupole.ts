/** The response to a quadrupole kick in a round trap. */
import { polynomialAt } from "../../numerics/interpolation.ts";
import type { Exhibit } from "../../run/outputs.ts";
import { labelled, type Units } from "../../spec/units/system.ts";
import { TIME } from "../../spec/units/table.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import type { Numbers, Tracker } from "../stepping/watch.ts";
import type { EvolveStage } from "./problem.ts";
import { fitRelaxation, FREQUENCIES, polesOf, secondOrderSpectrum } from "./theory/response.ts";

/** Its times count from the kick, and its spectrum is Im Q(ω). */
export type Response = { name: string; times: number[]; values: number[]; spectrum: number[] };

/** The intervals of a response that is drawn. */
export const INTERVALS = 240;

/** The one relaxation time that fits the spectrum best, and the mode that it gives. */
export function modeOf({ spectrum }: Response, omega: number): Numbers {
  const tau = fitRelaxation(spectrum), { frequency, damping } = polesOf(tau);
  return { fittedRelaxationTime: tau / omega, modeFrequency: frequency * omega, modeDamping: damping * omega };
}

/** One response over others, for as long as all last. */
export function curvesOf(own: Response, others: readonly Response[], units?: Units): Exhibit[] {
  const all = [own, ...others], tau = fitRelaxation(own.spectrum);
  const times = own.times.filter((time) => others.every((other) => time <= other.times.at(-1)!));
  const valueAt = ({ times, values }: Response, time: number) => {
    const { first, weights } = polynomialAt(times, time, 2);
    return weights.reduce((sum, weight, i) => sum + weight * values[first + i], 0);
  };
  return [{
    ...{ kind: "curve", title: "Response to the kick", x: { name: labelled("time", units, TIME), values: times } },
    lines: Object.fromEntries(all.map((each) => [each.name, times.map((time) => valueAt(each, time))])),
  }, {
    ...{ kind: "curve", title: "Im Q", x: { name: "frequency over the trap's", values: FREQUENCIES } },
    lines: {
      ...Object.fromEntries(all.map(({ name, spectrum }) => [name, spectrum])),
      "fit of one relaxation time": FREQUENCIES.map((frequency) => secondOrderSpectrum(tau, frequency)),
    },
  }];
}

/** The first ⟨r²⟩, and the last sample's time and value, beside the response up to it. */
type Memory = Response & { size: number; time: number; value: number };

export function quadrupoleTracker(
  { quadrupole, startTime, duration }: EvolveStage,
  theories: readonly Response[],
  units?: Units,
): Tracker | undefined {
  if (!quadrupole) return;
  const { kick, omega } = quadrupole;
  const start = { name: "particles", times: [], values: [], spectrum: FREQUENCIES.map(() => 0), time: 0, value: 0 };
  return ({ observables, time: clock }, memory) => {
    const [x, y, z] = AXIS_NAMES.map((axis) => observables[`width_${axis}`] ** 2 + observables[`centre_${axis}`] ** 2);
    const last = memory as Memory | undefined ?? { ...start, size: x + y + z };
    const time = clock - startTime, value = (x - y) / last.size * omega / kick, half = omega * (time - last.time) / 2;
    const spectrum = FREQUENCIES.map((own, i) =>
      last.spectrum[i] + half * (value * Math.sin(own * omega * time) + last.value * Math.sin(own * omega * last.time))
    );
    const isDrawn = time >= last.times.length * duration / INTERVALS;
    const now: Memory = {
      ...{ ...last, time, value, spectrum },
      ...isDrawn && { times: [...last.times, time], values: [...last.values, value] },
    };
    return {
      ...{ values: { response: value }, memory: now },
      exhibits: () => now.times.length > 1 ? curvesOf(now, theories, units) : [],
      result: () => ({ observables: modeOf(now, omega) }),
    };
  };
}
