/** The evolve stage: classical trajectories. Singer et al. (2010), Section III. */
import { formatNumber, formatTime } from "../../../format.ts";
import { Integrator, INTEGRATORS, type Pace } from "../../../numerics/mechanics.ts";
import { combined } from "../../../numerics/optimise/objective.ts";
import type { Triple } from "../../../numerics/triples.ts";
import { addScaled, dot, pour, setScaled } from "../../../numerics/vectors.ts";
import { RunFailure, type SavedState, type TaskOutput } from "../../../run/model.ts";
import type { Exhibit, FieldData, SeriesInfo } from "../../../run/outputs.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import { type Evolution, March } from "../../marching/march.ts";
import type { Holding } from "../../marching/simulation.ts";
import { type Evolving, readEvolving } from "../../stepping/stage.ts";
import type { Numbers } from "../../stepping/watch.ts";
import type { Apparatus } from "../apparatus.ts";
import { readPlace } from "../fields/mesh.ts";
import { OutOfReach } from "../fields/potentials.ts";
import type { Laboratory } from "../laboratory.ts";
import type { Setting, Stage } from "../stage.ts";
import { largestIn, outlookFrom } from "./equilibrium.ts";
import { Forces } from "./forces.ts";
import type { EvolveSpec } from "./keys.ts";
import { ionsPicture, Trail, triplesOf } from "./pictures.ts";
import { describeOverdrive } from "./stability.ts";

const SHOWN_IONS = 8, STEPS_PER_PERIOD = 100, FEWEST_PER_PERIOD = 50, USUAL_STEPS = 1e4;
/** Steps in a period of the fastest mode, where no drive sets a finer pace. */
const FEWEST_PER_SWING = 20;
/** Points of the trail in a period of the drive, which show the micromotion. */
const TRAIL_PER_PERIOD = 10;
/** In reaches: where an ion counts as lost, if there is no metal to tell. */
const FARTHEST = 1e6;

interface Flight extends Evolving {
  given: EvolveSpec;
  driveTime: number;
  damping: number;
  /** 0 if the pseudopotential stands in for it. */
  drive: number;
}

type Saved = { pace: Pace; trail: number };

class Trajectories implements Evolution {
  readonly #forces: Forces;
  readonly #integrator: Integrator;
  readonly #gradient: Float64Array;
  readonly #pace: Pace;
  readonly #trail: Trail;
  readonly #stepsPerPoint: number;

