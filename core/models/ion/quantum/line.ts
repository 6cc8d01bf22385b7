/** A wave packet on a periodic line, as a complex vector: Singer et al. (2010), Section V. ħ = 1. */
import FftJs from "fft.js";
import type { Machine } from "../../../kernels/machine.ts";
import { fillBessels, lastBesselOrder } from "../../../numerics/bessel.ts";
import { type Levels, levelsOf } from "../../../numerics/dense/hermitian.ts";
import { addComplex, extremesOf } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import { type AxisInfo, evenCoordinates } from "../../../run/outputs.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { type Apparatus, readRange } from "../apparatus.ts";
import type { IonSpec } from "../schema.ts";

/** If the spec gives its bounds. */
export function readFixedAxis(
  { grid: { points: [points], bounds } }: IonSpec,
  { scope, units }: Apparatus,
): AxisInfo | undefined {
  if (points & (points - 1)) {
    refuse(
      ["grid", "points"],
      `is ${quote([points])}; give a power of two, such as [${2 ** Math.ceil(Math.log2(points))}]`,
    );
  }
  if (!bounds) return undefined;
  const [first, end] = readRange(scope, bounds[0], ["grid", "bounds", 0]);
  return { name: "x", points, first, step: (end - first) / points, ...units && { unit: units.length } };
}

const MOST_TERMS = 1e4;
/** The outer part of the line, and of its wave numbers, on each side. */
const RIM = 1 / 16;

export class Line {
  readonly xs: Float64Array;
  /** Kinetic, by wave number. */
  readonly #energies: Float64Array;
  readonly #fft: FftJs;
  readonly #paired: Float64Array;
  readonly #spectrum: Float64Array;
  readonly #terms: Float64Array[];
  /** Cosines and then sines: of the kinetic phases for a step of `#flight`, and of the potential's. */
  readonly #flightPhases: Float64Array;
  readonly #kickPhases: Float64Array;
  #flight = 0;

  constructor(readonly axis: AxisInfo, readonly mass: number) {
    const { points, step } = axis, vector = () => new Float64Array(2 * points);
    this.xs = evenCoordinates(axis);
    this.#energies = this.xs.map((_, j) => (2 * Math.PI * Math.min(j, points - j) / (points * step)) ** 2 / (2 * mass));
    this.#fft = new FftJs(points);
    [this.#paired, this.#spectrum, this.#flightPhases, this.#kickPhases, ...this.#terms] = Array.from(
      { length: 7 },
      vector,
    );
  }

  /** Of the Fourier grid's matrix, Eq. (56). */
  levels(machine: Machine, potential: Float64Array): Levels {
    const { points, step } = this.axis, unit = (Math.PI / step) ** 2 / (2 * this.mass);
    return levelsOf(
      machine,
      points,
      (i, j) =>
        i === j
          ? potential[i] + unit * (1 + 2 / points ** 2) / 3
          : (-1) ** (i - j) * 2 * unit / (points * Math.sin(Math.PI * (i - j) / points)) ** 2,
    );
  }

  #toSpectrum(psi: Float64Array): Float64Array {
    const { points } = this.axis, paired = this.#paired;
    for (let j = 0; j < points; j++) paired[2 * j] = psi[j], paired[2 * j + 1] = psi[points + j];
    this.#fft.transform(this.#spectrum, paired);
    return this.#spectrum;
  }

  #fromSpectrum(psi: Float64Array): void {
    const { points } = this.axis, paired = this.#paired;
    this.#fft.inverseTransform(paired, this.#spectrum);
    for (let j = 0; j < points; j++) psi[j] = paired[2 * j], psi[points + j] = paired[2 * j + 1];
  }

  #setPhases(phases: Float64Array, energies: Float64Array, time: number): void {
    for (let j = 0, { length } = energies; j < length; j++) {
      phases[j] = Math.cos(energies[j] * time), phases[length + j] = -Math.sin(energies[j] * time);
    }
  }

  #kick(psi: Float64Array): void {
    const { points } = this.axis, phases = this.#kickPhases;
    for (let j = 0, k = points; j < points; j++, k++) {
      const re = psi[j];
      psi[j] = re * phases[j] - psi[k] * phases[k], psi[k] = re * phases[k] + psi[k] * phases[j];
    }
  }

  /** Half of the potential, the flight, and the other half. */
  split(psi: Float64Array, potential: Float64Array, dt: number): void {
    const { points } = this.axis, phases = this.#flightPhases;
    if (dt !== this.#flight) this.#setPhases(phases, this.#energies, this.#flight = dt);
    this.#setPhases(this.#kickPhases, potential, dt / 2);
    this.#kick(psi);
    const spectrum = this.#toSpectrum(psi);
    for (let j = 0; j < points; j++) {
      const re = spectrum[2 * j], im = spectrum[2 * j + 1];
      spectrum[2 * j] = re * phases[j] - im * phases[points + j],
        spectrum[2 * j + 1] = re * phases[points + j] + im * phases[j];
    }
    this.#fromSpectrum(psi);
    this.#kick(psi);
  }

  /** out ← H ψ */
  apply(out: Float64Array, psi: Float64Array, potential: Float64Array): void {
    const { points } = this.axis, spectrum = this.#toSpectrum(psi);
    for (let j = 0; j < spectrum.length; j++) spectrum[j] *= this.#energies[j >> 1];
    this.#fromSpectrum(out);
    for (let j = 0; j < points; j++) out[j] += potential[j] * psi[j], out[points + j] += potential[j] * psi[points + j];
  }

  /** Its bounds on H come from this very potential, so they are never too tight. */
  chebyshev(psi: Float64Array, potential: Float64Array, dt: number): void {
    const [lowest, highest] = extremesOf(potential),
      half = (highest + this.#energies[this.axis.points / 2] - lowest) / 2;
    const count = 1 + lastBesselOrder(half * Math.abs(dt)),
      centre = lowest + half,
      terms = this.#terms,
      image = terms[2];
    if (!(count < MOST_TERMS)) {
      throw new RunFailure(
        `A step of Chebyshev's series would take over ${MOST_TERMS} terms; use more steps, or limit the voltages`,
      );
    }
    const bessels = fillBessels(new Float64Array(count), half * Math.abs(dt));
    terms[0].set(psi), terms[1].fill(0), psi.fill(0);
    for (let n = 0; n < count; n++) {
      const now = terms[n % 2], next = terms[1 - n % 2], size = (n ? 2 : 1) * bessels[n];
      const angle = -centre * dt - Math.sign(dt) * (n % 4) * Math.PI / 2;
      addComplex(psi, size * Math.cos(angle), size * Math.sin(angle), now);
      this.apply(image, now, potential);
      for (let j = 0; j < next.length; j++) next[j] = (n ? 2 : 1) * (image[j] - centre * now[j]) / half - next[j];
    }
  }

  densityOf(psi: Float64Array): Float64Array {
    return this.xs.map((_, j, { length }) => (psi[j] ** 2 + psi[length + j] ** 2) / this.axis.step);
  }

  /** The shares of a state of norm 1 that are near the ends of the line, and near its highest wave number. */
  spillOf(psi: Float64Array): number[] {
    const { points } = this.axis, spectrum = this.#toSpectrum(psi), spills = [0, 0];
    for (let offset = -RIM * points; offset < RIM * points; offset++) {
      const j = (points + offset) % points, k = points + 2 * offset;
      spills[0] += psi[j] ** 2 + psi[points + j] ** 2, spills[1] += (spectrum[k] ** 2 + spectrum[k + 1] ** 2) / points;
    }
    return spills;
  }
}
