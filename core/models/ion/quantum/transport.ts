/**
 * The transport stage: voltages that carry a ground state from one well to another. Singer et al. (2010), Section VI.
 */
import { formatNumber, withUnit } from "../../../format.ts";
import { eigensystemBytes } from "../../../numerics/dense/hermitian.ts";
import { Formula } from "../../../numerics/formula/real.ts";
import { Sweeps } from "../../../numerics/optimise/krotov.ts";
import { addScaled, dot } from "../../../numerics/vectors.ts";
import type { Work } from "../../../numerics/work.ts";
import { RunFailure } from "../../../run/model.ts";
import { refuse } from "../../../spec/faults.ts";
import { brief, carpet, SHOWN_INTERVALS, spaced } from "../../control/search/pictures.ts";
import { lazy } from "../../grid/context.ts";
import type { Numbers } from "../../stepping/watch.ts";
import type { Laboratory } from "../laboratory.ts";
import { largestIn } from "../motion/equilibrium.ts";
import { type Conclusion, iterating, type Report, type Setting, type Stage } from "../stage.ts";
import { type Programme, readVaried, storedRamps } from "../supply.ts";
import { aim, checkArrival, excitationOf, ride, type Timetable } from "./carriage.ts";
import type { TransportSpec } from "./keys.ts";
import { Learning, LEARNING_SERIES, learningBytes, type Lesson, readSteps } from "./learning.ts";
import { type Landscape, Packet } from "./packet.ts";
import { asComplex, Axial, Window } from "./window.ts";

interface Transport {
  given: TransportSpec;
  setting: Setting;
  programme: Programme;
  shape: Float64Array;
}

/** Voltages have run away once they are so many times the guess's largest. */
const RUNAWAY = 3;
/** With half the step, what is missed may grow by this factor and this much before that is told. */
const STEP_FACTOR = 1.5, STEP_SLACK = 1e-5;
/** Radians of the well's oscillation in one step. */
const LONGEST_TURN = 1;

class TransportLesson implements Lesson {
  readonly guess: Float64Array;
  readonly shape: Float64Array;
  readonly lambda: number;

  constructor(
    readonly transport: Transport,
    readonly window: Window,
    readonly system: Packet,
    /** Before the first step and after the last. */
    readonly ends: Float64Array[],
    readonly remarks: Numbers,
  ) {
    const { dt, steps, start, target } = system;
    const [atStart, atEnd] = [system.momentsAt(0, start), system.momentsAt(steps - 1, target)];
    [this.guess, this.shape] = [system.guess, transport.shape];
    // The first keeps a single step from overshooting, and the second lets an iteration mend about what is amiss.
    this.lambda = Number(
      Math.max(2 * dt * Math.max(atStart[0], atEnd[0]), dt * steps * (atStart[1] + atEnd[1]) / 4).toPrecision(2),
    ) || 1;
  }