  constructor(readonly laboratory: Laboratory, readonly flight: Flight, saved?: SavedState) {
    const { potentials, supply, places, velocities, apparatus: { ions } } = laboratory,
      dt = flight.duration / flight.steps!;
    const { pace = { length: dt, accepted: 0, rejected: 0 }, trail = 0 } = (saved?.values ?? {}) as Partial<Saved>;
    this.#forces = new Forces(potentials, supply, ions);
    this.#gradient = places.slice();
    const masses = places.map((_, i) => ions[Math.floor(i / 3)].mass);
    this.#integrator = new Integrator(flight.given.method, places.length, (out, time, at) => {
      supply.at(time);
      if (flight.given.secular) this.#forces.secular(at, out);
      else this.#forces.instant(at, out, flight.drive * (flight.driveTime + time));
      for (let i = 0; i < out.length; i++) out[i] /= -masses[i];
    });
    this.#pace = { ...pace };
    this.#trail = new Trail(trail);
    const stride = flight.drive ? 2 * Math.PI / flight.drive / TRAIL_PER_PERIOD / dt : flight.steps! / Trail.POINTS;
    this.#stepsPerPoint = Math.max(1, Math.ceil(stride - 1e-6));
    if (saved) pour(saved.arrays.trail, [this.#trail.numbers]);
    else this.#trail.add(places, velocities);
  }

  #when(elapsed: number): string {
    return `at t = ${formatTime(this.flight.startTime + elapsed, this.laboratory.apparatus.units?.time)}`;
  }

  #lost(elapsed: number, where: string): RunFailure {
    const { method } = this.flight.given;
    const remedy = method === "explicit-euler"
      ? `this method gains energy; choose "verlet"`
      : "check with a trap stage that it is stable, or lower dt";
    return new RunFailure(`An ion is lost ${this.#when(elapsed)}: it is ${where}; ${remedy}`);
  }

  step(index: number, from: number, to: number): void {
    const { places, velocities } = this.laboratory, { damping, given: { method, tolerance = 1e-9 } } = this.flight;
    const friction = Math.exp(-damping * (to - from) / 2);
    if (damping) setScaled(velocities, friction);
    let isTaken;
    try {
      isTaken = method === "dormand-prince"
        ? this.#integrator.cross(places, velocities, from, to, tolerance, this.#pace)
        : this.#integrator.step(places, velocities, from, to);
    } catch (error) {
      throw error instanceof OutOfReach ? this.#lost(from, error.where) : error;
    }
    if (!isTaken) {
      throw new RunFailure(
        `The method ${quote(method)} cannot take the step ${this.#when(from)}; lower dt, or keep the ions apart`,
      );
    }
    if (damping) setScaled(velocities, friction);
    if ((index + 1) % this.#stepsPerPoint === 0) this.#trail.add(places, velocities);
  }

  /** Of one ion without its micromotion, above the bottom of the well as that is now. */
  #secularEnergy(elapsed: number): number {
    const { machine, places, velocities, apparatus: { ions: [{ mass }] } } = this.laboratory,
      { drive, driveTime } = this.flight;
    const amplitude = this.#forces.amplitudesAt(places), phase = drive * (driveTime + elapsed);
    const slow = combined(velocities, drive * Math.sin(phase), amplitude),
      mean = combined(places, drive && -Math.cos(phase), amplitude);
    return mass * dot(slow, slow) / 2 + outlookFrom(machine, this.#forces, mean).height;
  }

  observe(elapsed: number): Numbers {
    const { places, velocities, supply, apparatus: { ions, reach, units } } = this.laboratory;
    if (!(largestIn(places) < FARTHEST * reach)) {
      throw this.#lost(elapsed, `more than ${formatTime(FARTHEST * reach, units?.length, 1)} away`);
    }
    const kineticEnergy = velocities.reduce(
      (sum, speed, i) => sum + ions[Math.floor(i / 3)].mass * speed * speed / 2,
      0,
    );
    supply.at(elapsed);
    try {
      const energy = kineticEnergy + this.#forces.secular(places, this.#gradient);
      if (!Number.isFinite(energy)) {
        throw new RunFailure(`The energy is not finite ${this.#when(elapsed)}; give each ion a place of its own`);
      }
      return {
        ...Object.fromEntries(coordinateNames(ions.length).map((name, i) => [name, places[i]])),
        // The drive keeps no energy.
        ...{ ...!this.flight.drive && { energy }, kineticEnergy },
        ...ions.length === 1 && { secularEnergy: this.#secularEnergy(elapsed) },
      };
    } catch (error) {
      throw error instanceof OutOfReach ? this.#lost(elapsed, error.where) : error;
    }
  }

  /** Without the drive the default step knows nothing of the trap, and no instability can show. */
  check(_now: Numbers, _start: Numbers, steps: number, when: string, output: TaskOutput): void {
    const { laboratory, laboratory: { machine, places, apparatus: { units } }, flight } = this;
    if (steps || flight.drive) return;
    const overdrive = describeOverdrive(laboratory, places);
    if (overdrive) output.warn("overdrive", `The pseudopotential hides an instability. ${overdrive}`);
    if (flight.given.method === "dormand-prince") return;
    const period = 2 * Math.PI / Math.sqrt(largestIn(outlookFrom(machine, this.#forces, places).modes.values));
    const perSwing = period * flight.steps! / flight.duration;
    if (perSwing >= FEWEST_PER_SWING) return;
    output.warn(
      "swing",
      `There are only ${formatNumber(perSwing, 2)} steps in a period of the fastest mode ${when}; ` +
        `set dt to ${formatTime(period / STEPS_PER_PERIOD, units?.time, 1)}`,
    );
  }

  /** For the lists that stand beside the observables. */
  readonly track = () => ({
    result: () => {
      const { places, velocities } = this.laboratory,
        { method } = this.flight.given,
        { accepted, rejected } = this.#pace;
      const counts = method === "dormand-prince" && { acceptedSteps: accepted, rejectedSteps: rejected };
      return { method, ...counts, positions: triplesOf(places), velocities: triplesOf(velocities) };
    },
  });

  field(): FieldData {
    return this.laboratory.field();
  }

  portraits(): Exhibit[] {
    const { places, apparatus } = this.laboratory;
    return [
      ...this.#trail.pictures(apparatus),
      ...places.length > 3 ? [ionsPicture("The ions", places, apparatus)] : [],
    ];
  }

  save(): Holding {
    return { values: { pace: { ...this.#pace }, trail: this.#trail.count }, arrays: { trail: [this.#trail.numbers] } };
  }
}

const coordinateNames = (ions: number) =>
  Array.from({ length: 3 * Math.min(SHOWN_IONS, ions) }, (_, i) => `${AXIS_NAMES[i % 3]}_${Math.floor(i / 3) + 1}`);

const seriesOf = ({ ions }: Apparatus, drive: number): SeriesInfo => [
  { name: "time" },
  ...coordinateNames(ions.length).map((name) => ({ name, chart: `Along ${name[0]}` })),
  ions.length > 1
    ? { name: "kineticEnergy", chart: "Kinetic energy" }
    : { name: "secularEnergy", chart: "Energy of the secular motion" },
  ...ions.length > 1 ? [] : [{ name: "kineticEnergy" }],
  ...drive ? [] : [{ name: "energy", chart: ions.length > 1 ? "Energy" : undefined }],
];

function readShifts({ shift = [] }: EvolveSpec, { spec, apparatus: { scope, ions }, index, path }: Setting): Triple {
  if (shift.length > ions.length) {
    refuse([...path, "shift"], `has ${shift.length} entries, but there are ${ions.length} ions; give fewer`);
  }
  const isPlaced = spec.stages.slice(0, index).some(({ task }) => task === "crystal");
  if (!isPlaced && ions.filter(({ place }) => !place).length > 1) {
    refuse(
      ["ions"],
      `is ${
        quote(spec.ions)
      }, which leaves ions on top of one another; give their positions, or put a crystal stage first`,
    );
  }
  return ions.flatMap((_, i) => readPlace(scope, shift[i] ?? [0, 0, 0], [...path, "shift", i]));
}

/** A shuttle sets voltages, and moves no ion to its first well. */
function strandedWarning({ spec, apparatus: { ions, centre, reach }, index, programme }: Setting): string[] {
  const isPlaced = ions[0].place ||
    spec.stages.slice(0, index).some(({ task }) => ["crystal", "evolve"].includes(task));
  if (isPlaced || !programme?.ends || Math.abs(programme.ends[0] - centre[0]) < 1e-6 * reach) return [];
  return [
    `Stage ${index + 1} starts the ion at the centre, and the shuttle's well is at x = ` +
    `${formatNumber(programme.ends[0])}; put {"task": "crystal"} before it, or give the ion a "position"`,
  ];
}

export function readEvolve(given: EvolveSpec, setting: Setting): Stage & Evolving {
  const { spec, apparatus, apparatus: { scope }, index, path, startTime, driveTime, wiring, hasMoved, isSettled } =
    setting;
  const { method: name, tolerance, damping: friction = 0, ...keys } = given, isAdaptive = name === "dormand-prince";
  if (tolerance && !isAdaptive) {
    refuse([...path, "tolerance"], `has no effect on ${quote(name)}; remove it, or choose "dormand-prince"`);
  }
  const drive = given.secular ? 0 : apparatus.drive,
    period = 2 * Math.PI / drive,
    duration = scope.positive(given.duration, [...path, "duration"]);
  const { dt = drive ? period / (isAdaptive ? TRAIL_PER_PERIOD : STEPS_PER_PERIOD) : duration / USUAL_STEPS } = given;
  const method = { name, order: INTEGRATORS[name].order, estimate: "doubling" } as const;
  const timing = readEvolving({ ...keys, dt }, { scope, index, startTime, output: spec.output, method });
  const damping = scope.number(friction, [...path, "damping"]),
    shifts = readShifts(given, setting),
    perPeriod = period * timing.steps! / duration;
  if (damping < 0) refuse([...path, "damping"], `${quote(friction)} is below zero; give a rate of 0 or more`);
  const coarse = `Stage ${index + 1} takes only ${formatNumber(perPeriod, 2)} steps in a period of the drive; ` +
    `lower dt, to have ${FEWEST_PER_PERIOD} or more`;
  const flight: Flight = { ...timing, given, driveTime, damping, drive };
  return {
    ...{ ...timing, series: seriesOf(apparatus, drive), effort: timing.steps!, bytes: 0 },
    warnings: [...isAdaptive || perPeriod > FEWEST_PER_PERIOD - 1e-6 ? [] : [coarse], ...strandedWarning(setting)],
    open(laboratory, slot, saved) {
      const { places, velocities, home, potentials } = laboratory, supply = laboratory.connect(wiring, slot, timing.t0);
      if (!saved) {
        if (!hasMoved) pour([places, velocities], [home]);
        else if (given.restart) pour([home], [places, velocities]);
        addScaled(places, 1, shifts);
      }
      if (!saved && isSettled && drive) {
        // A crystal's places are mean ones. To start on them at rest would add the micromotion to the secular motion.
        const amplitudes = new Forces(potentials, supply, apparatus.ions).amplitudesAt(places);
        addScaled(places, Math.cos(drive * driveTime), amplitudes);
        addScaled(velocities, -drive * Math.sin(drive * driveTime), amplitudes);
      }
      return new March(slot, flight, new Trajectories(laboratory, flight, saved), saved);
    },
  };
}
