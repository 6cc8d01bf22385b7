/**
 * A two-level ion and one mode of its motion in a laser beam: Singer et al. (2010), Eq. (92). A state is a complex
 * vector of the Fock states of the lower level, and then those of the upper one.
 */
import type { Machine } from "../../../kernels/machine.ts";
import { hermitianEigensystem, levelsOf } from "../../../numerics/dense/hermitian.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { RunFailure } from "../../../run/model.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import type { Laboratory } from "../laboratory.ts";
import type { Setting } from "../stage.ts";
import { Axial } from "./window.ts";

export interface Beam {
  rabi: number;
  lambDicke: number;
  frequency: number;
  detuning: number;
  levels: number;
  isIdeal: boolean;
}

/** The mode's frequency may have to wait for the fields. */
export function readLaser(
  { spec, apparatus: { scope, units, electrodes, ions }, centre }: Setting,
): (laboratory: Laboratory) => Beam {
  const given = spec.laser ??
    refuse(["laser"], `is missing; give its "rabi" frequency, and "lambDicke" or "wavelength"`);
  const read = (key: "rabi" | "lambDicke" | "wavelength" | "modeFrequency") =>
    given[key] === undefined ? undefined : scope.positive(given[key], ["laser", key]);
  const rabi = read("rabi")!,
    lambDicke = read("lambDicke"),
    wavelength = read("wavelength"),
    known = read("modeFrequency") ?? (units || electrodes.length ? undefined : 1);
  if (!lambDicke === !wavelength) {
    refuse(["laser", "lambDicke"], `${lambDicke ? `is given beside "wavelength"` : "is missing"}; give one of the two`);
  }
  if (lambDicke && given.angle !== undefined) {
    refuse(["laser", "angle"], `${quote(given.angle)} has no effect beside "lambDicke"; remove it`);
  }
  if (!known && !electrodes.length) {
    refuse(["laser", "modeFrequency"], `is missing, and there are no electrodes to tell it; give one such as "1 MHz"`);
  }
  const along = Math.abs(Math.cos(scope.number(given.angle ?? 0, ["laser", "angle"])));
  if (along < 1e-6) {
    refuse(
      ["laser", "angle"],
      `${quote(given.angle)} is across the motion, which the beam then cannot change; tilt it`,
    );
  }
  const detuning = given.detuning === undefined ? undefined : scope.number(given.detuning, ["laser", "detuning"]);
  const mass = ions.reduce((sum, ion) => sum + ion.mass, 0);
  return (laboratory) => {
    const frequency = known ?? new Axial(laboratory, centre).wellNear(laboratory.supply.voltages, centre[0]).frequency;
    const eta = lambDicke ?? 2 * Math.PI / wavelength! * along / Math.sqrt(2 * mass * frequency);
    if (eta > MOST_LAMB_DICKE) {
      throw new RunFailure(`The Lamb-Dicke parameter is ${eta}, and the limit is ${MOST_LAMB_DICKE}; stiffen the well`);
    }
    return {
      rabi,
      frequency,
      lambDicke: eta,
      detuning: detuning ?? frequency,
      levels: given.levels,
      isIdeal: !!given.ideal,
    };
  };
}

/** The kick is exponentiated in so many more Fock states, and then cut. */
const SPARE_LEVELS = 60, MOST_LAMB_DICKE = 2;

/** Real and imaginary parts, row by row. */
export type Operator = [Float64Array, Float64Array];

/** exp(i η (a + a†)). An ideal beam keeps what is first order in η and nearest to resonance. */
function kickOf(machine: Machine, { lambDicke, levels, isIdeal, detuning, frequency }: Beam): Operator {
  const place = (m: number, n: number) => Math.abs(m - n) === 1 ? Math.sqrt(Math.max(m, n)) : 0;
  const entries = (entry: (m: number, n: number) => number) =>
    new Float64Array(levels * levels).map((_, i) => entry(Math.floor(i / levels), i % levels));
  if (isIdeal) {
    const sideband = Math.round(detuning / frequency);
    return [
      entries((m, n) => Number(!sideband && m === n)),
      entries((m, n) => m - n === sideband ? lambDicke * place(m, n) : 0),
    ];
  }
  const { values, vectors } = levelsOf(machine, levels + SPARE_LEVELS, place);
  const partOf = (part: typeof Math.cos) =>
    entries((m, n) => vectors.reduce((sum, own, k) => sum + own[m] * own[n] * part(lambDicke * values[k]), 0));
  return [partOf(Math.cos), partOf(Math.sin)];
}

