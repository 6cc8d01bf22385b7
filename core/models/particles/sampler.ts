/** Draws particles from an ideal gas at rest in any potential. */
import { formatNumber } from "../../format.ts";
import { boseFunction } from "../../numerics/bose_function.ts";
import { fermiFunction } from "../../numerics/fermi_function.ts";
import type { Random } from "../../numerics/random.ts";
import type { TaskOutput } from "../../run/model.ts";
import type { Landscape } from "../grid/landscape.ts";

/** For each statistics: the density of one spin state over (m T / 2π)^(3/2), at a value of (μ - V) / T. */
export const FILLINGS = { boltzmann: Math.exp, fermi: fermiFunction, bose: boseFunction };
export type Statistics = keyof typeof FILLINGS;

/** The energy above μ or the floor, in units of T, up to which a gas counts. */
export const DEPTH = 16;

export interface Thermal {
  statistics: Statistics;
  mass: number;
  temperature: number;
}

export const thermalDensity = ({ mass, temperature }: Thermal) => (mass * temperature / (2 * Math.PI)) ** 1.5;

/** Cells that hold the whole gas, in rows of which the last axis varies fastest. */
export interface Survey {
  gas: Thermal;
  chemicalPotential: number;
  height: Landscape;
  counts: readonly number[];
  /** At the middle of each. */
  heights: Float64Array;
  /** Unless they are all alike. */
  volumes?: Float64Array;
  /** Each gets very nearly its due number of tries, which lessens the noise. */
  isQuiet?: boolean;
  /** Evenly anywhere in it, if the shares are uniform in [0, 1). */
  placeIn(cell: number, share: () => number): number[];
}

/** A bound on each cell's density: that at the lowest of it and its neighbours, with a margin. */
function envelopeOf({ gas, chemicalPotential, counts, heights }: Survey): Float64Array {
  let stride = heights.length;
  const lowest = counts.reduce((last, count) => {
    stride /= count;
    return last.map((own, cell) => {
      const index = Math.floor(cell / stride) % count;
      return Math.min(own, index ? last[cell - stride] : own, index < count - 1 ? last[cell + stride] : own);
    });
  }, heights);
  return lowest.map((height) => 1.1 * FILLINGS[gas.statistics]((chemicalPotential - height) / gas.temperature));
}

const classicalEnergy = (random: Random) => (random.normal() ** 2 + random.normal() ** 2 + random.normal() ** 2) / 2;

/** The square of a momentum over 2 m T, for a direction that is drawn apart. */
function drawEnergy(statistics: Statistics, eta: number, random: Random): number {
  if (statistics === "boltzmann") return classicalEnergy(random);
  for (;;) {
    if (statistics === "bose") {
      // 1 + f stays below 1 + 1 / ε, which makes a mixture of the classical laws of three and of one dimension.
      const energy = random.uniform() < 1 / 3 ? classicalEnergy(random) : random.normal() ** 2 / 2;
      if (-random.uniform() * (1 + 1 / energy) * Math.expm1(Math.min(0, eta) - energy) < 1) return energy;
    } else {
      const isDeep = eta > 2, energy = isDeep ? (eta + DEPTH) * random.uniform() ** (2 / 3) : classicalEnergy(random);
      if (random.uniform() * (1 + Math.exp(isDeep ? energy - eta : eta - energy)) < 1) return energy;
    }
  }
}

/** Its multiples spread most evenly over the unit interval. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

export type Taker = (place: number[], velocity: number[]) => void;

/** Hands `take` each sample. Returns the share of them at which the potential had finer structure than the cells. */
export function sampleGas(survey: Survey, count: number, random: Random, take: Taker): number {
  const { gas: { statistics, mass, temperature }, volumes } = survey, uniform = () => random.uniform();
  const bounds = envelopeOf(survey);
  let sum = 0, misses = 0;
  const sums = bounds.map((bound, cell) => sum += volumes ? bound * volumes[cell] : bound);
  for (let taken = 0, share = survey.isQuiet ? uniform() : 0; taken < count;) {
    const drawn = (share = survey.isQuiet ? (share + GOLDEN) % 1 : uniform()) * sum;
    let cell = 0;
    for (let high = sums.length - 1; cell < high;) {
      const middle = cell + high >> 1;
      if (sums[middle] > drawn) high = middle;
      else cell = middle + 1;
    }
    const place = survey.placeIn(cell, uniform), eta = (survey.chemicalPotential - survey.height(place)) / temperature;
    const chance = FILLINGS[statistics](eta) / bounds[cell];
    if (!(uniform() < chance)) continue;
    const direction = [random.normal(), random.normal(), random.normal()];
    const scale = Math.sqrt(2 * temperature / mass * drawEnergy(statistics, eta, random)) /
      Math.hypot(direction[0], direction[1], direction[2]);
    take(place, direction.map((part) => scale * part));
    misses += Number(chance > 1);
    taken++;
  }
  return misses / count;
}

const MOST_UNRESOLVED = 0.01;

/** `unresolved` is what `sampleGas` returned. */
export function warnOfSampler(unresolved: number, remedy: string, output: TaskOutput): void {
  if (unresolved <= MOST_UNRESOLVED) return;
  const share = formatNumber(100 * unresolved, 2);
  output.warn("sampler", `The potential is too fine for the sampler at ${share}% of the atoms; ${remedy}`);
}
