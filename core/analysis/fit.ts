/** Fits offset + amplitude exp(-damping t) cos(frequency t + phase) to a series, with t = 0 at its first sample. */
import FftJs from "fft.js";
import { BandMatrix } from "../numerics/banded.ts";
import { dot, extremesOf, sumOf } from "../numerics/vectors.ts";

export type Oscillation = Record<"frequency" | "damping" | "amplitude" | "phase" | "offset", number>;

export type Fit = Oscillation & {
  /** Standard errors, as if what is left over were independent noise. */
  frequencyError: number;
  dampingError: number;
  /** The root mean square of what is left over, as a share of the series' own. */
  misfit: number;
};

const FEWEST_SAMPLES = 8, MOST_ITERATIONS = 200, PADDING = 8;

export const valueAt = ({ frequency, damping, amplitude, phase, offset }: Oscillation, elapsed: number) =>
  offset + amplitude * Math.exp(-damping * elapsed) * Math.cos(frequency * elapsed + phase);

/** For times from 0 to 1, which may be uneven. */
function strongestFrequency(times: readonly number[], values: readonly number[]): number {
  const size = PADDING * 2 ** Math.ceil(Math.log2(times.length)),
    even = new Float64Array(size),
    last = times.length - 1;
  for (let i = 0, before = 0; i <= last; i++) {
    while (before < last - 1 && times[before + 1] < i / last) before++;
    const share = (i / last - times[before]) / (times[before + 1] - times[before]) || 0;
    even[i] = values[before] + share * (values[before + 1] - values[before]);
  }
  const spectrum = new Float64Array(2 * size);
  new FftJs(size).realTransform(spectrum, even);
  const powers = Array.from({ length: size / 2 }, (_, j) => j && Math.hypot(spectrum[2 * j], spectrum[2 * j + 1]));
  return 2 * Math.PI * last / size * powers.indexOf(extremesOf(powers)[1]);
}

/** The model is p0 + exp(-p4 t) (p1 cos p3 t + p2 sin p3 t). Gives what it misses, and its slope by each parameter. */
function linearise(times: readonly number[], values: readonly number[], [offset, a, b, frequency, damping]: number[]) {
  const [cosines, sines] = [Math.cos, Math.sin].map((wave) =>
    times.map((t) => Math.exp(-damping * t) * wave(frequency * t))
  );
  const swings = times.map((_, i) => a * cosines[i] + b * sines[i]),
    misses = values.map((value, i) => value - offset - swings[i]);
  const turning = times.map((t, i) => t * (b * cosines[i] - a * sines[i])),
    fading = times.map((t, i) => -t * swings[i]);
  return { misses, cost: dot(misses, misses), slopes: [times.map(() => 1), cosines, sines, turning, fading] };
}

/** Solves the normal equations, with their diagonal raised by a share. */
function solveNormal(slopes: readonly number[][], right: number[], raised: number): Float64Array {
  const matrix = new BandMatrix(slopes.length);
  slopes.forEach((a, i) => slopes.forEach((b, j) => matrix.add(i, j, dot(a, b) * (i === j ? 1 + raised : 1))));
  return matrix.solve(Float64Array.from(right));
}

/** By Levenberg and Marquardt's method. Nothing, if the series is too short, is not finite or does not change. */
export function fitOscillation(givenTimes: readonly number[], givenValues: readonly number[]): Fit | undefined {
  const count = givenTimes.length, span = givenTimes[count - 1] - givenTimes[0], mean = sumOf(givenValues) / count;
  const spread = Math.sqrt(sumOf(givenValues.map((value) => (value - mean) ** 2)) / count);
  if (count < FEWEST_SAMPLES || !(spread > 1e-13 * Math.abs(mean))) return undefined;
  const times = givenTimes.map((t) => (t - givenTimes[0]) / span),
    values = givenValues.map((value) => (value - mean) / spread);
  const stepped = (from: number[], free: number, raised: number) => {
    const { misses, slopes } = linearise(times, values, from), used = slopes.slice(0, free);
    const change = solveNormal(used, used.map((slope) => dot(slope, misses)), raised);
    const parameters = from.map((value, i) => value + (change[i] ?? 0));
    return { parameters, ...linearise(times, values, parameters) };
  };
  const guess = strongestFrequency(times, values);
  let [best] = [0, 3, 10, 30, -3].map((damping) => stepped([0, 0, 0, guess, damping], 3, 1e-12)).sort((a, b) =>
    a.cost - b.cost
  );
  for (let i = 0, raised = 1e-3; i < MOST_ITERATIONS && raised < 1e8; i++) {
    const next = stepped(best.parameters, 5, raised), gain = best.cost - next.cost;
    if (gain > 0) best = next;
    if (gain >= 0 && gain < 1e-13 * best.cost) break;
    raised *= gain > 0 ? 0.2 : 10;
  }
  const [offset, a, b, frequency, damping] = best.parameters;
  const errorOf = (i: number) =>
    Math.sqrt(best.cost / (count - 5) * solveNormal(best.slopes, best.slopes.map((_, j) => Number(i === j)), 0)[i]) /
    span;
  return {
    ...{
      frequency: Math.abs(frequency) / span,
      frequencyError: errorOf(3),
      damping: damping / span,
      dampingError: errorOf(4),
    },
    ...{
      amplitude: spread * Math.hypot(a, b),
      phase: Math.atan2(-Math.sign(frequency) * b, a),
      offset: mean + spread * offset,
    },
    misfit: Math.sqrt(best.cost / count),
  };
}
