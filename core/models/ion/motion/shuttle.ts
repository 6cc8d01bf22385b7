/** The shuttle stage: an iteration for each place of the well, which is then found again in the voltages' own field. */
import { formatNumber, withUnit } from "../../../format.ts";
import { tabulated } from "../../../numerics/even_table.ts";
import * as R from "../../../numerics/formula/real.ts";
import { distance } from "../../../numerics/triples.ts";
import { dot, extremesOf } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import type { Exhibit } from "../../../run/outputs.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { POSITION, TIME } from "../../grid/symbols.ts";
import { WELL } from "../apparatus.ts";
import type { Laboratory } from "../laboratory.ts";
import {
  type Conclusion,
  iterating,
  type Iteration,
  type Procedure,
  type Report,
  type Setting,
  type Stage,
} from "../stage.ts";
import { type Programme, readVaried, storedRamps } from "../supply.ts";
import { axialFrequency, findWell, FREE, largestIn, nearestToAxes, type Outlook } from "./equilibrium.ts";
import { Forces } from "./forces.ts";
import type { ShuttleSpec } from "./keys.ts";
import { excessiveQ, WEAKEN_DRIVE } from "./stability.ts";
import { fitVoltages } from "./voltage_fit.ts";

interface Shuttle {
  given: ShuttleSpec;
  programme: Programme;
  /** Of the well, at even times. */
  places: Float64Array;
  well: (x: number, x0: number) => number;
  window: number;
}

/** A well is off if it misses its place by this share of the window, or its frequency by this share. */
const OFF = 0.1;
const SHOWN_FRAMES = 20;

/** How the rf holds the ion across the axis. */
const FIRM = 0, WEAK = 1, OVERDRIVEN = 2;

/** On the axis nothing pushes sideways, so the search for the well ends on a saddle just as well. */
const isSaddle = ({ modes: { values, vectors } }: Outlook) =>
  nearestToAxes(vectors).slice(1).some((k) => values[k] < -FREE * largestIn(values));

class Shuttling implements Procedure {
  /**
   * By knot: all voltages, and the well's shift, its frequency, that over the wanted one, whether a limit held, and
   * the rf's grip.
   */
  readonly arrays: Record<"voltages" | "shifts" | "frequencies" | "ratios" | "held" | "grips", Float64Array>;
  readonly #present: Float64Array;

  constructor(readonly laboratory: Laboratory, readonly shuttle: Shuttle, readonly setting: Setting) {
    const { length } = shuttle.places,
      [shifts, frequencies, ratios, held, grips] = [0, 1, 2, 3, 4].map(() => new Float64Array(length));
    this.#present = laboratory.supply.voltages.slice();
    this.arrays = {
      voltages: new Float64Array(length * shuttle.programme.electrodes.length),
      shifts,
      frequencies,
      ratios,
      held,
      grips,
    };
  }

