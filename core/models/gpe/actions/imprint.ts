/** Multiplies the state by vortices, dark solitons, a kick, and the user's own factor. */
import { formatNumber } from "../../../format.ts";
import { spacing } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { Random } from "../../../numerics/random.ts";
import { RunFailure } from "../../../run/model.ts";
import type { Context } from "../../grid/context.ts";
import { AXIS_NAMES, bind, POSITION } from "../../grid/symbols.ts";
import type { Physics } from "../physics.ts";
import { Background } from "./background.ts";
import type { Notes } from "./outcome.ts";
import { closingFlow, vortexFactor } from "./vortex_phase.ts";

type Vortex = { at: number[]; charge: number };

export interface Imprint {
  members: number[];
  /** The axes across the vortices' lines, in order. */
  plane: number[];
  vortices: Vortex[];
  randomVortices: number;
  solitons: { axis: number; at: number; speed: number }[];
  healingLength?: number;
  /** Wavenumbers along the first axes. */
  kicks: number[];
  factor: C.Complex;
}

/** A random vortex lies in gas of this share of the peak density, and this many healing lengths from the others. */
const DENSE = 0.5, APART = 4, TRIES = 2000;

function scatter(
  background: Background,
  { plane, vortices, randomVortices, healingLength }: Imprint,
  random: Random,
): Vortex[] {
  const axes = plane.map((axis) => background.context.grid.axes[axis]), placed = [...vortices], { wraps } = background;
  const distance = (a: number[], b: number[]) =>
    Math.hypot(
      ...axes.map(({ min, max }, i) =>
        Math.min(Math.abs(a[i] - b[i]), wraps[i] ? max - min - Math.abs(a[i] - b[i]) : Infinity)
      ),
    );
  for (let count = 0, tries = 0; count < randomVortices; tries++) {
    if (tries > TRIES) {
      throw new RunFailure(
        `Only ${count} of ${randomVortices} random vortices fit into the dense gas, ${APART} healing lengths apart; ` +
          `ask for fewer, or enlarge the cloud`,
      );
    }
    const at = axes.map(({ min, max }) => min + random.uniform() * (max - min));
    if (background.filling(at) < DENSE) continue;
    const least = APART * Math.max(healingLength ?? background.healingLength(at), ...axes.map(spacing));
    if (placed.some((other) => distance(at, other.at) < least)) continue;
    placed.push({ at, charge: count++ % 2 ? -1 : 1 });
    tries = 0;
  }
  return placed;
}

function multiplying({ space, grid, state }: Context, members: readonly number[], factor: C.Complex): () => void {
  const pass = space.rarePass((tile) => {
    const value = tile.load(C.select(grid.interior, factor, C.complex(0)));
    for (const a of members) {
      const z = tile.load(state[a]);
      tile.multiply(z, value);
      tile.storeComplex(state[a], z);
      tile.release(z);
    }
  });
  return () => pass.run();
}

function vortexSteps(context: Context, physics: Physics, imprint: Imprint): [(() => void)[], Notes] {
  const { grid, problem } = context,
    { plane, members, healingLength } = imprint,
    axes = plane.map((axis) => grid.axes[axis]);
  const background = new Background(context, physics, members, plane), { wraps } = background;
  const vortices = scatter(background, imprint, new Random().start(problem.seed, context.stage, 1));
  const net = vortices.reduce((sum, { charge }) => sum + charge, 0), isTorus = wraps.every(Boolean) && !net;
  const periods = isTorus ? axes.map(({ min, max }) => max - min) : undefined;
  const place = plane.map(() => new R.Variable()), inverseLength = healingLength === 0 ? undefined : new R.Variable();
  const offsets = plane.map((axis, i) => R.sub(grid.coordinates[axis], place[i]));
  const steps = [...Map.groupBy(vortices, ({ charge }) => charge)].flatMap(([charge, own]) => {
    const multiply = multiplying(context, members, vortexFactor(offsets, charge, inverseLength, periods));
    return own.map(({ at }) => () => {
      place.forEach((variable, i) => variable.value = at[i]);
      if (inverseLength) inverseLength.value = 1 / (healingLength ?? background.healingLength(at));
      multiply();
    });
  });
  const flow = periods && closingFlow(vortices, periods).map((q, i) => R.mul(q, grid.coordinates[plane[i]]));
  if (flow) steps.push(multiplying(context, members, C.unit(R.sum(flow))));
  const listed = vortices.map(({ at, charge }) => ({
    ...Object.fromEntries(plane.map((axis, i) => [AXIS_NAMES[axis], at[i]])),
    charge,
  }));
  const doubt = wraps.some(Boolean) && !isTorus
    ? `The vortices' phase jumps at the faces of the box, through which the gas goes on; ` +
      (net && wraps.every(Boolean)
        ? `their charges add up to ${net}, so add opposite ones`
        : "use a trap, or a box with walls")
    : undefined;
  return [steps, { result: { imprinted: listed }, doubt }];
}

