/** The phase-gate stage: the laser's phase in time, for four states at once. Singer et al. (2010), Section VII.B. */
import { withUnit } from "../../../format.ts";
import { rampAt, type StoredRamp } from "../../../formats/ramps.ts";
import type { Controlled } from "../../../numerics/optimise/krotov.ts";
import { written } from "../../../spec/units/system.ts";
import { brief, spaced } from "../../control/search/pictures.ts";
import type { Laboratory } from "../laboratory.ts";
import { iterating, type Setting, type Stage } from "../stage.ts";
import type { PhaseGateSpec } from "./keys.ts";
import { Pulses, readLaser } from "./laser.ts";
import { Learning, LEARNING_SERIES, learningBytes, type Lesson, readSteps } from "./learning.ts";
import { COMPOSITE, durationOf, pulsesOf, Register } from "./register.ts";
import type { StageResult } from "../../../run/model.ts";

const SHOWN_STEPS = 500;

function controlled(register: Register, steps: number): Controlled {
  const { pulses, pulses: { size, kick: [re, im], beam: { levels, rabi } }, start, goal } = register,
    dt = register.duration / steps;
  const [forwards, backwards] = [dt, -dt].map((time) => pulses.propagator(time)), half = start.length / 2;
  return {
    ...{ steps, dt, start, gain: 1 / 8, bounds: [[-Infinity, Infinity]] },
    advance: (states, _, phases, way) => pulses.apply(states, way > 0 ? forwards : backwards, phases[0]),
    // With X for the coupling upwards, ∂H/∂φ = i (X† - X), and so the pull is Re(⟨ψ|X|χ⟩ - ⟨χ|X|ψ⟩).
    pull(out, _, phases, chi, psi) {
      let sumRe = 0, sumIm = 0;
      for (let first = 0; first < half; first += size) {
        for (let up = first + levels, at = 0; up < first + size; up++) {
          for (let down = first; down < first + levels; down++, at++) {
            const a = psi[up] * chi[down] + psi[half + up] * chi[half + down] - chi[up] * psi[down] -
              chi[half + up] * psi[half + down];
            const b = psi[up] * chi[half + down] - psi[half + up] * chi[down] - chi[up] * psi[half + down] +
              chi[half + up] * psi[down];
            sumRe += re[at] * a - im[at] * b, sumIm += re[at] * b + im[at] * a;
          }
        }
      }
      out[0] = rabi / 2 * (Math.cos(phases[0]) * sumRe + Math.sin(phases[0]) * sumIm);
    },
    judge: (end, chi) => (chi?.set(goal), register.fidelityOf(end)),
  };
}

/** What a phase-gate stage has found. */
export const foundBy = ({ ramps, observables }: StageResult) => ({
  ramp: (ramps as Record<string, StoredRamp>).phase,
  duration: observables.duration,
});

function lessonOf(register: Register, guess: Float64Array, shape: Float64Array): Lesson {
  const { duration, pulses: { beam }, laboratory: { apparatus: { units }, view } } = register,
    steps = guess.length,
    system = controlled(register, steps);
  const shown = [...spaced(steps - 1, SHOWN_STEPS).keys()],
    times = shown.map((m) => (m + 0.5) * system.dt),
    composite = pulsesOf(COMPOSITE, beam);
  const compositeAt = (time: number) =>
    composite.find((_, i) => time < durationOf(composite.slice(0, i + 1)))?.phase ?? 0;
  return {
    ...{
      system,
      guess,
      shape,
      lambda: Number(
        Math.max(1.5 * duration * (beam.lambDicke * beam.rabi) ** 2, 2 * system.dt * beam.rabi ** 2).toPrecision(2),
      ),
    },
    portray(phases, states, report) {
      const lines = { found: brief(shown.map((m) => phases[m])), "composite sequence": times.map(compositeAt) };
      report.exhibit({
        kind: "curve",
        title: "The laser's phase",
        isSmall: false,
        x: { name: withUnit("t", units?.time), values: times },
        lines,
      });
      register.pictures([...states.values()]).forEach(report.exhibit);
      register.show(states.get(steps)!);
      return {};
    },
    conclude(phases, states, report) {
      const ramp = {
        duration: written(units, duration, "time"),
        unit: "rad",
        isStepped: true,
        values: [...phases, phases[steps - 1]],
      };
      register.warnIfFull([...states.values()], report);
      return {
        result: {
          observables: register.numbers,
          matrix: register.matrixOf(states.get(steps)!),
          ramps: { phase: ramp },
        },
        scenes: view.kind === "levels" ? [...states.values()].map((own) => () => register.show(own)) : undefined,
      };
    },
  };
}

export function readPhaseGate(given: PhaseGateSpec, setting: Setting): Stage {
  const { spec, apparatus: { scope }, path, index, phaseGate } = setting,
    beamIn = readLaser(setting),
    { steps, iterations } = given;
  const known = given.duration === undefined ? undefined : scope.positive(given.duration, [...path, "duration"]);
  const guessOver = readSteps(given.guess ?? 0, [...path, "guess"], setting),
    shapeOver = readSteps(given.shape ?? 1, [...path, "shape"], setting, 0);
  const sizes = { controls: 1, state: 16 * spec.laser!.levels };
  const prepare = (laboratory: Laboratory, results: readonly StageResult[]) => {
    const beam = beamIn(laboratory),
      last = phaseGate === undefined || given.guess !== undefined ? undefined : foundBy(results[phaseGate]);
    const duration = known ?? last?.duration ?? durationOf(pulsesOf(COMPOSITE, beam));
    const guess = last
      ? new Float64Array(steps).map((_, m) => rampAt(last.ramp, (m + 0.5) / steps))
      : guessOver(duration, steps);
    return lessonOf(
      new Register(laboratory, new Pulses(laboratory.machine, beam), duration),
      guess,
      shapeOver(duration, steps),
    );
  };
  if (known) guessOver(known, steps), shapeOver(known, steps);
  return {
    ...{
      task: "phase-gate",
      series: LEARNING_SERIES,
      effort: 2 * steps * (iterations + 1),
      bytes: learningBytes(given, 1, sizes.state),
    },
    sizeKey: { path: [...path, "steps"], value: steps, remedy: "lower it, or use fewer levels" },
    open: iterating(
      setting,
      (laboratory, _, { results }) => new Learning(given, index, sizes, () => prepare(laboratory, results)),
    ),
  };
}
