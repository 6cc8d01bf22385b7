/**
 * The classical ion that a travelling grid follows. In its frame the wave packet feels the potential less its value and
 * slope there, so that a move of millimetres fits a grid of nanometres.
 */
import { formatNumber } from "../../../format.ts";
import { Integrator } from "../../../numerics/mechanics.ts";
import type { Work } from "../../../numerics/work.ts";
import { RunFailure } from "../../../run/model.ts";
import type { Axial } from "./window.ts";

/** Voltages that are held during each step. */
export interface Timetable {
  dt: number;
  steps: number;
  /** The electrodes that vary, and their limits. */
  electrodes: number[];
  limits: number[][];
  /** Of all electrodes. It lasts until the next call. */
  voltagesAt(step: number, controls: Float64Array): Float64Array;
}

export interface Ride {
  /** In the middle of each step. */
  middles: Float64Array;
  x: number;
  velocity: number;
}

type Well = ReturnType<Axial["wellNear"]>;

export function* ride(
  axial: Axial,
  { dt, steps, voltagesAt }: Timetable,
  controls: Float64Array,
  from: number,
): Work<Ride> {
  const x = Float64Array.of(from), v = Float64Array.of(0), middles = new Float64Array(steps);
  let voltages: Float64Array;
  const integrator = new Integrator(
    "lobatto",
    1,
    (out, _, at) => out[0] = -axial.derivative(1, voltages, at[0]) / axial.mass,
  );
  for (let step = 0; step < steps; step++) {
    voltages = voltagesAt(step, controls);
    const isTaken = integrator.step(x, v, 0, dt / 2);
    middles[step] = x[0];
    if (!isTaken || !integrator.step(x, v, 0, dt / 2)) {
      throw new RunFailure(`${steps} steps are too few to follow the ion; use more`);
    }
    if (step % 64 === 0) yield;
  }
  return { middles, x: x[0], velocity: v[0] };
}

/** The real and imaginary part of the coherent state that it ends in. */
export function excitationOf({ mass }: Axial, { x, velocity }: Ride, well: Well): number[] {
  const scale = Math.sqrt(mass * well.frequency / 2);
  return [scale * (x - well.x), scale * velocity / well.frequency];
}

/** How each control moves those two, by following them backwards through the local oscillator. */
function leversOf(
  axial: Axial,
  table: Timetable,
  controls: Float64Array,
  { middles }: Ride,
  well: Well,
): Float64Array[] {
  const { dt, electrodes } = table,
    scale = Math.sqrt(axial.mass * well.frequency / 2),
    levers = [controls.slice(), controls.slice()];
  const alone = electrodes.map((e) => table.voltagesAt(0, controls).map((_, other) => Number(other === e)));
  const byPlace = [scale, 0], bySpeed = [0, scale / well.frequency];
  for (let step = table.steps - 1; step >= 0; step--) {
    const square = axial.derivative(2, table.voltagesAt(step, controls), middles[step]) / axial.mass,
      turn = square * dt * dt / 4;
    const cosine = 1 - turn / 2 + turn * turn / 24, sine = dt / 2 * (1 - turn / 6 + turn * turn / 120);
    const pushes = alone.map((voltages) => -dt * axial.derivative(1, voltages, middles[step]) / axial.mass);
    levers.forEach((lever, k) => {
      const back = () =>
        [byPlace[k], bySpeed[k]] = [
          cosine * byPlace[k] - square * sine * bySpeed[k],
          sine * byPlace[k] + cosine * bySpeed[k],
        ];
      back();
      pushes.forEach((push, c) => lever[step * pushes.length + c] = push * bySpeed[k]);
      back();
    });
  }
  return levers;
}

const MOST_CORRECTIONS = 12;
/** In quanta. */
const AT_REST = 1e-7;

/**
 * Corrects the controls in place, by Newton's method and as little as their `shape` allows, until the ion arrives at
 * rest. The fidelity of a packet that is many quanta off is 0, and shows no way.
 */
export function* aim(
  axial: Axial,
  table: Timetable,
  controls: Float64Array,
  shape: Float64Array,
  wells: Well[],
  first: Ride,
): Work<Ride> {
  const { limits } = table, count = limits.length;
  for (let present = first, round = 0;; round++) {
    const [a, b] = excitationOf(axial, present, wells[1]);
    if (a * a + b * b < AT_REST || round === MOST_CORRECTIONS) return present;
    const [p, q] = leversOf(axial, table, controls, present, wells[1]);
    const weights = controls.map((value, i) => limits[i % count].includes(value) ? 0 : shape[Math.floor(i / count)]);
    const [pp, pq, qq] = [[p, p], [p, q], [q, q]].map(([u, v]) =>
      weights.reduce((sum, weight, i) => sum + weight * u[i] * v[i], 0)
    );
    const [alongP, alongQ] = [b * pq - a * qq, a * pq - b * pp].map((part) => part / (pp * qq - pq * pq));
    if (!Number.isFinite(alongP + alongQ)) return present;
    controls.forEach((value, i) => {
      const [low, high] = limits[i % count];
      controls[i] = Math.max(low, Math.min(high, value + weights[i] * (alongP * p[i] + alongQ * q[i])));
    });
    present = yield* ride(axial, table, controls, wells[0].x);
  }
}

export function checkArrival(quanta: number, most: number): void {
  if (quanta <= most) return;
  throw new RunFailure(
    `The voltages leave the ion with ${formatNumber(quanta, 2)} quanta, and the grid holds ${
      formatNumber(most, 2)
    }; give the ` +
      `move more time or wider limits, and let "aim" correct it`,
  );
}
