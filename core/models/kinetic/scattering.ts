/** What happens when two atoms meet: how likely that is at a speed, and where they go. */
import { polynomialAt } from "../../numerics/interpolation.ts";
import type { Random } from "../../numerics/random.ts";

export interface PartialWaves {
  /** Relative speeds, ascending. */
  speeds: number[];
  waves: { l: number; shifts: number[] }[];
}

/** Cubic in the speed, from 0 at rest. Beyond the table, and if that has one row, they stay as they are. */
export function shiftsAt({ speeds, waves }: PartialWaves, speed: number): number[] {
  if (speeds.length === 1 || speed >= speeds.at(-1)!) return waves.map(({ shifts }) => shifts.at(-1)!);
  // Wigner's threshold law.
  if (speed < speeds[0]) return waves.map(({ l, shifts }) => shifts[0] * (speed / speeds[0]) ** (2 * l + 1));
  const { first, weights } = polynomialAt(speeds, speed, 4);
  return waves.map(({ shifts }) => weights.reduce((sum, weight, i) => sum + weight * shifts[first + i], 0));
}

/** |Σ (2l + 1) exp(iδ) sin δ P_l(cosine)|², with the waves in ascending order. */
export function angularLaw({ waves }: PartialWaves, shifts: readonly number[], cosine: number): number {
  let re = 0, im = 0, legendre = 1;
  for (let l = 0, next = 0, before = 0; next < waves.length; l++) {
    if (waves[next].l === l) {
      const shift = shifts[next++], size = (2 * l + 1) * Math.sin(shift) * legendre;
      re += size * Math.cos(shift), im += size * Math.sin(shift);
    }
    [before, legendre] = [legendre, ((2 * l + 1) * cosine * legendre - l * before) / (l + 1)];
  }
  return re * re + im * im;
}

/** Each doubling of the speed has so many intervals, and the typical speed is 2^this of the least. */
const INTERVALS = 256, TYPICAL = 18, OCTAVES = 30;

export class Scattering {
  readonly #scale: number;
  /** v σ, and the largest of it up to there. */
  readonly #rates: Float64Array;
  readonly #bounds: Float64Array;

  /** Without `partialWaves` it is isotropic. Below `slowest`, v σ grows no further, so that it has a bound. */
  constructor(
    readonly crossSection: (speed: number) => number,
    typicalSpeed: number,
    slowest: number,
    readonly partialWaves?: PartialWaves,
  ) {
    this.#scale = 2 ** TYPICAL / typicalSpeed;
    this.#rates = new Float64Array(OCTAVES * INTERVALS + 2).map((_, i) => {
      const speed = this.#speedAt(i);
      return Math.min(speed * crossSection(speed), speed < slowest ? slowest * crossSection(slowest) : Infinity);
    });
    let most = 0;
    this.#bounds = this.#rates.map((rate) => most = Math.max(most, rate));
  }

  /** A speed at which the cross section is negative or not finite. */
  get faultySpeed(): number | undefined {
    const i = this.#rates.findIndex((rate) => !(rate >= 0 && rate < Infinity));
    return i < 0 ? undefined : this.#speedAt(i);
  }

  #speedAt(i: number): number {
    return 2 ** Math.floor(i / INTERVALS) * (1 + i % INTERVALS / INTERVALS) / this.#scale;
  }

  #placeOf(speed: number): number {
    const scaled = Math.max(1, Math.min(2 ** OCTAVES, speed * this.#scale)), octave = 31 - Math.clz32(scaled);
    return INTERVALS * (octave + scaled / (1 << octave) - 1);
  }

  /** v σ(v) */
  rate(speed: number): number {
    const place = this.#placeOf(speed), below = place | 0, rates = this.#rates;
    return rates[below] + (place - below) * (rates[below + 1] - rates[below]);
  }

  /** No slower pair has a higher rate. */
  bound(speed: number): number {
    return this.#bounds[(this.#placeOf(speed) | 0) + 1];
  }

  #drawCosine(speed: number, random: Random): number {
    const { partialWaves: table } = this, shifts = table && shiftsAt(table, speed);
    const most = shifts?.reduce((sum, shift, i) => sum + (2 * table!.waves[i].l + 1) * Math.abs(Math.sin(shift)), 0);
    for (;;) {
      const cosine = 2 * random.uniform() - 1;
      if (!most || random.uniform() * most * most < angularLaw(table!, shifts!, cosine)) return cosine;
    }
  }

  /** Turns a relative velocity in place. */
  turn(relative: Float64Array, speed: number, random: Random): void {
    const cosine = this.#drawCosine(speed, random),
      x = relative[0] / speed,
      y = relative[1] / speed,
      z = relative[2] / speed;
    // A random vector less its part along the old direction points any way across that.
    let a = random.normal(), b = random.normal(), c = random.normal();
    const along = a * x + b * y + c * z;
    a -= along * x, b -= along * y, c -= along * z;
    const across = speed * Math.sqrt((1 - cosine * cosine) / (a * a + b * b + c * c));
    relative[0] = speed * cosine * x + across * a;
    relative[1] = speed * cosine * y + across * b;
    relative[2] = speed * cosine * z + across * c;
  }
}