/** H(φ) = P H(0) P†, where P turns the upper level by -φ. So one diagonalisation serves every phase and every time. */
export class Pulses {
  readonly size: number;
  readonly kick: Operator;
  /** Without the laser. */
  readonly freeEnergies: Float64Array;
  readonly #energies: Float64Array;
  readonly #modes: Float64Array[][];
  readonly #turned: Float64Array;

  constructor(machine: Machine, readonly beam: Beam) {
    const { levels, frequency, detuning, rabi } = beam, size = this.size = 2 * levels, free = machine.mark();
    this.kick = kickOf(machine, beam);
    this.freeEnergies = new Float64Array(size).map((_, i) => i % levels * frequency - (i < levels ? 0 : detuning));
    const { values, vectors } = hermitianEigensystem(
      this.kick.map((kick, isImaginary) =>
        Matrix.of(machine, size, size, (i, j) => {
          if (i < levels === j < levels) return i === j && !isImaginary ? this.freeEnergies[i] : 0;
          return rabi / 2 *
            (i > j ? kick[(i - levels) * levels + j] : (isImaginary ? -1 : 1) * kick[(j - levels) * levels + i]);
        })
      ),
    );
    this.#energies = values;
    this.#modes = vectors.map((part) => Array.from(part, (row) => row.slice()));
    this.#turned = new Float64Array(2 * size);
    free();
  }

  /** exp(-i H(0) t) */
  propagator(time: number): Operator {
    const { size } = this,
      [res, ims] = this.#modes,
      out: Operator = [new Float64Array(size * size), new Float64Array(size * size)];
    this.#energies.forEach((energy, k) => {
      const cosine = Math.cos(energy * time), sine = -Math.sin(energy * time), re = res[k], im = ims[k];
      for (let i = 0; i < size; i++) {
        const a = cosine * re[i] - sine * im[i], b = cosine * im[i] + sine * re[i];
        for (let j = 0; j < size; j++) {
          out[0][i * size + j] += a * re[j] + b * im[j], out[1][i * size + j] += b * re[j] - a * im[j];
        }
      }
    });
    return out;
  }

  /**
   * Applies a propagator at this phase, in place, to each of the states that follow one another in a complex vector.
   */
  apply(states: Float64Array, [re, im]: Operator, phase: number): void {
    const { size, beam: { levels } } = this,
      half = states.length / 2,
      turned = this.#turned,
      cosine = Math.cos(phase),
      sine = Math.sin(phase);
    for (let first = 0; first < half; first += size) {
      for (let j = 0; j < size; j++) {
        const a = states[first + j], b = states[half + first + j];
        turned[j] = j < levels ? a : cosine * a - sine * b, turned[size + j] = j < levels ? b : cosine * b + sine * a;
      }
      for (let i = 0, at = 0; i < size; i++) {
        let a = 0, b = 0;
        for (let j = 0; j < size; j++, at++) {
          a += re[at] * turned[j] - im[at] * turned[size + j], b += re[at] * turned[size + j] + im[at] * turned[j];
        }
        states[first + i] = i < levels ? a : cosine * a + sine * b,
          states[half + first + i] = i < levels ? b : cosine * b - sine * a;
      }
    }
  }

  /** Lets the same evolve without the laser. */
  drift(states: Float64Array, time: number): Float64Array {
    for (let i = 0, half = states.length / 2; i < half; i++) {
      const angle = -this.freeEnergies[i % this.size] * time, a = states[i], b = states[half + i];
      states[i] = Math.cos(angle) * a - Math.sin(angle) * b,
        states[half + i] = Math.cos(angle) * b + Math.sin(angle) * a;
    }
    return states;
  }
}
