/** The gate stage: a sequence of pulses, and Cirac and Zoller's controlled NOT. Singer et al. (2010), Section VII.A. */
import type { Machine } from "../../../kernels/machine.ts";
import { sumOf } from "../../../numerics/vectors.ts";
import type { StageResult } from "../../../run/model.ts";
import { refuse } from "../../../spec/faults.ts";
import type { Laboratory } from "../laboratory.ts";
import { type Conclusion, iterating, type Report, type Setting, type Stage } from "../stage.ts";
import type { GateSpec } from "./keys.ts";
import { type Beam, type Operator, Pulses, readLaser } from "./laser.ts";
import { foundBy } from "./phase_gate.ts";
import { COMPOSITE, durationOf, matrixTable, type Pulse, pulsesOf, Register } from "./register.ts";

const INTERVALS = 100;

/** Takes states through a sequence in place, and returns them at the ends of so many even intervals. */
function play(pulses: Pulses, states: Float64Array, sequence: readonly Pulse[], intervals: number): Float64Array[] {
  const whole = durationOf(sequence), moments: Float64Array[] = [];
  let begun = 0, known: [duration: number, Operator] | undefined;
  for (const { duration, phase } of sequence) {
    while (moments.length < intervals && whole * moments.length / intervals < begun + duration) {
      const aside = states.slice();
      pulses.apply(aside, pulses.propagator(whole * moments.length / intervals - begun), phase);
      moments.push(aside);
    }
    if (known?.[0] !== duration) known = [duration, pulses.propagator(duration)];
    pulses.apply(states, known[1], phase);
    begun += duration;
  }
  return [...moments, states.slice()];
}

/** The control's level comes first. */
const PAIRS = ["↓↓", "↓↑", "↑↓", "↑↑"], FLIPPED = [0, 1, 3, 2];

/**
 * Exchanges the two ions' parts in states that are ordered by input, the other ion's level, this one's, and the mode.
 */
const exchanged = (states: Float64Array, levels: number) =>
  states.map((_, i) => states[i + [0, levels, -levels, 0][Math.floor(i / levels) % 4]]);

/**
 * The control's ↓ goes into the motion, and the target flips unless that is there. Each laser keeps its phase against
 * the free evolution, which is taken out between pulses.
 */
function controlledNot(machine: Machine, beam: Beam, phaseGate: readonly Pulse[]) {
  const { levels, rabi, lambDicke, frequency } = beam, size = 4 * levels;
  const [blue, carrier, gate] = [frequency, 0, beam.detuning].map((detuning) =>
    new Pulses(machine, { ...beam, detuning })
  );
  const [swap, turn] = [Math.PI / (lambDicke * rabi), Math.PI / (2 * rabi)];
  const steps: [Pulses, readonly Pulse[], isControl?: boolean][] = [
    [blue, [{ duration: swap, phase: 0 }], true],
    [carrier, [{ duration: turn, phase: Math.PI / 2 }]],
    [gate, phaseGate],
    [carrier, [{ duration: turn, phase: -Math.PI / 2 }]],
    [blue, [{ duration: swap, phase: Math.PI }], true],
  ];
  let states: Float64Array = PAIRS.reduce(
      (all, _, s) => all.with(s * size + s * levels, 1),
      new Float64Array(8 * size),
    ),
    time = 0;
  for (const [pulses, sequence, isControl] of steps) {
    const own = isControl ? exchanged(states, levels) : states;
    play(pulses, pulses.drift(own, time), sequence, 0);
    pulses.drift(own, -(time += durationOf(sequence)));
    states = isControl ? exchanged(own, levels) : own;
  }
  // The whole has a sign of its own, which is of no account.
  const matrix = PAIRS.map((_, s) =>
    PAIRS.map((_, to) => [0, 4 * size].map((part) => -states[part + s * size + to * levels]))
  );
  const [re, im] = [0, 1].map((part) => sumOf(FLIPPED.map((to, s) => matrix[s][to][part])) / 4);
  const truth = sumOf(FLIPPED.map((to, s) => Math.hypot(...matrix[s][to]) ** 2)) / 4;
  return { matrix, observables: { cnotFidelity: re * re + im * im, truthTable: truth, cnotDuration: time } };
}

function playGate(
  laboratory: Laboratory,
  beam: Beam,
  sequence: Pulse[],
  { cnot }: GateSpec,
  report: Report,
): Conclusion {
  const pulses = new Pulses(laboratory.machine, beam),
    register = new Register(laboratory, pulses, durationOf(sequence));
  const moments = play(pulses, register.start.slice(), sequence, INTERVALS), end = moments.at(-1)!;
  const whole = cnot ? controlledNot(laboratory.machine, beam, sequence) : undefined;
  register.pictures(moments).forEach(report.exhibit);
  register.warnIfFull(moments, report);
  if (whole) report.exhibit(matrixTable("The controlled NOT's matrix", PAIRS, whole.matrix));
  return {
    scenes: laboratory.view.kind === "levels"
      ? moments.filter((_, i) => i % 2 === 0).map((own) => () => register.show(own))
      : undefined,
    result: {
      observables: { fidelity: register.fidelityOf(end), ...whole?.observables, ...register.numbers },
      ...{ matrix: register.matrixOf(end), ...whole && { cnotMatrix: whole.matrix } },
    },
  };
}

export function readGate(given: GateSpec, setting: Setting): Stage {
  const { spec, apparatus: { scope, ions }, path, phaseGate } = setting,
    beamIn = readLaser(setting),
    here = [...path, "pulses"];
  if (given.pulses === "found" && phaseGate === undefined) {
    refuse(here, `is "found", but no phase-gate stage comes before it; add one`);
  }
  if (given.cnot && ions.length < 2 && spec.laser!.wavelength !== undefined) {
    refuse([...path, "cnot"], `needs two ions to share the motion; give "ions": 2`);
  }
  const areas = typeof given.pulses === "string" ? COMPOSITE : given.pulses.map((
    { area, phase },
    i,
  ) => [scope.positive(area, [...here, i, "area"]), scope.number(phase, [...here, i, "phase"])]);
  const sequenceOf = (beam: Beam, results: readonly StageResult[]): Pulse[] => {
    if (given.pulses !== "found") return pulsesOf(areas, beam);
    const { ramp: { values }, duration } = foundBy(results[phaseGate!]);
    return values.slice(0, -1).map((phase) => ({ phase, duration: duration / (values.length - 1) }));
  };
  return {
    ...{ task: "gate", series: [{ name: "iteration" }], effort: 1000, bytes: 2 ** 22 },
    open: iterating(setting, (laboratory, _, { results }) => ({
      iterate: () => ({ row: { iteration: 0 }, fraction: 1, isLast: true }),
      conclude(report) {
        const beam = beamIn(laboratory);
        return playGate(laboratory, beam, sequenceOf(beam, results), given, report);
      },
    })),
  };
}
