/** Exhibits that no result depends on. */
import { type AxisInfo, evenCoordinates, type Exhibit } from "../../run/outputs.ts";
import { labelled } from "../../spec/units/system.ts";
import { LENGTH } from "../../spec/units/table.ts";
import { SPEED } from "../particles/names.ts";
import { rounded, scatterOf, thinned } from "../particles/picture.ts";
import type { Particles } from "./names.ts";
import { comparedOn } from "./observables.ts";
import { KernelSum } from "./picture.ts";
import type { Problem } from "./problem.ts";

const CURVE_POINTS = 300;

function scatter(particles: Particles, { dimensions, units }: Problem): Exhibit {
  const { count, places, velocities: [us, vs, ws], tags: { smoothing } } = particles;
  const speed = { name: labelled("speed", units, SPEED), of: (p: number) => Math.hypot(us[p], vs[p], ws[p]) };
  const dots = scatterOf({ count, places: places.slice(0, dimensions) }, speed, units?.length);
  return dimensions > 1 ? { ...dots, radii: thinned(count, (p) => smoothing.numbers[p]) } : {
    ...dots,
    points: { ...dots.points, [labelled("vx", units, SPEED)]: thinned(count, (p) => us[p]) },
    isStretched: true,
  };
}

function profile(
  particles: Particles,
  { box, compare, units }: Problem,
  [x, ...others]: readonly AxisInfo[],
  time: number,
): Exhibit {
  const axes = [
    { ...x, points: CURVE_POINTS, step: x.step * (x.points - 1) / (CURVE_POINTS - 1) },
    ...others.map((axis) => ({ ...axis, points: 1, first: 0 })),
  ];
  return {
    ...{
      kind: "curve",
      title: "Density along x",
      x: { name: labelled("x", units, LENGTH), values: [...evenCoordinates(axes[0])] },
    },
    lines: {
      particles: Array.from(new KernelSum(particles, axes, box).take(), rounded),
      ...compare && { compared: Array.from(comparedOn(axes, compare, time), rounded) },
    },
  };
}

/** `axes` are the frames'. */
export const portraitsOf = (
  particles: Particles,
  problem: Problem,
  axes: readonly AxisInfo[],
  time: number,
): Exhibit[] => [
  scatter(particles, problem),
  ...problem.compare || problem.dimensions > 1 ? [profile(particles, problem, axes, time)] : [],
];