  #voltagesAt(knot: number): Float64Array {
    const { length } = this.shuttle.programme.electrodes;
    return this.arrays.voltages.subarray(knot * length, (knot + 1) * length);
  }

  #apply(knot: number): void {
    this.shuttle.programme.electrodes.forEach((e, c) => this.laboratory.supply.voltages[e] = this.#voltagesAt(knot)[c]);
  }

  #fit(knot: number): ReturnType<typeof fitVoltages> {
    const { given, programme: { electrodes, limits }, places, well, window } = this.shuttle, present = this.#present;
    const xs = tabulated(given.points - 1, (share) => places[knot] + window * (2 * share - 1)),
      [, y, z] = this.setting.centre;
    const rows = Array.from(xs, (x) => this.laboratory.potentials.values(present.slice(), x, y, z));
    const others = present.map((voltage, e) => electrodes.includes(e) ? 0 : voltage);
    const wanted = xs.map((x, i) => well(x, places[knot]) - dot(rows[i], others));
    if (!wanted.every(Number.isFinite)) {
      throw new RunFailure(`The potentials are not finite about x = ${formatNumber(places[knot])}; check the well`);
    }
    const anchor = knot && given.towards === "previous"
      ? this.#voltagesAt(knot - 1)
      : Float64Array.from(electrodes, (e, c) => Math.max(limits[c][0], Math.min(limits[c][1], present[e])));
    return fitVoltages({
      ...given,
      columns: electrodes.map((e) => xs.map((_, i) => rows[i][e])),
      wanted,
      anchor,
      limits,
    });
  }

  iterate(knot: number): Iteration {
    const { machine, potentials, supply, apparatus: { ions: [ion], volt } } = this.laboratory,
      { places, well, window } = this.shuttle;
    const { voltages, isHeld } = this.#fit(knot),
      x0 = places[knot],
      { shifts, frequencies, ratios, held, grips } = this.arrays;
    this.#voltagesAt(knot).set(voltages);
    this.#apply(knot);
    const found = findWell(machine, new Forces(potentials, supply, [ion]), this.setting.centre.with(0, x0)),
      step = 1e-3 * window;
    const bend = (well(x0 - step, x0) - 2 * well(x0, x0) + well(x0 + step, x0)) / step ** 2;
    shifts[knot] = found ? found.place[0] - x0 : NaN;
    frequencies[knot] = found ? axialFrequency(found) : NaN;
    ratios[knot] = frequencies[knot] / Math.sqrt(ion.charge * volt * bend / ion.mass);
    held[knot] = Number(isHeld);
    if (found) grips[knot] = excessiveQ(this.laboratory, ion, found.place) ? OVERDRIVEN : isSaddle(found) ? WEAK : FIRM;
    const row = { knot, x: x0, shift: shifts[knot], frequency_x: frequencies[knot] };
    return { row, fraction: (knot + 1) / places.length, isLast: knot + 1 === places.length };
  }

  #warn(report: Report): void {
    const { places, window } = this.shuttle,
      { shifts, ratios, held, grips } = this.arrays,
      { index, apparatus: { units } } = this.setting;
    const at = (knot: number) => `at x = ${formatNumber(places[knot])}${units ? ` ${units.length}` : ""}`;
    const loose = grips.findIndex((grip) => grip !== FIRM);
    if (loose >= 0) {
      const remedy = grips[loose] === WEAK ? "raise the rf amplitude, or ask for a weaker well" : WEAKEN_DRIVE;
      report.warn(
        `across ${index}`,
        `The well of stage ${index + 1} does not hold the ion across the axis ${at(loose)}; ${remedy}`,
      );
    }
    const misses = shifts.map((shift, i) =>
      Number.isNaN(shift) ? Infinity : Math.max(Math.abs(shift) / window, Math.abs(ratios[i] - 1) || 0)
    );
    const worst = misses.indexOf(extremesOf(misses)[1]);
    if (misses[worst] <= OFF) return;
    const fault = Number.isNaN(shifts[worst])
      ? "make no well that holds the ion in all directions"
      : `make a well that is off by ${formatNumber(shifts[worst], 2)}, with ${
        formatNumber(ratios[worst], 2)
      } times the frequency,`;
    const remedy = held[worst]
      ? "widen the limits, or ask for a weaker well"
      : "lower alpha, narrow the window, or use more electrodes";
    report.warn(`shuttle ${index}`, `The voltages of stage ${index + 1} ${fault} ${at(worst)}; ${remedy}`);
  }

  conclude(report: Report): Conclusion {
    const { apparatus, apparatus: { units } } = this.laboratory,
      { programme, places } = this.shuttle,
      { shifts, frequencies, voltages, held } = this.arrays;
    const names = programme.electrodes.map((e) => apparatus.electrodes[e].name),
      tableOf = (c: number) => Array.from(places, (_, knot) => this.#voltagesAt(knot)[c]);
    const order = [...places.keys()].sort((a, b) => places[a] - places[b]),
      inOrder = (values: ArrayLike<number>) => order.map((knot) => values[knot]);
    const curve: Exhibit = {
      ...{
        kind: "curve",
        title: "Voltages against the well's place",
        isSmall: false,
        x: { name: withUnit("x", units?.length), values: inOrder(places) },
      },
      lines: Object.fromEntries(names.map((name, c) => [withUnit(name, units && "V"), inOrder(tableOf(c))])),
    };
    if (programme.duration) report.exhibit(curve);
    this.#warn(report);
    const [lowestFrequency, highestFrequency] = extremesOf(frequencies),
      frames = Math.min(SHOWN_FRAMES, places.length - 1);
    const observables = {
      ...{ largestVoltage: largestIn(voltages), limitedKnots: held.filter(Boolean).length },
      ...shifts.every(Number.isFinite) && { largestShift: largestIn(shifts), lowestFrequency, highestFrequency },
    };
    return {
      scenes: Array.from(
        { length: frames + 1 },
        (_, i) => () => this.#apply(Math.round(i / (frames || 1) * (places.length - 1))),
      ),
      result: programme.duration
        ? { observables, ramps: storedRamps(apparatus, programme, (c) => ({ values: tableOf(c) })) }
        : { observables, voltages: Object.fromEntries(names.map((name, c) => [name, voltages[c]])) },
    };
  }
}

