/** The four states of the phase gate at once, what they are to become, and their pictures. */
import { formatComplex, formatNumber } from "../../../format.ts";
import { hermiteFunction } from "../../../numerics/quadrature.ts";
import { dot, sumOf } from "../../../numerics/vectors.ts";
import { evenCoordinates, type Exhibit } from "../../../run/outputs.ts";
import { brief, timesOf } from "../../control/search/pictures.ts";
import type { Numbers } from "../../stepping/watch.ts";
import type { Laboratory } from "../laboratory.ts";
import type { Report } from "../stage.ts";
import { GATE_AXIS } from "../view.ts";
import type { Beam, Pulses } from "./laser.ts";

export const NAMES = ["↓0", "↑0", "↓1", "↑1"];
/** Eq. (96). */
const SIGNS = [-1, 1, -1, -1];

export interface Pulse {
  duration: number;
  phase: number;
}

/** Childs and Chuang's, Phys. Rev. A 63, 012306 (2000), as area and phase. */
export const COMPOSITE = [0, 1, 0, 1].map((
  isSecond,
) => [Math.PI / (isSecond ? Math.SQRT2 : 1), isSecond * Math.PI / 2]);

export const pulsesOf = (areas: number[][], { lambDicke, rabi }: Beam): Pulse[] =>
  areas.map(([area, phase]) => ({ duration: area / (lambDicke * rabi), phase }));

export const durationOf = (pulses: readonly Pulse[]) => sumOf(pulses.map(({ duration }) => duration));

/** In the highest Fock state, more than this share makes the results doubtful. */
const FULL = 1e-6;

export class Register {
  readonly start: Float64Array;
  /** With the phases that the states would have without the laser. */
  readonly goal: Float64Array;

  constructor(readonly laboratory: Laboratory, readonly pulses: Pulses, readonly duration: number) {
    const weighted = (weights: number[]) =>
      weights.reduce(
        (states, weight, s) => states.with(s * pulses.size + this.#placeOf(s), weight),
        new Float64Array(8 * pulses.size),
      );
    this.start = weighted([1, 1, 1, 1]);
    this.goal = pulses.drift(weighted(SIGNS), duration);
  }

  #placeOf(state: number): number {
    return state % 2 * this.pulses.beam.levels + (state >> 1);
  }

  fidelityOf(end: Float64Array): number {
    return 1 / 2 + dot(this.goal, end) / 8;
  }

  #shareOf(states: Float64Array, state: number, place: number): number {
    const at = state * this.pulses.size + place;
    return states[at] ** 2 + states[states.length / 2 + at] ** 2;
  }

  /** Rows are what the states become, without their free phases, as [re, im]. */
  matrixOf(end: Float64Array): number[][][] {
    const slow = this.pulses.drift(end.slice(), -this.duration), { size } = this.pulses;
    return NAMES.map((_, s) =>
      NAMES.map((_, to) => [0, slow.length / 2].map((part) => slow[part + s * size + this.#placeOf(to)]))
    );
  }

  /** `moments` are at even times. */
  pictures(moments: readonly Float64Array[]): Exhibit[] {
    const { duration, laboratory: { apparatus: { units } } } = this;
    const lines = NAMES.map((
      name,
      s,
    ) => [name, brief(moments.map((states) => this.#shareOf(states, s, this.#placeOf(s))))]);
    return [
      {
        kind: "curve",
        title: "What is left in each state",
        x: timesOf({ duration, units }, moments.length - 1),
        lines: Object.fromEntries(lines),
      },
      matrixTable("The phase gate's matrix", NAMES, this.matrixOf(moments.at(-1)!)),
    ];
  }

  warnIfFull(moments: readonly Float64Array[], report: Report): void {
    const { levels } = this.pulses.beam;
    const most = Math.max(
      ...moments.flatMap((states) =>
        NAMES.map((_, s) => this.#shareOf(states, s, levels - 1) + this.#shareOf(states, s, 2 * levels - 1))
      ),
    );
    if (most > FULL) {
      report.warn(
        "levels",
        `The highest of the ${levels} Fock states holds ${
          formatNumber(most, 2)
        } of a state; raise the laser's "levels"`,
      );
    }
  }

  /** The two wave functions of the four states' sum, in oscillator lengths, where the run's picture is of those. */
  show(states: Float64Array): void {
    const { view, table } = this.laboratory, { size, beam: { levels } } = this.pulses, xs = evenCoordinates(GATE_AXIS);
    if (view.kind !== "levels") return;
    table.fill(0);
    for (let n = 0; n < levels; n++) {
      const shape = xs.map((x) => hermiteFunction(n, x) / 2);
      for (let row = 0; row < 4; row++) {
        const amplitude = sumOf(NAMES.map((_, s) => states[row % 2 * 4 * size + s * size + (row >> 1) * levels + n]));
        shape.forEach((value, j) => table[row * xs.length + j] += amplitude * value);
      }
    }
  }

  get numbers(): Numbers {
    const { lambDicke, frequency } = this.pulses.beam;
    return { duration: this.duration, lambDicke, modeFrequency: frequency };
  }
}

const tidy = (part: number) => Math.round(1e4 * part) / 1e4;

export const matrixTable = (title: string, names: string[], matrix: number[][][]): Exhibit => ({
  ...{ kind: "table", title, isSmall: true, columns: ["from", ...names.map((name) => `to ${name}`)] },
  rows: matrix.map((row, s) => [names[s], ...row.map(([re, im]) => formatComplex(tidy(re), tidy(im), 4))]),
});