  #valuesAt(controls: Float64Array, step: number): Float64Array {
    const { length } = this.system.bounds;
    return controls.subarray(step * length, (step + 1) * length);
  }

  #show(controls: Float64Array, step: number, psi: Float64Array): void {
    const held = Math.min(step, this.system.steps - 1);
    this.window.show(psi, this.system.potentialAt(held, this.#valuesAt(controls, held)));
  }

  portray(controls: Float64Array, states: ReadonlyMap<number, Float64Array>, report: Report): Numbers {
    const {
      transport: { programme, setting: { apparatus: { units, electrodes }, index } },
      window,
      window: { line },
      system,
    } = this;
    const shown = [...spaced(system.steps - 1, SHOWN_INTERVALS).keys()],
      end = states.get(system.steps)!,
      largestVoltage = largestIn(controls);
    const lines = programme.electrodes.map((
      e,
      c,
    ) => [withUnit(electrodes[e].name, units && "V"), brief(shown.map((m) => this.#valuesAt(controls, m)[c]))]);
    const times = { name: withUnit("t", units?.time), values: shown.map((m) => (m + 0.5) * system.dt) };
    const axis = { ...line.axis, name: window.travels ? "x from the classical ion" : "x" };
    report.exhibit({ kind: "curve", title: "Voltages", x: times, lines: Object.fromEntries(lines) });
    report.exhibit(
      carpet({ duration: programme.duration, units }, axis, [...states.values()].map((psi) => line.densityOf(psi))),
    );
    report.exhibit({
      ...{
        kind: "curve",
        title: "Density at the end",
        x: { name: withUnit(axis.name, axis.unit), values: [...line.xs] },
      },
      lines: { reached: brief(line.densityOf(end)), target: brief(line.densityOf(system.target)) },
    });
    this.#show(controls, system.steps, end);
    if (largestVoltage > RUNAWAY * largestIn(this.guess)) {
      report.warn(
        `runaway ${index}`,
        `The voltages of stage ${index + 1} run away, to ${formatNumber(largestVoltage, 2)} from the guess's ` +
          `${formatNumber(largestIn(this.guess), 2)}, whatever the fidelity says; raise lambda to ${
            formatNumber(this.lambda)
          } or more, or give "limits"`,
      );
    }
    return { largestVoltage };
  }

  *conclude(controls: Float64Array, states: ReadonlyMap<number, Float64Array>, report: Report): Work<Conclusion> {
    const { transport: { programme, setting: { apparatus, index } }, window, system: own, ends } = this;
    const finer = new Packet(
      own.line,
      own.propagator,
      own.dt,
      own.landscapes,
      own.guess,
      own.bounds,
      own.start,
      own.target,
      2,
    );
    const fidelity = own.judge(states.get(own.steps)!),
      fidelityAtHalfStep = own.judge(yield* new Sweeps(finer, this.shape).follow(controls));
    if (1 - fidelityAtHalfStep > STEP_FACTOR * (1 - fidelity) + STEP_SLACK) {
      report.warn(
        `step ${index}`,
        `The transport of stage ${index + 1} misses by ${formatNumber(1 - fidelity, 2)}, but with half the step by ` +
          `${formatNumber(1 - fidelityAtHalfStep, 2)}; use more steps, or the propagator "chebyshev"`,
      );
    }
    window.warnOfSpill([...states.values()], report);
    const ramps = storedRamps(apparatus, programme, (c) => {
      const [before, after] = ends.map((voltages) => voltages[programme.electrodes[c]]);
      return { isStepped: true, before, values: [...controls.filter((_, i) => i % own.bounds.length === c), after] };
    });
    return {
      result: { observables: { fidelityAtHalfStep, ...this.remarks }, ramps },
      scenes: window.axial.laboratory.view.kind === "packet"
        ? [...states].map(([step, psi]) => () => this.#show(controls, step, psi))
        : undefined,
    };
  }
}

function* prepare(laboratory: Laboratory, transport: Transport): Work<Lesson> {
  const {
    given: { steps, propagator, aim: aims = true },
    setting,
    programme: { duration, electrodes, limits, ends: places },
    shape,
  } = transport;
  const { supply, machine } = laboratory,
    dt = duration / steps,
    count = electrodes.length,
    axial = new Axial(laboratory, setting.centre);
  const ends = [0, duration].map((time) => supply.at(time).voltages.slice());
  const all = Array.from({ length: steps }, (_, m) => supply.at((m + 0.5) * dt).voltages.slice());
  supply.at(0);
  const guess = new Float64Array(steps * count).map((_, i) => {
    const [low, high] = limits[i % count];
    return Math.max(low, Math.min(high, all[Math.floor(i / count)][electrodes[i % count]]));
  });
  const voltagesAt = (
    step: number,
    controls: Float64Array,
  ) => (electrodes.forEach((e, c) => all[step][e] = controls[step * count + c]), all[step]);
  const table: Timetable = { dt, steps, electrodes, limits, voltagesAt },
    first = lazy(() => axial.wellNear(ends[0], setting.centre[0]));
  const window = new Window(axial, setting, () => first().frequency),
    { line, line: { xs } } = window,
    remarks: Numbers = {};
  let path = { middles: new Float64Array(steps) as Float64Array, x: 0, velocity: 0 };
  if (window.travels) {
    if (first().frequency * dt > LONGEST_TURN) {
      throw new RunFailure(
        `${steps} steps are too few for ${
          formatNumber(first().frequency * duration / 2 / Math.PI, 2)
        } periods of the well; give each period 20 or more`,
      );
    }
    path = yield* ride(axial, table, guess, first().x);
    const last = axial.wellNear(ends[1], places?.[1] ?? path.x),
      quanta = () => dot(excitationOf(axial, path, last), excitationOf(axial, path, last));
    remarks.quantaOfGuess = quanta();
    if (aims) path = yield* aim(axial, table, guess, shape, [first(), last], path);
    checkArrival(quanta(), xs.length / 4);
  }
  const alone = electrodes.map((e) => ends[0].map((_, other) => Number(other === e))), landscapes: Landscape[] = [];
  for (let step = 0; step < steps; step++) {
    const voltages = voltagesAt(step, guess), middle = path.middles[step];
    landscapes.push(window.energies([voltages, ...alone], middle));
    if (window.travels) addScaled(landscapes[step][0], -axial.derivative(1, voltages, middle), xs);
    if (step % 16 === 0) yield;
  }
  const [start, still] = [window.travels ? first().x : 0, path.x].map((middle, i) =>
    line.levels(machine, window.energies([ends[i]], middle)[0]).vectors[0]
  );
  // Seen from the moving frame, the target flies backwards.
  const target = Float64Array.from(
    [Math.cos, Math.sin].flatMap((
      part,
    ) => [...still.map((value, j) => value * part(-line.mass * path.velocity * xs[j]))]),
  );
  return new TransportLesson(
    transport,
    window,
    new Packet(line, propagator, dt, landscapes, guess, limits, asComplex(start), target),
    ends,
    remarks,
  );
}

export function readTransport(given: TransportSpec, setting: Setting): Stage {
  const { spec, apparatus: { scope }, path, index, wiring } = setting,
    [points] = spec.grid.points,
    { steps, iterations } = given;
  const isWaiting = (own: typeof wiring.voltages[0]) =>
    !(own instanceof Formula) && !own.elapsed && own.programme === setting.programme;
  const before = wiring.voltages.some(isWaiting) && setting.programme!.duration ? setting.programme : undefined;
  if (given.duration === undefined && !before) {
    refuse([...path, "duration"], "is missing; say how long the move takes, or put a shuttle stage just before it");
  }
  if (given.aim && spec.grid.bounds) {
    refuse([...path, "aim"], `is for a grid that travels; remove it, or the grid's "bounds"`);
  }
  const duration = given.duration === undefined
    ? before!.duration
    : scope.positive(given.duration, [...path, "duration"]);
  const programme = {
    ...readVaried(given, path, setting, before),
    stage: index,
    duration,
    ends: before?.duration === duration ? before.ends : undefined,
  };
  const shape = given.shape === undefined
    ? new Float64Array(steps).map((_, m) => Math.sin(Math.PI * (m + 0.5) / steps) ** 2)
    : readSteps(given.shape, [...path, "shape"], setting, 0)(duration, steps);
  const sizes = { controls: programme.electrodes.length, state: 2 * points };
  return {
    ...{
      task: "transport",
      programme,
      effort: 2 * steps * (iterations + 10),
      series: [...LEARNING_SERIES, { name: "largestVoltage", chart: "Largest voltage" }],
    },
    bytes: learningBytes(given, sizes.controls, sizes.state) + steps * (2 + sizes.controls) * (8 * points + 200) +
      2 * eigensystemBytes(points),
    sizeKey: { path: [...path, "steps"], value: steps, remedy: "lower it, or use fewer points or electrodes" },
    open: iterating(
      setting,
      (laboratory) =>
        new Learning(given, index, sizes, () => prepare(laboratory, { given, setting, programme, shape })),
    ),
  };
}