function readWell(
  { frequency, well }: ShuttleSpec,
  { apparatus: { scope, volt, ions: [ion] }, path }: Setting,
): Shuttle["well"] {
  if ((frequency === undefined) === (well === undefined)) {
    refuse(
      [...path, "frequency"],
      `${well === undefined ? "is missing" : `is given beside "well"`}; give one of the two`,
    );
  }
  if (well === undefined) {
    const half = ion.mass * scope.positive(frequency!, [...path, "frequency"]) ** 2 / (2 * ion.charge * volt);
    return (x, x0) => half * (x - x0) ** 2;
  }
  const evaluate = R.evaluator(scope.real(well, [...path, "well"], ["x", "x0"]));
  return (x, x0) => (POSITION[0].value = x, WELL.value = x0, evaluate());
}

/** Its first two derivatives vanish at both ends. */
const smoothly = (s: number) => s ** 3 * (10 - 15 * s + 6 * s * s);

function readPlaces(
  given: ShuttleSpec,
  { apparatus: { scope }, path }: Setting,
): { places: Float64Array; duration: number } {
  const from = scope.number(given.from, [...path, "from"]),
    stray = (["duration", "path"] as const).find((key) => given[key] !== undefined);
  if (given.to === undefined) {
    return stray
      ? refuse([...path, stray], `needs a place to go "to"; add one, or remove it`)
      : { places: Float64Array.of(from), duration: 0 };
  }
  if (given.duration === undefined) refuse([...path, "duration"], "is missing; say how long the move is to take");
  const to = scope.number(given.to, [...path, "to"]), duration = scope.positive(given.duration, [...path, "duration"]);
  const own = given.path === undefined ? undefined : R.evaluator(scope.real(given.path, [...path, "path"], ["t"]));
  const places = tabulated(
    given.intervals,
    (share) => (TIME.value = share * duration, from + (to - from) * (own?.() ?? smoothly(share))),
  );
  return places.every(Number.isFinite)
    ? { places, duration }
    : refuse([...path, "path"], `${quote(given.path)} is not finite; give a share from 0 to 1`);
}

/** Micrometres without their unit would otherwise fail only after the fields are solved. */
function checkEnds(given: ShuttleSpec, { apparatus: { scope, mesh, units }, path }: Setting): void {
  if (!mesh) return;
  const { low, high } = mesh.box, margin = distance(low, high);
  for (const key of ["from", "to"] as const) {
    const x = scope.number(given[key] ?? low[0], [...path, key]);
    if (x > low[0] - margin && x < high[0] + margin) continue;
    const span = `${formatNumber(low[0])} to ${formatNumber(high[0])}${units ? ` ${units.length}` : ""}`;
    refuse([...path, key], `${quote(given[key])} is far outside the electrodes, which span ${span}; check its unit`);
  }
}

export function readShuttle(given: ShuttleSpec, setting: Setting): Stage {
  const { apparatus: { scope, mesh, clearance }, path, index } = setting,
    { places, duration } = readPlaces(given, setting);
  checkEnds(given, setting);
  const programme = { ...readVaried(given, path, setting), stage: index, duration, ends: [places[0], places.at(-1)!] };
  const window = given.window === undefined
    ? mesh ? clearance / 3 : 1
    : scope.positive(given.window, [...path, "window"]);
  const shuttle = { given, programme, places, window, well: readWell(given, setting) };
  return {
    ...{
      task: "shuttle",
      programme,
      effort: 100 * places.length,
      bytes: 64 * places.length * programme.electrodes.length,
    },
    series: [{ name: "knot" }, { name: "x" }, { name: "shift", chart: "The well's miss" }, {
      name: "frequency_x",
      chart: "The well's frequency",
    }],
    open: iterating(setting, (laboratory) => new Shuttling(laboratory, shuttle, setting)),
  };
}