/** i v/c + √(1 - v²/c²) tanh, with the width of Tsuzuki, J. Low Temp. Phys. 4, 441 (1971). */
function solitonStep(
  context: Context,
  physics: Physics,
  imprint: Imprint,
  { axis, at, speed }: Imprint["solitons"][number],
) {
  const { grid } = context, background = new Background(context, physics, imprint.members, [axis]);
  const depth = Math.sqrt(1 - speed * speed), core = imprint.healingLength ?? background.healingLength([at]);
  const width = Math.SQRT2 * (core || spacing(grid.axes[axis]) / 100) / depth;
  const factor = C.complex(R.mul(depth, C.tanh(C.complex(R.div(R.sub(grid.coordinates[axis], at), width))).re), speed);
  const whole = imprint.healingLength === 0 ? C.unit(C.arg(factor)) : factor;
  return {
    step: multiplying(context, imprint.members, whole),
    turns: background.wraps[0] ? -Math.acos(speed) / Math.PI : 0,
  };
}

function doubtOfKick(context: Context, physics: Physics, { kicks, members }: Imprint): string | undefined {
  const units = context.grid.axes.map(({ min, max }) => 2 * Math.PI / (max - min));
  const odd = kicks.findIndex((q, axis) =>
    Math.abs(q / units[axis] - Math.round(q / units[axis])) > 1e-6 &&
    new Background(context, physics, members, [axis]).wraps[0]
  );
  if (odd < 0) return undefined;
  return `The kick's phase jumps at the faces of the box, through which the gas goes on; along ${AXIS_NAMES[odd]} ` +
    `give a whole multiple of 2π over the box's length, ${formatNumber(units[odd], 8)}`;
}

export function applyImprint(context: Context, physics: Physics, imprint: Imprint): Notes {
  const { grid, ensemble } = context, hasVortices = imprint.vortices.length || imprint.randomVortices;
  const [steps, notes]: [(() => void)[], Notes] = hasVortices
    ? vortexSteps(context, physics, imprint)
    : [[], { result: {} }];
  const turns = grid.axes.map(() => 0);
  for (const soliton of imprint.solitons) {
    const found = solitonStep(context, physics, imprint, soliton);
    steps.push(found.step);
    turns[soliton.axis] += found.turns;
  }
  // On a ring, the least uniform flow that takes back the solitons' steps of the phase.
  const flow = grid.axes.map(({ min, max }, i) =>
    R.mul((imprint.kicks[i] ?? 0) - 2 * Math.PI * (turns[i] - Math.round(turns[i])) / (max - min), POSITION[i])
  );
  const last = C.each(C.mul(imprint.factor, C.unit(R.sum(flow))), (part) => bind(part, grid.coordinates, 0));
  steps.push(multiplying(context, imprint.members, last));
  const doubt = notes.doubt ?? doubtOfKick(context, physics, imprint);
  ensemble.change(() => steps.forEach((step) => step()));
  return { ...notes, doubt };
}
