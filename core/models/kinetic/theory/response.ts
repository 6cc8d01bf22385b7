/** The quadrupole response Q / (c E) in a round trap of frequency 1, and the relaxation time that fits it. */
import { BandMatrix } from "../../../numerics/banded.ts";
import { rootBetween } from "../../../numerics/roots.ts";
import { dot } from "../../../numerics/vectors.ts";
import type { MomentEquations } from "./moments.ts";

type System = ReturnType<MomentEquations["system"]>;

/** The fit looks at these. */
export const FREQUENCIES = Array.from({ length: 80 }, (_, i) => (i + 0.5) / 20);

/** Im Q(ω) with one relaxation time: Lepers et al., Eq. (30). */
export function secondOrderSpectrum(tau: number, omega: number): number {
  const [re, im] = [omega ** 2 - 2, -omega * tau * (omega ** 2 - 4)];
  return 4 / 3 * (-omega * tau * re - im) / (re * re + im * im);
}

/** Its poles are at ±frequency - i damping, and at -i decay. */
export function polesOf(tau: number): Record<"frequency" | "damping" | "decay", number> {
  const decay = rootBetween((rate) => tau * rate * (rate * rate + 4) - rate * rate - 2, 0, 1 / tau);
  const damping = (1 / tau - decay) / 2;
  return { frequency: Math.sqrt(2 / (tau * decay) - damping ** 2), damping, decay };
}

/** By unweighted least squares. The times that are tried first lie 5% apart. */
export function fitRelaxation(spectrum: readonly number[]): number {
  const misfit = (logarithm: number) =>
    FREQUENCIES.reduce(
      (sum, omega, i) => sum + (secondOrderSpectrum(Math.exp(logarithm), omega) - spectrum[i]) ** 2,
      0,
    );
  const best = Array.from({ length: 641 }, (_, i) => i / 20 - 16).reduce((a, b) => misfit(a) < misfit(b) ? a : b);
  return Math.exp(rootBetween((x) => misfit(x + 1e-6) - misfit(x - 1e-6), best - 0.05, best + 0.05, 30));
}

/** Im Q(ω) from (M - iω) c = c(0), of which the imaginary part obeys (M² + ω²) Im c = ω c(0). */
export function spectrumOfSystem({ rows, start, reading }: System): number[] {
  const squared = rows.map((row) => rows.map((_, j) => row.reduce((sum, entry, k) => sum + entry * rows[k][j], 0)));
  return FREQUENCIES.map((omega) =>
    omega * dot(reading, shifted(squared, 1, omega ** 2).solve(Float64Array.from(start)))
  );
}

function shifted(rows: readonly number[][], factor: number, shift: number): BandMatrix {
  const matrix = new BandMatrix(rows.length);
  rows.forEach((row, i) => row.forEach((entry, j) => matrix.add(i, j, factor * entry + (i === j ? shift : 0))));
  return matrix;
}

/** The longest of Crank and Nicolson's steps, which are stable however fast the collisions. */
const STEP = 0.002;

/** At the ends of so many equal intervals, from time 0 on. */
export function responseOf({ rows, start, reading }: System, duration: number, intervals: number): number[] {
  const steps = Math.ceil(duration / intervals / STEP), half = shifted(rows, duration / intervals / steps / 2, 1);
  let state = Float64Array.from(start);
  return Array.from({ length: intervals + 1 }, (_, i) => {
    for (let step = 0; i && step < steps; step++) {
      const middle = half.solve(state.slice());
      state = state.map((value, j) => 2 * middle[j] - value);
    }
    return dot(reading, state);
  });
}
