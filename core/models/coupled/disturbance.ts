/** What is done to the gas as a stage begins. */
import { derivative } from "../../numerics/formula/derivative.ts";
import * as R from "../../numerics/formula/real.ts";
import { interpolate, polynomialAt, type Stencil } from "../../numerics/interpolation.ts";
import { Workspace } from "../../numerics/tiles/workspace.ts";
import { setScaled } from "../../numerics/vectors.ts";
import { RunFailure } from "../../run/model.ts";
import { bind, POSITION } from "../grid/symbols.ts";
import type { MeshAxis } from "../particles/mesh.ts";
import { assigner } from "../particles/pusher.ts";
import { atParticles } from "./names.ts";
import type { EvolveStage } from "./problem.ts";
import type { State } from "./state.ts";

const WIDTH = 10, OFFSETS = Array.from({ length: WIDTH }, (_, i) => i + 1 - WIDTH / 2);

/** A wave is even in a radius, and otherwise periodic or 0 beyond the grid. */
function stencilAt({ first, step, points, power }: MeshAxis, at: number, isClosed: boolean): Stencil {
  const place = (at - first) / step, below = Math.floor(place), weights = new Float64Array(points);
  polynomialAt(OFFSETS, place - below, WIDTH).weights.forEach((weight, i) => {
    const index = below + OFFSETS[i],
      node = power ? Math.abs(index) : isClosed ? (index % points + points) % points : index;
    if (node >= 0 && node < points) weights[node] += weight;
  });
  const from = Math.max(0, weights.findIndex(Boolean));
  return { first: from, weights: weights.slice(from, weights.findLastIndex(Boolean) + 1) };
}

/** The share of the condensate that a move may take off the grid. Less is made up for, as the stencils' error. */
const MOST_LOST = 0.02;

function moveCondensate(state: State, { disturbance: { stretch, shift } }: EvolveStage, isClosed: boolean): void {
  const { mesh: { axes }, levels: [{ re, im }], waves: { free } } = state;
  const atoms = () => state.integral(re, re) + state.integral(im, im), before = atoms();
  const stencils = axes.map((axis) =>
    Array.from(
      { length: axis.points },
      (_, i) => stencilAt(axis, (axis.first + i * axis.step - shift[axis.spans[0]]) / stretch[axis.spans[0]], isClosed),
    )
  );
  for (const part of [re, im]) {
    interpolate(part, axes.map(({ points }) => points), stencils).forEach((value, node) =>
      part[node] = free[node] * value
    );
  }
  const after = atoms();
  if (after < (1 - MOST_LOST) * before * stretch[0] * stretch[1] * stretch[2]) {
    throw new RunFailure(`The stage's shift or stretch takes the condensate off the grid; widen "grid.bounds"`);
  }
  if (after) { for (const part of [re, im]) setScaled(part, Math.sqrt(before / after)); }
}

function disturbCondensate(state: State, stage: EvolveStage, isClosed: boolean): void {
  const { stretch, shift, phase } = stage.disturbance, { re, im } = state.levels[0];
  if (shift.some(Boolean) || stretch.some((own) => own !== 1)) moveCondensate(state, stage, isClosed);
  if (R.isZero(phase)) return;
  state.nodes.evaluator(phase)(0).forEach((angle, node) => {
    const cosine = Math.cos(angle), sine = Math.sin(angle), own = re[node];
    re[node] = cosine * own - sine * im[node], im[node] = sine * own + cosine * im[node];
  });
}

export function disturb(state: State, stage: EvolveStage, isClosed: boolean): void {
  const { particles, particles: { position, velocity, weight }, levels: [now, ...older] } = state;
  const { stretch, shift, phase, only, remove } = stage.disturbance,
    space = new Workspace(state.machine, particles.layout);
  state.mergeLevels();
  if (only !== "cloud") disturbCondensate(state, stage, isClosed);
  for (const { re, im } of older) re.set(now.re), im.set(now.im);
  if (only !== "condensate") {
    const places = position.map((x, axis) => R.add(R.mul(stretch[axis], x), shift[axis]));
    const flows = POSITION.map((x) => R.div(bind(derivative(phase, x), places, 0), stage.condensate.mass));
    const velocities = velocity.map((v, axis) => R.add(R.div(v, stretch[axis]), flows[axis]));
    assigner(space, [...position, ...velocity], [...places, ...velocities]).run();
  }
  assigner(space, [weight], [R.select(atParticles(remove, particles, stage.cloud, stage.t0), 0, weight)]).run();
  particles.closeUp(state.cells.homes);
}
